package disk

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"mplslab/emu/result"
)

func TestJournalCutAnywhereKeepsItsWholeTrials(t *testing.T) {
	text, err := Line(Head{Format: 1, Parts: []*result.Result{{Faults: []result.Tally{{}}, Drops: map[string]uint64{}}}})
	start := len(text)
	var ends []int // of each trial's JSON
	for number := 1; number <= 3 && err == nil; number++ {
		var line []byte
		line, err = Line(Entry{Trial: &result.Trial{Number: number, Notes: []string{"}\n{ São"}}})
		text = append(text, line...)
		ends = append(ends, len(text)-1)
	}
	if err != nil {
		t.Fatal(err)
	}
	for length := start; length <= len(text); length++ {
		want, _ := slices.BinarySearch(ends, length+1)
		j, err := ParseJournal("j", text[:length])
		if err != nil || len(j.Entries) != want || bytes.Count(text[:j.Length], []byte(`{"part"`)) != want {
			t.Fatalf("cut at %d: %+v, %v; want %d trials", length, j, err, want)
		}
	}
}

func TestReplaceChangesAllOrNothing(t *testing.T) {
	dir := t.TempDir()
	holds := func(want string) {
		t.Helper()
		var got []string
		entries, _ := os.ReadDir(dir)
		for _, e := range entries {
			data, _ := os.ReadFile(filepath.Join(dir, e.Name()))
			got = append(got, e.Name()+"="+string(data))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("the directory has %q, want %q", got, want)
		}
	}
	if err := Replace(dir, nil, File{Name: "a", Data: []byte("1")}, File{Name: "b", Data: []byte("1")}); err != nil {
		t.Fatal(err)
	}
	stale := []string{filepath.Join(dir, "a"), filepath.Join(dir, "b")}
	if err := Replace(dir, stale, File{Name: "a", Data: []byte("2")}, File{Name: "no/folder/here"}); err == nil || !strings.Contains(err.Error(), "no/folder") {
		t.Errorf("got %v", err)
	}
	holds("a=1 b=1")
	if err := Replace(dir, stale, File{Name: "a", Data: []byte("2")}); err != nil {
		t.Fatal(err)
	}
	holds("a=2")
}

func TestTextOfWindows(t *testing.T) {
	for _, data := range []string{"{}", "\ufeff{}", "\xff\xfe{\x00}\x00"} {
		if got := string(Text([]byte(data))); got != "{}" {
			t.Errorf("%q gives %q", data, got)
		}
	}
}
