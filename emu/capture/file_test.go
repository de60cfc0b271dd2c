package capture

import (
	"encoding/binary"
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode"
)

var le = binary.LittleEndian

// containers all hold the same frames at the same times.
func containers() map[string][]byte {
	return map[string][]byte{
		"pcap":            pcapFile(le, pcapMicros, linkEthernet, three...),
		"big-endian pcap": pcapFile(be, pcapMicros, linkEthernet, three...),
		"nanosecond pcap": pcapFile(be, pcapNanos, linkEthernet, three...),
		"modified pcap":   pcapFile(le, pcapModified, linkEthernet, three...),
		"pcap with FCS":   patched(pcapFile(le, pcapMicros, linkEthernet, three...), 23, 0x24),
		"gzipped pcap":    zipped(pcapFile(le, pcapMicros, linkEthernet, three...)),
		"pcapng":          ngFile(le, three...),
		"gzipped pcapng":  zipped(ngFile(be, three...)),
		"mixed pcapng": slices.Concat(
			section(le, linkEthernet, []uint16{optionResolution, 1}, []byte{9, 0, 0, 0}), enhanced(le, 0, 1000e9, three[0]),
			block(le, 5, [21]byte{}),
			section(be, linkEthernet, []uint16{optionResolution, 1}, []byte{0x82, 0, 0, 0}, []uint16{optionOffset, 8}, int64(1000)),
			block(be, blockPacket, []uint32{9, 0, 1, uint32(len(three[1])), uint32(len(three[1]))}, three[1]),
			block(be, blockInterface, linkRaw, [6]byte{}), enhanced(be, 1, 1000_500_000, three[2][14:])),
	}
}

func TestContainersAgree(t *testing.T) {
	want, summary, err := readAll(containers()["pcap"])
	if err != nil || len(want) != 3 || *want[2].Time != 500 || summary.Start.Unix() != 1000 {
		t.Fatal(want, summary, err)
	}
	for name, file := range containers() {
		if got, s, err := readAll(file); err != nil || !reflect.DeepEqual(got, want) || !reflect.DeepEqual(s, summary) {
			t.Errorf("%s: %v, %v, %v", name, got, s, err)
		}
	}
}

func TestSimplePacketHasNoTime(t *testing.T) {
	got, _, err := readAll(append(section(le, linkEthernet), block(le, blockSimple, uint32(len(three[0])), three[0])...))
	if err != nil || len(got) != 1 || got[0].Time != nil || got[0].BFD == nil {
		t.Error(got, err)
	}
}

// A file may end without an error only between its records.
func TestEveryTruncation(t *testing.T) {
	ends := map[string]int{"gzipped pcap": 0, "gzipped pcapng": 0, "pcap": 3, "modified pcap": 3, "pcapng": 4, "mixed pcapng": 8}
	for name, want := range ends {
		file, clean := containers()[name], 0
		whole, _, _ := readAll(file)
		for n := 4; n < len(file); n++ {
			got, _, err := readAll(file[:n])
			if err == nil {
				clean++
			} else if !strings.Contains(err.Error(), "cut short") {
				t.Errorf("%s at %d: %v", name, n, err)
			}
			if len(got) > 0 && !reflect.DeepEqual(got, whole[:len(got)]) || n == len(file)-1 && len(got) < 2 {
				t.Errorf("%s at %d: %v", name, n, got)
			}
		}
		if clean != want {
			t.Errorf("%s can end in %d places, want %d", name, clean, want)
		}
	}
}

func TestBadFiles(t *testing.T) {
	old, ng := pcapFile(le, pcapMicros, linkEthernet, three...), ngFile(le, three...)
	second, gz := pcapHeaderLen+pcapRecordLen+len(three[0]), zipped(old)
	for _, c := range []struct {
		file    []byte
		packets int
		want    string
	}{
		{nil, 0, "is empty"},
		{[]byte("topology: {}"), 0, "not a capture"},
		{zipped([]byte("topology: {}")), 0, "not a capture"},
		{[]byte("PK\x03\x04"), 0, "zip archive"},
		{patched(old, 4, 3), 0, "pcap version 3"},
		{patched(old, 20, 105), 0, "frame 1 has link type 105"},
		{patched(old, second+8, 255, 255, 255, 255), 1, "after frame 1, the file is corrupt"},
		{patched(old, second+7, 255), 1, "time stamp"},
		{slices.Concat(old, make([]byte, 64)), 3, "claims 0 bytes"},
		{slices.Concat(old, old), 3, "after frame 3"},
		{patched(gz, len(gz)-8, ^gz[len(gz)-8]), 3, "corrupt"},
		{patched(ng, 8, 0), 0, "byte-order"},
		{patched(ng, 12, 2), 0, "pcapng version 2"},
		{patched(ng, len(ng)-1, 1), 2, "at its end"},
		{slices.Concat(ng, enhanced(le, 1, 0, three[0])), 3, "interface 1"},
		{slices.Concat(ng, patched(enhanced(le, 0, 0, three[0]), 21, 1)), 3, "a frame claims"},
		{slices.Concat(ng, block(le, blockEnhanced)), 3, "a block claims 12"},
		{section(le, linkEthernet, []uint16{optionResolution, 1}, uint32(0xff)), 0, "resolution"},
		{section(le, linkEthernet, []uint16{2, 100}), 0, "runs past"},
		{slices.Concat(section(le, 105), enhanced(le, 0, 0, three[0]), ng), 3, "link type 105"},
	} {
		if got, _, err := readAll(c.file); err == nil || !strings.Contains(err.Error(), c.want) || len(got) != c.packets {
			t.Errorf("got %d packets and %v, want %d and %q", len(got), err, c.packets, c.want)
		}
	}
}

func checkSound(t *testing.T, file []byte) {
	t.Helper()
	packets, s, _ := readAll(file)
	if s.Frames != len(packets)+s.BFDEcho+s.Other+s.Unreadable {
		t.Errorf("%d packets, and the summary is %v", len(packets), s)
	}
	if _, err := json.Marshal([]any{packets, s}); err != nil {
		t.Error(err)
	}
	for _, p := range packets {
		if strings.ContainsFunc(p.String(), unicode.IsControl) {
			t.Errorf("the line is %q", p)
		}
	}
}

func FuzzFile(f *testing.F) {
	for _, file := range containers() {
		f.Add(file)
	}
	f.Fuzz(checkSound)
}
