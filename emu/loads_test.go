package emu_test

import (
	"math"
	"strings"
	"testing"

	"mplslab/emu"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

func TestAnOverloadedPlanLosesThePredictedSixth(t *testing.T) {
	r := run(t, result.Passed, emu.Options{}, "plan-overloaded", "bfd.interval=40ms", "tolerance=25ms", "dwell=800ms", "topology.defaults.queue=40ms",
		"faults=[{node: 5}, {link: [3, 5]}]")
	var loads []*result.Loads
	for _, trial := range r.Trials {
		if trial.Status == result.Valid {
			loads = append(loads, trial.Loads)
		}
	}
	// In Mbit/s, from 1 to 2, 3 and 4. The load for router 5 stops while it is down, and comes back for the next trial.
	for i, c := range []struct {
		window *result.LoadWindow
		want   [3]float64
		links  int
	}{{loads[0].After, [3]float64{0, 0, 0}, 6}, {loads[1].Before, [3]float64{6.2, 12.4, 16.5}, 12}, {loads[1].After, [3]float64{10.4, 0, 22.7}, 10}} {
		if len(c.window.Links) != c.links || c.window.Unpredicted != "" {
			t.Fatalf("window %d: %+v", i, c.window)
		}
		for _, l := range c.window.Links {
			if l.Link[0] != "1" {
				continue
			}
			if want := c.want[l.Link[1][0]-'2']; math.Abs(l.Predicted.Load-want) > 0.1 || math.Abs(l.Measured.Load-want) > 0.1+want/8 {
				t.Errorf("window %d, link %q: measured %+v, predicted %+v, want %v", i, l.Link, l.Measured, *l.Predicted, want)
			}
		}
	}
	var sent, lost, predicted float64
	for _, l := range loads[1].After.LSPs {
		if l.Name == "d1" || l.Name == "d2" {
			sent, lost, predicted = sent+float64(l.Sent), lost+float64(l.Lost), predicted+*l.PredictedLoss/2
		} else if l.Lost > 0 || *l.PredictedLoss != 0 {
			t.Errorf("%s lost %d, and was to lose %v", l.Name, l.Lost, *l.PredictedLoss)
		}
	}
	if !(math.Abs(lost/sent-1.0/6) < 0.06) || math.Abs(predicted-1.0/6) > 0.01 {
		t.Errorf("%v of %v were lost, and the prediction is %v", lost, sent, predicted)
	}
	if text := report.Run(r); !strings.Contains(text, "Furthest from the prediction") {
		t.Error(text)
	}
}
