package page_test

import (
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"mplslab/emu/report"
	"mplslab/emu/result"
)

func TestLoadsAreDrawnBesideTheirPredictions(t *testing.T) {
	b, n := newTab(t), oddNames
	r := ladderRun(n, 2)
	for i, load := range []float64{9, 4} {
		r.Trials[i].Loads = &result.Loads{After: &result.LoadWindow{
			Links: []result.LinkLoad{{
				Link: [2]string(n.path(0, 3)), Rate: 10, Measured: result.Traffic{Load: load}, Predicted: &result.Traffic{Load: 6}, Offered: new(6.0),
			}},
			LSPs: []result.LSPLoad{{Name: n.lsps[0], Count: result.Count{Sent: 100, Lost: 12 * (1 - i)}, PredictedLoss: new(0.16 * float64(1-i))}},
		}}
	}
	b.open(save(t, report.HTML, r), "#load-state svg")
	wantSpans(t, "the loads", readOff(b, "#loads svg", ".measured", "x"), []span{{0, 90}, {0, 40}})
	wantSpans(t, "their predictions", readOff(b, "#loads svg", ".predicted path", "x"), []span{{60, 60}, {60, 60}})
	wantSpans(t, "the loss", readOff(b, "#load-state svg", ".measured, .predicted path", "x"), []span{{0, 12}, {16, 16}})
	if text := eval[string](b, `document.getElementById("load-state").textContent`); !strings.Contains(text, n.lsps[0]) || !strings.Contains(text, n.routers[3]) {
		t.Errorf("the names are not in %s", text)
	}
	if text := eval[string](b, `document.getElementById("answer").textContent`); !strings.Contains(text, "1 of 2 states of the network, and up to 12.0%") {
		t.Errorf("the answer passes over the loss: %s", text)
	}

	press(b, "#load-fault", kb.ArrowDown)
	b.until(`document.querySelectorAll("#load-state svg").length === 1`)
	wantSpans(t, "the other fault's load", readOff(b, "#load-state svg", ".measured", "x"), []span{{0, 40}})
}
