package forecast

import (
	"math"
	"slices"
	"testing"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/emu/lab"
)

// megabits makes a stream over links 0, 1 and 2, which it crosses forwards.
func megabits(rate float64, class int, links ...topology.LinkID) Stream {
	s := Stream{Class: class, Rate: rate * 125, Frame: 1000, LastFrame: 1000}
	for _, id := range links {
		s.Route = append(s.Route, id.Forward())
	}
	return s
}

func TestSteadyStates(t *testing.T) {
	ten := lab.Wire{Rate: 10 * bandwidth.Mbps}
	type wires = map[topology.LinkID]lab.Wire
	golden := (math.Sqrt(5) - 1) / 2 // the root of x = 10 / (10 + 10x)
	for name, c := range map[string]struct {
		q         lab.Queueing
		streams   []Stream
		delivered []float64
		second    Arc // of link 1, in Mbit/s
	}{
		"a bottleneck spares the next link": {
			lab.Queueing{Wires: wires{0: ten, 1: ten}}, []Stream{megabits(6, 0, 0, 1), megabits(6, 0, 0, 1)},
			[]float64{5.0 / 6, 5.0 / 6}, Arc{10, 10, 0},
		},
		"a thinned stream meets a fresh one": {
			lab.Queueing{Wires: wires{0: ten, 1: ten}}, []Stream{megabits(20, 0, 0, 1), megabits(10, 0, 1)},
			[]float64{0.25, 0.5}, Arc{20, 10, 0.5},
		},
		"bottlenecks in a circle": {
			lab.Queueing{Wires: wires{0: ten, 1: ten}}, []Stream{megabits(10, 0, 0, 1), megabits(10, 0, 1, 0)},
			[]float64{golden * golden, golden * golden}, Arc{10 + 10*golden, 10, 1 - golden},
		},
		"strict priority": {
			lab.Queueing{Wires: wires{1: ten}}, []Stream{megabits(1, Control, 1), megabits(5, 5, 1), megabits(8, 3, 1), megabits(6, 0, 1)},
			[]float64{1, 1, 0.5, 0}, Arc{20, 10, 0.5},
		},
		"weights, which rank as the highest of them": {
			lab.Queueing{Wires: wires{1: ten}, Weights: [8]int{0: 1, 1: 2, 3: 5}},
			[]Stream{megabits(1, 3, 1), megabits(1, 2, 1), megabits(12, 1, 1), megabits(6, 0, 1)},
			[]float64{1, 0, 0.5, 0.5}, Arc{20, 10, 0.5},
		},
		"random loss with no rate": {
			lab.Queueing{Wires: wires{0: {Loss: 0.5}, 1: {Loss: 0.1, SpareControl: true}}}, []Stream{megabits(2, 0, 0, 1), megabits(1, Control, 1)},
			[]float64{0.45, 1}, Arc{2, 1.9, 0.05},
		},
	} {
		f := Steady(&c.q, 4, c.streams)
		arc := f.Arcs[topology.LinkID(1).Forward()]
		got := slices.Concat(f.Delivered, []float64{arc.Offered / 1e6, arc.Carried / 1e6, arc.Loss})
		for i, want := range append(c.delivered, c.second.Offered, c.second.Carried, c.second.Loss) {
			if !(math.Abs(got[i]-want) < 1e-6) {
				t.Errorf("%s: figure %d of %v should be %v", name, i, got, want)
			}
		}
	}
}
