package page_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"mplslab/emu/internal/balance/balancetest"
	"mplslab/emu/report"
)

func TestLinkLoadIsDrawnAgainstTimeBesideItsBaseline(t *testing.T) {
	b, odd := newTab(t), oddNames.routers
	n := balancetest.Names{Flow: oddNames.lsps[0], Origin: odd[0], Left: odd[1], Right: odd[2], Failed: odd[3], Destination: odd[4]}
	r := balancetest.Run(n, 2, func(scenario int) int { return 20 * scenario })
	r.Trials[2].Balance.Timeline, r.Trials[3].Balance.Timeline = nil, nil
	b.open(save(t, report.HTML, r), "#as-maps svg")

	const without, with = `#load-plots [data-engineering="none"] svg`, `#load-plots [data-engineering="classes"] svg`
	wantSpans(t, "the baseline's loads and the threshold", readOff(b, without, ".load, .threshold", "y"), []span{{40, 90}, {30, 40}, {75, 75}})
	wantSpans(t, "the algorithm's loads", readOff(b, with, ".load", "y"), []span{{40, 90}, {30, 60}})
	wantSpans(t, "the times", readOff(b, with, ".steady, .load-0, .baseline, .fault, .switchover, .relief", "x"),
		[]span{{300, 400}, {-100, 400}, {-100, 400}, {0, 0}, {50, 50}, {200, 200}})
	wantSpans(t, "the requests", middles(readOff(b, with, ".request-sent circle", "x")), []span{{100, 100}, {180, 180}})
	wantSpans(t, "what the baseline lacks", readOff(b, without, ".relief, .request-sent, .baseline", "x"), nil)
	// The busy link leaves its peak where the relief is marked.
	if !eval[bool](b, `(() => {
		const plot = document.querySelector($1), [line, x] = [plot.querySelector(".load-0"), plot.querySelector(".relief").getBBox().x];
		return line.isPointInStroke({x: x - 5, y: line.getBBox().y}) && !line.isPointInStroke({x: x + 5, y: line.getBBox().y});
	})()`, with) {
		t.Error("the load does not fall at the relief")
	}

	heights := eval[[]float64](b, `$1.map((name) => [...document.querySelectorAll("#as-maps .map-router")].find((g) => g.textContent === name).getBBox().y)`,
		[]string{n.Origin, n.Left, n.Right, n.Destination})
	if !slices.IsSorted(heights) || heights[0] == heights[1] || heights[1] != heights[2] || heights[2] == heights[3] {
		t.Errorf("a provider, two of its customers and theirs stand at %v", heights)
	}
	if got := eval[[]int](b, `[...document.querySelectorAll("#as-maps svg[role]")].map((map) => map.querySelectorAll(".overloaded").length)`); !slices.Equal(got, []int{1, 0}) {
		t.Errorf("the maps have %v overloaded links", got)
	}
	text := eval[string](b, `document.querySelector("main").textContent`)
	for _, want := range []string{n.Flow, n.Left + " > " + n.Destination, "classes 70.0%", "(80.0% recovered)", n.Right + "\u00a0×7"} {
		if !strings.Contains(text, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	for _, alien := range []string{"LSP", "RSVP", "scheme", "probe", "undefined", "NaN"} {
		if strings.Contains(text, alien) {
			t.Errorf("the page speaks of %s", alien)
		}
	}

	press(b, "#fault", kb.ArrowDown)
	b.until(`location.hash === "#trial=4" && document.getElementById("round").textContent.includes("(60.0% recovered)")`)
	if got := eval[[]int](b, `["#load-plots svg", "#round .alert", "#as-maps figure"].map((s) => document.querySelectorAll(s).length)`); !slices.Equal(got, []int{0, 1, 2}) {
		t.Errorf("with no timelines there are %v plots, notices and maps", got)
	}
}
