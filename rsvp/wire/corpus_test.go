package wire

import (
	"bytes"
	"fmt"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"
)

func readCorpus(t *testing.T, name string) []byte {
	t.Helper()
	root := os.Getenv("MPLSLAB_CORPUS")
	if root == "" {
		t.Skip("MPLSLAB_CORPUS is not set: it names the folder with captures from real routers")
	}
	data, err := os.ReadFile(filepath.Join(root, "captures", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// captured returns the RSVP messages of a pcap file, decoded from Ethernet up.
func captured(t *testing.T, name string) (messages []*Layer) {
	t.Helper()
	r, err := pcapgo.NewReader(bytes.NewReader(readCorpus(t, name)))
	if err != nil {
		t.Fatal(err)
	}
	for p := range gopacket.NewPacketSource(r, r.LinkType()).Packets() {
		if l, ok := p.Layer(LayerType).(*Layer); ok {
			messages = append(messages, l)
		} else if ip, ok := p.NetworkLayer().(*layers.IPv4); ok && ip.Protocol == Protocol {
			t.Errorf("not decoded: %v", p.ErrorLayer().Error())
		}
	}
	return messages
}

// summary is what the corpus's table of contents says of a file.
type summary struct {
	counts  map[string]int
	classes map[string][]Class
	notes   []string
}

func listed(messages, objects, notes string) summary {
	s := summary{counts: map[string]int{}, classes: map[string][]Class{}}
	for _, m := range regexp.MustCompile(`(\w+) x(\d+)`).FindAllStringSubmatch(messages, -1) {
		s.counts[m[1]], _ = strconv.Atoi(m[2])
	}
	for part := range strings.SplitSeq(objects, "; ") {
		kind, list, _ := strings.Cut(part, ":")
		for _, number := range regexp.MustCompile(`\d+`).FindAllString(list, -1) {
			class, _ := strconv.Atoi(number)
			s.classes[kind] = append(s.classes[kind], Class(class))
		}
	}
	s.notes = regexp.MustCompile(`0x\w\w|\d+/\d+`).FindAllString(notes, -1) // session flags and errors
	slices.Sort(s.notes)
	return s
}

func summarize(messages []*Layer) summary {
	s, notes := summary{counts: map[string]int{}, classes: map[string][]Class{}}, map[string]bool{}
	for _, m := range messages {
		kind := m.Type.String()
		s.counts[kind]++
		s.classes[kind] = slices.Compact(slices.Sorted(slices.Values(append(s.classes[kind], m.Classes...))))
		if m.Attribute != nil {
			notes[fmt.Sprintf("0x%02x", m.Attribute.Flags)] = true
		}
		if m.Error != nil && m.Type != ResvConf {
			notes[fmt.Sprintf("%d/%d", m.Error.Code, m.Error.Value)] = true
		}
	}
	s.notes = slices.Sorted(maps.Keys(notes))
	return s
}

func TestCapturesMatchTheirContents(t *testing.T) {
	rows := strings.Split(strings.TrimSpace(string(readCorpus(t, "contents.tsv"))), "\n")
	header, checked := strings.Split(rows[0], "\t"), 0
	for _, row := range rows[1:] {
		column := func(name string) string { return strings.Split(row, "\t")[slices.Index(header, name)] }
		if column("rsvp_messages") == "-" {
			continue
		}
		checked++
		t.Run(column("file"), func(t *testing.T) {
			messages := captured(t, column("file"))
			got, want := summarize(messages), listed(column("rsvp_messages"), column("rsvp_objects"), column("notes"))
			if !reflect.DeepEqual(got, want) {
				t.Errorf("\n got %v\nwant %v", got, want)
			}
			for _, m := range messages {
				if again, err := Parse(m.Append(nil)); err != nil || !reflect.DeepEqual(*again, m.Message) {
					t.Errorf("a %v changes when written and read: %v", m.Type, err)
				}
			}
		})
	}
	if checked == 0 {
		t.Error("the corpus lists no RSVP")
	}
}

func TestRoutersMessagesAreWrittenBackByteForByte(t *testing.T) {
	for _, name := range []string{"path-message-pe1-pe2", "resv-message-pe1-p1", "path-error-p1-pe1", "path-tear-message-pe1-pe2", "resv-tear-p1-pe1"} {
		m := captured(t, "mpls-te-rsvp-te-"+name+".pcap")[0]
		if got := m.Append(nil); !bytes.Equal(got, m.Contents) {
			t.Errorf("%s:\n got %x\nwant %x", name, got, m.Contents)
		}
	}
}

// The values are those that Wireshark shows.
func TestFieldsOfACapturedPath(t *testing.T) {
	m := captured(t, "mpls-te-rsvp-te-path-message-pe1-pe2.pcap")[0]
	ip := netip.MustParseAddr
	got := []any{m.Session, m.Sender, m.Hop.Addr, len(m.ExplicitRoute), m.ExplicitRoute[1].Prefix.Addr(), m.Attribute.Name, *m.TSpec, m.AdSpec.MTU}
	want := []any{
		Session{ip("3.3.3.3"), 1, ip("1.1.1.1")}, Sender{ip("1.1.1.1"), 20}, ip("192.168.12.1"), 4, ip("192.168.23.2"), "PE1_t1",
		TokenBucket{Rate: 93750, Size: 1000, Peak: 93750, MaxPacket: 2147483647}, uint32(1500),
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("\n got %v\nwant %v", got, want)
	}
}

func TestClassTypeOfACapturedPath(t *testing.T) {
	m := captured(t, "mpls-te-ds-te-ietf-rsvp-classtype.pcap")[0]
	if m.ClassType == nil || *m.ClassType != 1 || m.TSpec.Rate != 4.375e7 {
		t.Errorf("got %+v", m.Message)
	}
}
