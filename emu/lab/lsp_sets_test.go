package lab

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

const (
	squareAndIsland = "from,to,km\nA,B,1\nB,C,1\nC,D,1\nD,A,1\nX,Y,1\n"
	someDemands     = "from,to,demand\nA,C,10\nB,D,30\nA,C,15\nD,B,5\nA,A,9\nA,B,0\nA,X,99\n"
)

func loadWithDemands(t *testing.T, lsps string, overrides ...string) (*Lab, error) {
	t.Helper()
	dir := t.TempDir()
	write(t, filepath.Join(dir, "links.csv"), squareAndIsland)
	write(t, filepath.Join(dir, "demands.csv"), someDemands)
	return Load(filepath.Join(dir, "links.csv"), append([]string{"topology.demands=demands.csv", "lsps=" + lsps}, overrides...)...)
}

func spellLSPs(l *Lab) string {
	var all []string
	for _, lsp := range l.LSPs {
		all = append(all, strings.TrimSpace(fmt.Sprintf("%s %g %s", lsp.Name, lsp.Bandwidth.Megabits(), lsp.Scheme)))
	}
	return strings.Join(all, ", ")
}

func TestSetsOfLSPs(t *testing.T) {
	for _, c := range []struct{ lsps, want, note string }{
		{"[{each: demand}]", "B-D 30, A-C 25, D-B 5", "demands of zero (1), demands from a router to itself (1), demands between routers that no path joins (1)"},
		{"[{each: demand, largest: 2, scale: 0.1, scheme: facility}]", "B-D 3 facility, A-C 2.5 facility", "the 2 largest of 3"},
		{"[{each: demand, largest: 1, class: [EF, BE]}]", "B-D-EF 15, B-D-BE 15", "equal parts"},
		{"[{Each: Demands, among: [B, D], bandwidth: 2, name: x}]", "x-B-D 2, x-D-B 2", "all 2 pairs"},
		{"[{each: pair, among: [A, C, X], class: AF, bandwidth: 1M}]", "A-C-AF 1, C-A-AF 1", "pairs that no path joins (4)"},
		{"[{each: pair, among: [X, Y], sample: 9}, {name: X-Y, from: A, to: B}]", "X-Y#2 0, Y-X 0, X-Y 0", "no bandwidth"},
	} {
		l, err := loadWithDemands(t, c.lsps)
		if err != nil {
			t.Errorf("%s: %v", c.lsps, err)
		} else if got := spellLSPs(l); got != c.want || !hasNote(l, c.note) || hasNote(l, "Made-up LSPs") {
			t.Errorf("%s: got %s with %q, want %s with %q", c.lsps, got, l.Notes, c.want, c.note)
		}
	}
}

func TestOtherSectionsReachTheLSPsOfASet(t *testing.T) {
	l, err := loadWithDemands(t, "[{name: v, from: A, to: B}, {each: demand, name: d, load: 1M}]",
		"lsps.d.scale=2", "expect=[{lsp: d-A-C, max: 50ms}]", "faults=[{start: d-D-B}]")
	if err != nil {
		t.Fatal(err)
	}
	same(t, "LSPs", spellLSPs(l), "v 0, d-B-D 60, d-A-C 50, d-D-B 10")
	if notes := l.StudyOrDefault().Notes; !strings.Contains(strings.Join(notes, "\n"), "neither demands nor lsps") {
		t.Errorf("a study's notes are %q", notes)
	}
	same(t, "loads", len(l.Queueing.Loads), 3)
}

func TestErrorsInSetsOfLSPs(t *testing.T) {
	for lsps, want := range map[string]string{
		"[{each: link}]":                            `"demand", "pair"`,
		"[{each: pair, from: A}]":                   `unknown key "from"`,
		"[{each: pair, largest: 3}]":                `"largest" cannot be used`,
		"[{each: demand, largest: 3, sample: 2}]":   "both",
		"[{each: demand, scale: 2, bandwidth: 1M}]": "both",
		"[{each: demand, scale: 1e9}]":              "smaller scale",
		"[{each: demand, class: [EF, EF]}]":         "twice",
		"[{each: pair, among: [A, X]}]":             "makes no LSP",
		"[{each: pair, among: [A, Q]}]":             `unknown node "Q"`,
	} {
		if _, err := loadWithDemands(t, lsps, "expect=[{lsp: A-C, max: 1ms}]"); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s: got %v, want one error with %q", lsps, err, want)
		}
	}
	for lsps, want := range map[string]string{
		"[{each: demand}]": "has no demands",
		"[{each: pair}]":   "89700 ordered pairs of routers would take the lab past its limit",
		"[{each: pair, sample: 30000, class: [EF, AF, BE]}]":         "room for 21845",
		"[{each: pair, sample: 65535}, {name: v, from: n0, to: n1}]": "room for 65534",
	} {
		if _, err := Parse("ring.json", ring(300), "lsps="+lsps); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", lsps, err, want)
		}
	}
}

func TestASampleIsPartOfAnyLargerOne(t *testing.T) {
	const pairs = 4*3 + 2
	rapid.Check(t, func(t *rapid.T) {
		seed := fmt.Sprint("seed=", rapid.Uint64().Draw(t, "seed"))
		sample := func(n int) map[pair]bool {
			l, err := Parse("links.csv", squareAndIsland, seed, fmt.Sprintf("lsps=[{each: pair, sample: %d}]", n))
			if err != nil {
				t.Fatal(err)
			}
			drawn := map[pair]bool{}
			for _, lsp := range l.LSPs {
				if lsp.From != lsp.To && (lsp.From < 4) == (lsp.To < 4) {
					drawn[pair{lsp.From, lsp.To}] = true
				}
			}
			if len(drawn) != n || len(l.LSPs) != n {
				t.Fatalf("%d LSPs join %d different connected pairs, want %d", len(l.LSPs), len(drawn), n)
			}
			return drawn
		}
		n := rapid.IntRange(1, pairs-1).Draw(t, "size")
		larger := sample(n + 1)
		for p := range sample(n) {
			if !larger[p] {
				t.Fatalf("%v is in the sample of %d, and not in that of %d", p, n, n+1)
			}
		}
	})
}

func TestSamplesFavourNoPair(t *testing.T) {
	var times [10]int
	for seed := range uint64(2000) {
		places := make([]int, 3)
		draw(places, len(times), seed)
		for _, p := range places {
			times[p]++
		}
	}
	for p, n := range times {
		if n < 500 || n > 700 { // 600, with a standard deviation of 20
			t.Errorf("pair %d was drawn %d times", p, n)
		}
	}
}

func TestDemandFileErrorsNameTheirFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "other.csv")
	write(t, path, "from,to,demand\nA,B,1\nA,Q,2\n")
	if _, err := loadWithDemands(t, "[]", "topology.demands="+path); err == nil || !strings.HasPrefix(err.Error(), path+":3: ") {
		t.Errorf("got %v", err)
	}
}
