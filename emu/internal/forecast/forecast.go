// Package forecast works out the steady load and loss of a network from routes
// and rates alone. It treats traffic as a fluid, and is given no measurement.
package forecast

import (
	"math"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/lab"
)

// Control stands, as a stream's class, for the routers' own packets.
const Control = dataplane.TrafficClasses

// Stream is packets of one size on one route.
type Stream struct {
	Route topology.Path
	Class int     // a traffic class, or Control
	Rate  float64 // packets a second
	// Frame is the bytes of a packet on a link, and LastFrame on the last one, where it may have no label.
	Frame, LastFrame int
}

func (s *Stream) bits(hop int) float64 {
	if hop == len(s.Route)-1 {
		return 8 * float64(s.LastFrame)
	}
	return 8 * float64(s.Frame)
}

// Arc is what becomes of one direction of a link.
type Arc struct {
	// In bit/s: what comes to it, and what it delivers.
	Offered, Carried float64
	Loss             float64 // the share of the frames that come to it
}

// Forecast is a steady state.
type Forecast struct {
	Arcs      []Arc
	Delivered []float64 // by stream, as a share
}

// byClass has a figure for each queue of an arc.
type byClass [Control + 1]float64

// Steady returns the state in which each queue serves what those before it let through.
func Steady(q *lab.Queueing, arcs int, streams []Stream) Forecast {
	const rounds, settled = 1000, 1e-9
	served := make([]byClass, arcs) // the share of its offer that each queue sends
	for a := range served {
		for class := range served[a] {
			served[a][class] = 1
		}
	}
	// Routes can make bottlenecks depend on each other in a circle. Half steps keep that from swinging.
	for range rounds {
		_, offers := follow(q, served, streams)
		var moved float64
		for a := range served {
			for class, share := range serve(float64(q.Wires[topology.Arc(a).Link()].Rate), q, offers[a]) {
				step := (share - served[a][class]) / 2
				served[a][class], moved = served[a][class]+step, max(moved, math.Abs(step))
			}
		}
		if moved < settled {
			break
		}
	}
	f, _ := follow(q, served, streams)
	return f
}

// follow thins each stream along its route. It also returns the bit/s that each queue is offered.
func follow(q *lab.Queueing, served []byClass, streams []Stream) (Forecast, []byClass) {
	f := Forecast{make([]Arc, len(served)), make([]float64, len(streams))}
	offers, frames := make([]byClass, len(served)), make([]float64, len(served))
	for i := range streams {
		s, left := &streams[i], 1.0
		for hop, a := range s.Route {
			passes := served[a][s.Class]
			if w := q.Wires[a.Link()]; s.Class != Control || !w.SpareControl {
				passes *= 1 - w.Loss
			}
			packets, arc := s.Rate*left, &f.Arcs[a]
			bits := packets * s.bits(hop)
			offers[a][s.Class], frames[a] = offers[a][s.Class]+bits, frames[a]+packets
			arc.Offered, arc.Carried, arc.Loss = arc.Offered+bits, arc.Carried+bits*passes, arc.Loss+packets*(1-passes)
			left *= passes
		}
		f.Delivered[i] = left
	}
	for a, n := range frames {
		if n > 0 {
			f.Arcs[a].Loss /= n
		}
	}
	return f, offers
}

// serve gives a link's rate to its queues: control first, and then by class, those with a weight together.
func serve(rate float64, q *lab.Queueing, offers byClass) (shares byClass) {
	if rate == 0 {
		rate = math.Inf(1)
	}
	var given byClass
	shared := false
	for class := Control; class >= 0; class-- {
		switch {
		case class == Control || q.Weights[class] == 0:
			given[class] = min(offers[class], rate)
			rate -= given[class]
		case !shared:
			rate, shared = divide(rate, q, offers, &given), true
		}
		if shares[class] = 1; offers[class] > 0 {
			shares[class] = given[class] / offers[class]
		}
	}
	return shares
}

// divide shares a rate by weight, and returns what is left. What one class does not need goes to the others.
func divide(rate float64, q *lab.Queueing, offers byClass, given *byClass) float64 {
	for weights := q.Weights; ; {
		var sum float64
		for _, w := range weights {
			sum += float64(w)
		}
		if sum == 0 {
			return rate
		}
		each, sated := rate/sum, false
		for class, w := range weights {
			if w == 0 {
				continue
			}
			if given[class] = min(offers[class], each*float64(w)); given[class] == offers[class] {
				rate, weights[class], sated = max(rate-offers[class], 0), 0, true
			}
		}
		if !sated {
			return 0
		}
	}
}
