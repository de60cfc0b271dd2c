package page_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"mplslab/emu/report"
	"mplslab/emu/result"
	"mplslab/emu/study"
)

// span is where a mark begins and ends, in the units of an axis.
type span [2]float64

func (s span) near(want span) bool {
	const tolerance = 0.05
	return math.Abs(s[0]-want[0]) <= tolerance && math.Abs(s[1]-want[1]) <= tolerance
}

// readOff measures marks as a reader would: on the screen, against the labelled ticks of their plot's axis "x" or "y".
func readOff(b *tab, plot, marks, axis string) []span {
	b.t.Helper()
	return eval[[]span](b, `(() => {
		const plot = document.querySelector($1);
		const ends = (mark) => {
			const box = mark.getBBox(), m = mark.getScreenCTM();
			return $3 === "x" ? [box.x, box.x + box.width].map((x) => m.a * x + m.e) : [box.y + box.height, box.y].map((y) => m.d * y + m.f);
		};
		const ticks = [...plot.querySelectorAll("." + $3 + "-axis .tick")]
			.map((tick) => [ends(tick.previousSibling)[0], Number(tick.textContent.replace("−", "-"))]);
		const [[p0, v0], [p1, v1]] = [ticks[0], ticks.at(-1)];
		return [...plot.querySelectorAll($2)].map((mark) => ends(mark).map((p) => v0 + (p - p0) / (p1 - p0) * (v1 - v0)));
	})()`, plot, marks, axis)
}

func wantSpans(t *testing.T, what string, got, want []span) {
	t.Helper()
	if !slices.EqualFunc(got, want, span.near) {
		t.Errorf("%s read %.3f, want %.3f", what, got, want)
	}
}

func middles(spans []span) (all []span) {
	for _, s := range spans {
		all = append(all, span{(s[0] + s[1]) / 2, (s[0] + s[1]) / 2})
	}
	return all
}

// draw puts one plot, as "#plot", in place of a page's own.
func draw(b *tab, call string, arguments ...any) {
	b.t.Helper()
	eval[bool](b, `document.body.replaceChildren(html("div", {id: "plot"}, `+call+`)), true`, arguments...)
}

func plotText(b *tab) string {
	b.t.Helper()
	return eval[string](b, `[...document.querySelectorAll("#plot text")].map((text) => text.textContent).join("\n")`)
}

func TestPlotsAreTrueToTheirData(t *testing.T) {
	b := newTab(t)
	b.open(save(t, report.HTML, ladderRun(plainNames, 2)), "h1")
	for _, width := range []int{320, 1100} {
		checkPhaseBars(b, width)
		checkFewOutages(b, width)
		checkManyOutages(b, width)
	}
	checkTicks(b)
}

func checkTicks(b *tab) {
	for _, c := range []struct {
		min, max float64
		want     string
	}{
		{0, 47, "0 10 20 30 40 50"},
		{0.1, 0.3, "0.10 0.15 0.20 0.25 0.30"},
		{-3, 4, "−4 −2 0 2 4"},
		{0, 0, "0.0 0.2 0.4 0.6 0.8 1.0"},
		{0, 4e-5, "0.00000 0.00001 0.00002 0.00003 0.00004"},
	} {
		if got := eval[string](b, `((s) => s.ticks.map(s.format).join(" "))(linearScale($1, $2, 0, 250))`, c.min, c.max); got != c.want {
			b.t.Errorf("ticks from %g to %g are %s, want %s", c.min, c.max, got, c.want)
		}
	}
}

func checkPhaseBars(b *tab, width int) {
	draw(b, `phaseBars([{label: "a", recovery: $1}, {label: "b", recovery: $2}, {label: "c", recovery: null}], $3)`,
		result.Recovery{Detection: 30, HoldOff: 10, Notification: 4, Operation: 16, Traffic: 2, Total: 62},
		result.Recovery{Detection: 15, Traffic: 5, Total: 23}, width)
	wantSpans(b.t, "recovery phases", readOff(b, "#plot", ".phase", "x"), []span{{0, 30}, {30, 40}, {40, 44}, {44, 60}, {60, 62}, {0, 15}, {15, 20}})
	if text := plotText(b); !strings.Contains(text, "23.0") || !strings.Contains(text, "no cycle was measured") {
		b.t.Errorf("the bars lack a total that is not their sum, or an empty row:\n%s", text)
	}
	draw(b, `phaseBars([{label: "a", reversion: $1}], $2)`,
		result.Reversion{Clearing: 8, WaitToRestore: 100, Notification: 4, Operation: 1, Traffic: 6, Total: 119, Lost: 50}, width)
	wantSpans(b.t, "reversion phases", readOff(b, "#plot", ".phase", "x"), []span{{0, 8}, {8, 108}, {108, 112}, {112, 113}, {113, 119}})
}

func checkFewOutages(b *tab, width int) {
	draw(b, `outageDistributions([{label: "a", outages: [100, 9, 30, 30, 41, 52], limits: {max: 50}, unrecovered: 2}, {label: "b", outages: [], unrecovered: 3}], $1)`, width)
	wantSpans(b.t, "outages", middles(readOff(b, "#plot", ".sample", "x")), []span{{9, 9}, {30, 30}, {30, 30}, {41, 41}, {52, 52}, {100, 100}})
	wantSpans(b.t, "the median by nearest rank", middles(readOff(b, "#plot", ".outage-row .median", "x")), []span{{30, 30}})
	wantSpans(b.t, "the limit", readOff(b, "#plot", ".outage-row .limit", "x"), []span{{50, 50}})
	if places := eval[int](b, `new Set([...document.querySelectorAll(".sample")].map((dot) => JSON.stringify(dot.getBoundingClientRect()))).size`); places != 6 {
		b.t.Errorf("6 outages have %d places", places)
	}
	if text := plotText(b); !strings.Contains(text, "2 of 8 did not recover") || !strings.Contains(text, "3 of 3 did not recover") {
		b.t.Errorf("LSPs that did not recover are missing:\n%s", text)
	}
}

// The outages are even over 60 multiples of the probe interval, but for one.
func checkManyOutages(b *tab, width int) {
	draw(b, `outageDistributions([{label: "a", outages: [...Array.from({length: 120000}, (_, i) => 20 + i % 60), 200]}], $1)`, width)
	bins := readOff(b, "#plot", ".bin", "x")
	heights := eval[[]float64](b, `[...document.querySelectorAll(".bin")].map((bin) => bin.getBBox().height)`)
	last := len(bins) - 1
	if last < 5 || last > 60 {
		b.t.Fatalf("%d bins", len(bins))
	}
	if bins[last][0] > 200 || bins[last][1] < 200 || heights[last] < 2 {
		b.t.Errorf("the worst outage, of 200 ms, is at %.1f and %.1f pixels high", bins[last], heights[last])
	}
	if full := heights[:last-1]; slices.Min(full) != slices.Max(full) {
		b.t.Errorf("an even spread has bins of heights %.1f", full)
	}
}

// blockingIntervals gives those of the first class, in per cent.
func blockingIntervals(r *study.Result) (spans []span) {
	for _, p := range r.Points {
		m := p.Classes[0].Blocking
		spans = append(spans, span{100 * max(0, *m.Mean-*m.CI95), 100 * (*m.Mean + *m.CI95)})
	}
	return spans
}

func TestAStudyDrawsItsIntervals(t *testing.T) {
	b := newTab(t)
	r := squareStudy(t)
	want := blockingIntervals(r)
	if last := want[len(want)-1]; len(want) != 6 || last[1]-last[0] < 1 {
		t.Fatalf("the study is too tame to test with: %v", want)
	}
	b.open(save(t, report.StudyHTML, r), ".curves")
	wantSpans(t, "intervals", readOff(b, ".curves .panel", ".interval", "y"), want)
	if text := exportedText(b); !strings.Contains(text, "Class </script>") || !strings.Contains(text, `Class a,"b`) {
		t.Errorf("the classes are missing from the exported figures:\n%s", text)
	}

	r = squareStudy(t, "study.load=4")
	b.open(save(t, report.StudyHTML, r), ".curves")
	wantSpans(t, "intervals at one load", readOff(b, ".curves svg", ".interval", "x")[:2], blockingIntervals(r))
	wantSpans(t, "limits", readOff(b, ".curves svg", ".limit", "x"), []span{{50, 50}, {50, 50}})

	b.open(save(t, report.StudyHTML, squareStudy(t, "study.replications=1")), ".curve")
	if n := eval[int](b, `document.querySelectorAll(".interval").length`); n != 0 {
		t.Errorf("one replication has %d intervals", n)
	}
}
