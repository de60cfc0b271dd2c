package interdomain

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

var kindOf = map[string]kind{"p2c": p2c, "c2p": c2p, "bkp": bkp, "p2p": p2p, "ptt": ptt}

func (s signature) printed() string {
	if s >= sigBKP {
		return fmt.Sprintf("BKP,%d", s-sigBKP+1)
	}
	return map[signature]string{sigInvalid: "φ", sigEmpty: "ε", sigPTT: "PTT", sigP2C: "P2C", sigP2P: "P2P", sigPBKP: "PBKP", sigC2P: "C2P"}[s]
}

// judge builds a path from its end, as the search does.
func judge(path []string) (signature string, usable bool) {
	t := emptyTail
	for _, label := range slices.Backward(path) {
		t, usable = t.after(kindOf[label])
	}
	return t.signature.printed(), usable
}

func valid(path []string) bool {
	s, ok := start, true
	for _, label := range path {
		s, ok = s.then(kindOf[label])
	}
	return ok
}

func TestEveryCellOfTheValidityTables(t *testing.T) {
	// Each path ends with its label, and leaves the flag D as its index. None ends at a peer with D = 0.
	leadIn := [2]map[string]string{
		{"p2c": "p2c", "bkp": "p2c bkp", "ptt": "p2c ptt"},
		{"c2p": "c2p", "bkp": "c2p bkp", "p2p": "c2p p2p", "ptt": "c2p ptt"},
	}
	for d, paths := range leadIn {
		for arrived, path := range paths {
			for _, leaves := range labels {
				cell, longer := printedCell(d, arrived, leaves), append(strings.Fields(path), leaves)
				if valid(longer) != (cell[0] == 'V') {
					t.Errorf("D = %d, %s then %s: valid is %v, and the cell is %s", d, arrived, leaves, valid(longer), cell)
				}
				if climbs := valid(append(longer, "c2p")); cell[0] == 'V' && leaves != "p2p" && climbs != (d == 1 && cell != "V0") {
					t.Errorf("D = %d, %s then %s: may climb is %v, and the cell is %s", d, arrived, leaves, climbs, cell)
				}
			}
		}
	}
	if _, ok := Stage(200).then(p2c); ok {
		t.Error("a stage that is none allows an arc")
	}
}

func TestEveryCellOfTheAlgebra(t *testing.T) {
	for s := sigInvalid; s < sigBKP+3; s++ {
		for _, label := range labels {
			got := s.after(kindOf[label])
			if want := plusAsPrinted(label, s.printed()); got.printed() != want {
				t.Errorf("%s ⊕ %s is %s, want %s", label, s.printed(), got.printed(), want)
			}
			if got != sigInvalid && got.rank() < s.rank() {
				t.Errorf("%s improves the rank of %s", label, s.printed())
			}
		}
	}
}

func TestSignatures(t *testing.T) {
	for path, want := range map[string]string{
		"p2p p2c": "P2P", "c2p p2p p2c": "C2P", "ptt p2c": "P2C", "bkp p2c": "PBKP", "p2c bkp": "BKP,1",
		// Figure 3.1, from its end. The thesis's forward shortcut gives (BKP,2) for the whole, against its own table.
		"c2p": "C2P", "bkp c2p": "BKP,1", "bkp bkp c2p": "BKP,2", "c2p bkp bkp c2p": "BKP,3",
		// Usability does not survive reversal.
		"bkp c2p p2p": "BKP,1", "p2p p2c bkp": "",
		"p2c c2p": "", "p2p p2p": "", "p2p c2p": "", "p2p ptt": "", "p2c bkp c2p": "",
	} {
		if got, usable := judge(strings.Fields(path)); usable != (want != "") || usable && got != want {
			t.Errorf("%s: %s, usable %v; want %q", path, got, usable, want)
		}
	}
}

func TestEverySequenceOfUpToFiveArcs(t *testing.T) {
	paths := [][]string{nil}
	for _, want := range []int{5, 17, 60, 207, 702} {
		var longer [][]string
		for _, p := range paths {
			for _, label := range labels {
				longer = append(longer, append(slices.Clone(p), label))
			}
		}
		paths = longer
		count := 0
		for _, p := range paths {
			signature, usable := judge(p)
			if signature != signatureAsPrinted(p) || valid(p) != validAsPrinted(p) || usable != (valid(p) && signature != "φ") {
				t.Fatalf("%v: %s, valid %v, usable %v", p, signature, valid(p), usable)
			}
			if _, rest := judge(p[1:]); usable && len(p) > 1 && !rest {
				t.Errorf("%v is usable, and the rest of it is not", p)
			}
			var back []string
			for _, label := range slices.Backward(p) {
				back = append(back, labels[kindOf[label].reverse()])
			}
			if valid(p) != valid(back) {
				t.Errorf("the tables tell %v from its reverse, so a notice could miss an AS", p)
			}
			if usable {
				count++
			}
		}
		if count != want {
			t.Errorf("%d sequences of %d arcs are usable, want %d", count, len(paths[0]), want)
		}
	}
}
