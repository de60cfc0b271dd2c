package report

import (
	"strings"
	"testing"

	"github.com/rivo/uniseg"

	"mplslab/emu/result"
)

func TestNamesAreShortAndStayDistinct(t *testing.T) {
	long, wide := strings.Repeat("x", 150), strings.Repeat("東", 150)
	sixty := strings.Repeat("r", 59)
	shown := map[string]bool{}
	for _, name := range []string{"R1", "r1", "S\u00e3o", "Sa\u0303o", sixty + "1", sixty + "2", long + "a" + long, long + "b" + long, wide + "a" + wide, wide + "b" + wide} {
		got := brief(name)
		if shown[got] || uniseg.StringWidth(got) > longestName || strings.Contains(got, "\u0303") {
			t.Errorf("%q is shown as %s", name, got)
		}
		shown[got] = true
	}
	if !shown[sixty+"1"] || !shown["S\u00e3o"] {
		t.Errorf("a name that fits was changed: %v", shown)
	}
}

func TestOneWideCellDoesNotWidenItsColumn(t *testing.T) {
	wide := strings.Repeat("A > ", 30) + "Z"
	got := table(2, [][]string{{"a", "A > B", "1"}, {"b", wide, "22"}, {"c", wide, ""}})
	if want := "  a  A > B   1\n  b  " + wide + "\n            22\n  c  " + wide + "\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestBridgesAreStatedOnce(t *testing.T) {
	cut, other := result.Fault{Link: []string{"B", "C"}, Kind: "silent"}, result.Fault{Link: []string{"A", "B"}, Kind: "silent"}
	lost := func(name, why string) result.Measurement {
		return result.Measurement{Name: name, Affected: true, Cut: true, Reason: why}
	}
	text := Run(&result.Result{
		LSPs: []result.LSP{
			{Name: "out", Unprotected: [][2]string{{"A", "B"}, {"B", "C"}}, Bridges: [][2]string{{"B", "C"}}},
			{Name: "back", Bridges: [][2]string{{"D", "C"}, {"C", "B"}}},
			{Name: "safe"},
		},
		Faults: []result.Tally{{Fault: cut}, {Fault: other}},
		Trials: []result.Trial{
			{Fault: cut, Status: result.Valid, LSPs: []result.Measurement{lost("out", "severed"), lost("back", "severed")}},
			{Fault: other, Status: result.Valid, LSPs: []result.Measurement{lost("out", "no room")}},
		},
	})
	want := `
Not recovered: 2 outages, where a bridge was cut and no path is left.
Not recovered: out at A - B, silent: no room

No backup: out on A > B
No scheme can protect a bridge, a link with no way round it. That leaves 2 of 3 LSPs exposed:
  B - C: out, back
  D - C: back
`
	if !strings.HasSuffix(text, want) {
		t.Errorf("got%s\nwant it to end with%s", text, want)
	}
}
