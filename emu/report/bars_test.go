package report

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rivo/uniseg"
	"pgregory.net/rapid"

	"mplslab/emu/result"
)

var twoBars = []bar{
	{[]string{"EF", "one-to-one"}, &result.Recovery{Detection: 26, Operation: 0.01, Traffic: 6}},
	{[]string{"BE", "reroute"}, &result.Recovery{Detection: 26, Notification: 2, Operation: 15, Traffic: 7}},
}

func TestBarsInAPipeAndInANarrowWindow(t *testing.T) {
	for width, want := range map[int]string{
		0: `
  EF  one-to-one  ##########################......
  BE  reroute     ##########################++===============.......
  # detect  + notify  = operate  . traffic  (1 ms a mark)
`,
		30: `
  EF one-to-one
  #############...
  BE reroute
  #############+========...
  # detect  + notify
  = operate  . traffic
  (2 ms a mark)
`,
		15: "",
	} {
		if got := (Screen{Width: width}).bars(twoBars); got != want {
			t.Errorf("in %d columns:%s\nwant:%s", width, got, want)
		}
	}
}

func TestColourOnlyAddsToTheMarks(t *testing.T) {
	coloured, plain := Screen{Colour: true, Unicode: true}.bars(twoBars), Screen{Unicode: true}.bars(twoBars)
	if coloured == plain || regexp.MustCompile("\x1b\\[\\d+m").ReplaceAllString(coloured, "") != plain {
		t.Errorf("with colour %q, and without %q", coloured, plain)
	}
}

func TestBarsFitAndKeepToTheirScale(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		phase := func() result.Millis { return result.Millis(rapid.IntRange(1, 3e6).Draw(t, "µs")) / 1000 }
		b := bar{[]string{"EF", "path"}, &result.Recovery{Detection: phase(), HoldOff: phase(), Notification: phase(), Operation: phase(), Traffic: phase()}}
		width := rapid.IntRange(20, 200).Draw(t, "width")
		text := Screen{Width: width}.bars([]bar{b})
		for line := range strings.Lines(text) {
			if uniseg.StringWidth(strings.TrimSuffix(line, "\n")) >= width {
				t.Fatalf("%q does not fit", line)
			}
		}
		step, _ := strconv.ParseFloat(regexp.MustCompile(`\(([\d.]+) ms`).FindStringSubmatch(text)[1], 64)
		marks := regexp.MustCompile(`path\s+([#+=.-]*)\n`).FindStringSubmatch(text)[1]
		for i, length := range b.phases() {
			if got := float64(strings.Count(marks, phaseMarks[i].ascii)) * step; math.Abs(got-length) > step*1.001 {
				t.Fatalf("%s took %v ms, and is drawn as %v:%s", phaseMarks[i].name, length, got, text)
			}
		}
	})
}
