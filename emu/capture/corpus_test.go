package capture

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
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

// facts are sets of words, by what they describe.
type facts map[string]map[string]bool

func (f facts) add(what string, values ...any) {
	for _, v := range values {
		if f[what] == nil {
			f[what] = map[string]bool{}
		}
		f[what][fmt.Sprint(v)] = true
	}
}

// find adds each word that the pattern's group matches.
func (f facts) find(what, pattern, text string) {
	for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		for word := range strings.FieldsSeq(m[1]) {
			f.add(what, word)
		}
	}
}

// listed reads a row of contents.tsv, which gives each type's objects as a set.
func listed(row map[string]string) facts {
	f := facts{}
	f.add("frames", row["frames"])
	for _, m := range regexp.MustCompile(`(\w+) x(\d+)`).FindAllStringSubmatch(row["rsvp_messages"]+" "+row["bfd"], -1) {
		f.add(m[1], m[2])
	}
	for part := range strings.SplitSeq(row["rsvp_objects"], "; ") {
		kind, objects, _ := strings.Cut(part, ":")
		f.find(kind+" objects", `\((\d+)\)`, objects)
	}
	f.find("ports", `UDP dst ([\d ]+)`, row["bfd"])
	if _, auth, ok := strings.Cut(row["bfd"], "auth "); ok {
		f.add("authentication", strings.Split(auth, ";")[0])
	}
	f.find("labelled", `(\d+) frames`, row["mpls"])
	f.find("depth", `depth (\d+)`, row["mpls"])
	f.find("tc", `TC ([\d ]+)`, row["mpls"])
	f.find("LSP ping requests", `request x(\d+)`, row["lsp_ping"])
	f.find("session flags", `session flags ([\dx ]+)`, row["notes"])
	f.find("causes", `code/value ([\d/ ]+)`, row["notes"])
	return f
}

func decoded(packets []*Packet, s Summary) facts {
	f, counts := facts{}, map[string]int{"frames": s.Frames, "labelled": s.MPLS, "echo": s.BFDEcho, "malformed": s.Malformed, "unreadable": s.Unreadable}
	maps.Copy(counts, s.BFD)
	maps.Copy(counts, s.RSVP)
	for _, p := range packets {
		counts["depth"] = max(counts["depth"], len(p.MPLS))
		for _, l := range p.MPLS {
			f.add("tc", l.TC)
		}
		if p.Payload == "LSP ping request" {
			counts["LSP ping requests"]++
		}
		if p.BFD != nil {
			f.add("ports", p.BFD.Port)
			if p.BFD.Authentication != "" {
				f.add("authentication", p.BFD.Authentication)
			}
		}
		if r := p.RSVP; r != nil {
			for _, class := range r.Objects {
				f.add(r.Type+" objects", class)
			}
			if r.SessionFlags != nil {
				f.add("session flags", fmt.Sprintf("0x%02x", *r.SessionFlags))
			}
			if r.Error != nil && r.Error.Code != 0 {
				f.add("causes", fmt.Sprintf("%d/%d", r.Error.Code, r.Error.Value))
			}
		}
	}
	for what, n := range counts {
		if n > 0 {
			f.add(what, strconv.Itoa(n))
		}
	}
	return f
}

func TestCapturesMatchTheirContents(t *testing.T) {
	lines := strings.Split(strings.TrimSpace(string(readCorpus(t, "contents.tsv"))), "\n")
	if len(lines) < 2 {
		t.Fatal("the corpus lists no captures")
	}
	for _, line := range lines[1:] {
		row, cells := map[string]string{}, strings.Split(line, "\t")
		for i, name := range strings.Split(lines[0], "\t") {
			row[name] = cells[i]
		}
		t.Run(row["file"], func(t *testing.T) {
			packets, summary, err := readAll(readCorpus(t, row["file"]))
			if got, want := decoded(packets, summary), listed(row); err != nil || !maps.EqualFunc(got, want, maps.Equal) {
				t.Errorf("%v\n got %v\nwant %v", err, got, want)
			}
			if !slices.IsSortedFunc(packets, func(a, b *Packet) int { return a.Frame - b.Frame }) {
				t.Error("the frames are out of order")
			}
		})
	}
}

func TestClassTypeOfACapturedPath(t *testing.T) {
	packets, _, err := readAll(readCorpus(t, "mpls-te-ds-te-ietf-rsvp-classtype.pcap"))
	if err != nil {
		t.Fatal(err)
	}
	if r := packets[0].RSVP; !strings.Contains(r.text(), "class type 1") || *r.SetupPriority != 0 || slices.Contains(r.Uninterpreted, 66) {
		t.Errorf("got %s", r.text())
	}
}
