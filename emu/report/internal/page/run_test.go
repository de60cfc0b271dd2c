package page_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"mplslab/emu/internal/measure"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

const drawnMap = `#trial[aria-busy="false"] svg.map`

// scene is what the map shows, by the routers that are nearest to its marks.
type scene struct {
	Fault    []string `json:"fault"`
	Working  []string `json:"working"`
	Recovery []string `json:"recovery"`
}

func readMap(b *tab) scene {
	b.t.Helper()
	return eval[scene](b, `(() => {
		const map = document.querySelector("svg.map");
		const middle = (mark) => (({x, y, width, height}) => ({x: x + width / 2, y: y + height / 2}))(mark.getBBox());
		const routers = [...map.querySelectorAll(".map-router")].map((r) => ({name: r.querySelector("title").textContent, ...middle(r)}));
		const away = (p, q) => Math.hypot(p.x - q.x, p.y - q.y);
		const route = (selector) => {
			const path = map.querySelector(selector + " > path"), met = new Set();
			for (let along = 0; along <= path.getTotalLength(); along += 4) {
				for (const r of routers) if (away(r, path.getPointAtLength(along)) < 16) met.add(r.name);
			}
			return [...met];
		};
		const cross = middle(map.querySelector(".map-fault"));
		return {
			fault: routers.toSorted((p, q) => away(p, cross) - away(q, cross)).slice(0, 2).map((r) => r.name),
			working: route(".map-working"), recovery: route(".map-recovery"),
		};
	})()`)
}

// wantTrial waits for the page to show a trial, and holds its map to the result.
func wantTrial(b *tab, r *result.Result, number int) {
	b.t.Helper()
	b.until(`document.querySelector($1)`, `#trial[aria-busy="false"][data-trial="`+strconv.Itoa(number)+`"]`)
	got, trial := readMap(b), r.Trials[number-1]
	slices.Sort(got.Fault)
	want := scene{slices.Sorted(slices.Values(trial.Fault.Link)), r.LSPs[0].Path, trial.LSPs[0].RecoveryPath}
	if !slices.Equal(got.Fault, want.Fault) || !slices.Equal(got.Working, want.Working) || !slices.Equal(got.Recovery, want.Recovery) {
		b.t.Errorf("the map of trial %d shows %q, want %q", number, got, want)
	}
}

// press sends a key to a list, as a reader would.
func press(b *tab, list, key string) {
	b.t.Helper()
	b.do(chromedp.Focus(chromedp.CSS(list)), chromedp.KeyEvent(key))
}

func TestChoosingATrialRedrawsTheMap(t *testing.T) {
	b := newTab(t)
	r := ladderRun(plainNames, 6) // whose outages grow from trial to trial
	address := save(t, report.HTML, r)
	b.open(address, drawnMap)
	wantTrial(b, r, 6)
	press(b, "#fault", kb.ArrowDown)
	wantTrial(b, r, 5)
	press(b, "#trial-number", kb.ArrowUp)
	wantTrial(b, r, 3)
	if facts := eval[string](b, `document.querySelector("#trial .facts").innerText`); !strings.Contains(facts, "bulk") || !strings.Contains(facts, "50 ms") {
		t.Errorf("bulk was down for 50 ms in trial 3, and the page says:\n%s", facts)
	}
	b.do(chromedp.Click(chromedp.CSS("#answer .verdict a")))
	wantTrial(b, r, 6)

	b.do(chromedp.EmulateViewport(360, 700))
	b.until(`document.querySelector("svg.map").getBoundingClientRect().width <= 360`)
	wantTrial(b, r, 6)
	if width := eval[int](b, `document.documentElement.scrollWidth`); width > 360 {
		t.Errorf("the page is %d pixels wide in a window of 360", width)
	}
}

func TestNamesStayText(t *testing.T) {
	b := newTab(t)
	const elements = `[...new Set([...document.querySelectorAll("*")].map((e) => e.localName))].sort().join() + document.scripts.length`
	show := func(n names) *result.Result {
		r := ladderRun(n, 2)
		b.open(save(t, report.HTML, r), drawnMap)
		press(b, "#lsp", kb.End) // the LSP that has a trace
		b.until(`document.getElementById("trial").dataset.lsp === $1`, n.lsps[0])
		return r
	}
	show(plainNames)
	plain := eval[string](b, elements)
	wantTrial(b, show(oddNames), 2)
	if odd := eval[string](b, elements); odd != plain {
		t.Errorf("odd names give the elements and scripts\n%s\nand plain ones\n%s", odd, plain)
	}
	if title := eval[string](b, `document.title`); !strings.HasPrefix(title, oddNames.lab) {
		t.Errorf("the title is %q", title)
	}
	page, figures := eval[string](b, `document.querySelector("main").innerText`), exportedText(b)
	for _, name := range slices.Concat(oddNames.routers[:], oddNames.lsps[:], oddNames.classes[:]) {
		if !strings.Contains(page, name) {
			t.Errorf("the page does not show %s", name)
		}
		if !strings.Contains(figures, name) {
			t.Errorf("no exported figure shows %s", name)
		}
	}
}

func TestTheOutagesAreThoseOfValidTrials(t *testing.T) {
	b := newTab(t)
	r := ladderRun(plainNames, 4)
	r.Trials[0].Status = result.Disturbed
	r.Trials[0].Disturbances = []result.Disturbance{{Kind: result.Late, Text: "B ran 9 ms late"}}
	for i := range r.Trials {
		for k := 1; k < 3; k++ {
			if m := &r.Trials[i].LSPs[k]; k == 2 || i == 3 {
				m.Recovered, m.Recovery, m.Reversion, m.RecoveryPath, m.Packets.Outage = false, nil, nil, nil, nil
			}
		}
	}
	r.Summary = measure.Summarise(r.LSPs, r.Trials)
	loose, median := r.Expectations[0], r.Expectations[0]
	loose.Limit, median.Limit, median.Statistic = new(result.Millis(80)), new(result.Millis(30)), "p50"
	r.Expectations = append(r.Expectations, loose, median)
	b.open(save(t, report.HTML, r), drawnMap)
	const plot = "svg:has(.outage-row)"
	wantSpans(t, "outages", middles(readOff(b, plot, ".sample", "x")), []span{{25, 25}, {26, 26}, {27, 27}, {37, 37}, {38, 38}})
	wantSpans(t, "limits", readOff(b, plot, ".outage-row .limit", "x"), []span{{50, 50}, {30, 30}})
	text := eval[string](b, `document.querySelector("main").innerText`)
	for _, want := range []string{"1 of 3 did not recover", "3 of 3 did not recover", "target: p50 ≤ 30", "B ran 9 ms late"} {
		if !strings.Contains(text, want) {
			t.Errorf("the page does not say %q", want)
		}
	}
}

// The target is two seconds on an idle machine. The bound allows for a busy one.
func TestTenThousandTrialsOpen(t *testing.T) {
	b := newTab(t)
	r := ladderRun(plainNames, 10_000)
	address := save(t, report.HTML, r)
	start := time.Now()
	b.open(address, drawnMap)
	took := time.Since(start)
	t.Logf("a report of %d trials opened in %d ms", len(r.Trials), took.Milliseconds())
	if took > 15*time.Second {
		t.Error("that is far too long")
	}
	if text := eval[string](b, `document.getElementById("summary").innerText`); strings.Count(text, "n = 10000,") != len(r.LSPs) {
		t.Errorf("the distributions leave trials out:\n%s", text)
	}
	press(b, "#trial-number", kb.End)
	wantTrial(b, r, 10_000)
}
