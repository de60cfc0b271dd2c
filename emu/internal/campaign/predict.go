package campaign

import (
	"fmt"
	"slices"
	"time"

	"mplslab/controlplane"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/forecast"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
)

// This file has only the plan and a trial's settings to go by, and nothing that a router has reported.

// scene is a steady state to predict.
type scene struct {
	fault    measure.Fault // what has failed
	changes  bool          // whether LSPs have started or ended
	holding  bool          // no load is sent to a failed router
	watched  measure.Fault // its links have BFD at the lab's interval
	probed   []int         // in order
	interval time.Duration
}

type prediction struct {
	unknown string // why there is none
	arcs    []forecast.Arc
	loss    map[int]float64 // by LSP with load
}

// In bytes.
const (
	ethernetHeader = 14
	labelEntry     = 4
	probeHeaders   = 20 + 8 + 22 // IP, UDP and its own
	bfdFrame       = ethernetHeader + 20 + 8 + 24
)

// fixedSchemes leave traffic no other way than the working path and the standby.
var fixedSchemes = []controlplane.Scheme{"none", "path", "path-unreserved", "path-shared", "one-plus-one"}

func (p *Plan) predict(s scene) prediction {
	if why := p.unpredictable(s); why != "" {
		return prediction{unknown: why}
	}
	out, streams := prediction{loss: map[int]float64{}}, p.bfdStreams(s)
	arriving := map[int][]int{} // by LSP, the streams of its load that lead to the egress
	for _, i := range p.up() {
		_, probed := slices.BinarySearch(s.probed, i)
		if !probed && !p.loaded(i) || s.fault.Kills(p.lab.LSPs[i].From) || s.holding && p.endsIn(s.fault, i) {
			continue
		}
		placed, load := p.placements[i], p.lab.Queueing.Loads[i]
		if placed.meets(s.fault) && (!slices.Contains(fixedSchemes, placed.Scheme) || placed.Hops != nil || placed.Consults || placed.Reviews) {
			return prediction{unknown: "the routers choose the way round the fault for some LSPs, as they do in a reroute or a local repair"}
		}
		if !placed.Duplicates && s.fault.Meets(placed.Standby) && s.fault.Meets(placed.Working) &&
			!slices.Equal(upTo(s.fault, placed.Working), upTo(s.fault, placed.Standby)) {
			return prediction{unknown: "both paths of an LSP are cut, and which of them its ingress goes on loading depends on timing"}
		}
		for _, route := range placed.routesAfter(s.fault) {
			if probed {
				streams = append(streams, p.stream(i, route, s.fault, 1/s.interval.Seconds(), probeHeaders+2*p.probeRoom(i)))
			}
			if p.loaded(i) {
				if len(upTo(s.fault, route)) == len(route) {
					arriving[i] = append(arriving[i], len(streams))
				}
				streams = append(streams, p.stream(i, route, s.fault, float64(load.Rate)/float64(8*load.Size), load.Size))
			}
		}
		out.loss[i] = 1
	}
	steady := forecast.Steady(&p.lab.Queueing, 2*len(p.lab.Graph.Links), streams)
	for lsp, copies := range arriving {
		for _, stream := range copies {
			out.loss[lsp] *= 1 - steady.Delivered[stream]
		}
	}
	out.arcs = steady.Arcs
	return out
}

func (p *Plan) unpredictable(s scene) string {
	switch {
	case len(p.lab.Hosts) > 0 || slices.ContainsFunc(p.lab.Graph.Nodes, func(n topology.Node) bool { return n.External }):
		return "the lab does not say what its hosts and external nodes send"
	case s.changes:
		return "LSPs start or end in the trial"
	}
	for i := range s.fault {
		if f := &s.fault[i]; !p.sees(f) || f.Kind == lab.OneWay && !p.detects(lab.DetectBFD) {
			return fmt.Sprintf("the lab's detectors do not tell both ends of a link of a %s fault", f.Kind)
		}
	}
	return ""
}

// routesAfter returns the paths that the ingress sends on. With no standby that works, it keeps to the working path.
func (p placement) routesAfter(fault measure.Fault) []topology.Path {
	switch {
	case p.Standby == nil:
	case p.Duplicates:
		return []topology.Path{p.Working, p.Standby}
	case fault.Meets(p.Working) && !fault.Meets(p.Standby):
		return []topology.Path{p.Standby}
	}
	return []topology.Path{p.Working}
}

func stops(fault measure.Fault, a topology.Arc) bool {
	return slices.ContainsFunc(fault, func(f measure.Failure) bool { return f.Stops(a) })
}

// upTo returns the part of a route that its packets cross. A fault in the other direction does not stop them.
func upTo(fault measure.Fault, route topology.Path) topology.Path {
	if cut := slices.IndexFunc(route, func(a topology.Arc) bool { return stops(fault, a) }); cut >= 0 {
		return route[:cut]
	}
	return route
}

// stream follows IP packets of some size along a route, as far as the fault.
func (p *Plan) stream(lsp int, route topology.Path, fault measure.Fault, rate float64, size int) forecast.Stream {
	s := forecast.Stream{Route: upTo(fault, route), Class: int(p.lab.LSPs[lsp].Class.TrafficClass), Rate: rate, Frame: ethernetHeader + labelEntry + size}
	duplicates := p.placements[lsp].Duplicates
	if duplicates {
		s.Frame += labelEntry // the sequence word
	}
	s.LastFrame = s.Frame
	if len(s.Route) == len(route) && p.lab.RSVP.PenultimateHopPopping && !duplicates {
		s.LastFrame -= labelEntry
	}
	return s
}

func (p *Plan) bfdStreams(s scene) (streams []forecast.Stream) {
	if !p.detects(lab.DetectBFD) {
		return nil
	}
	for a := range topology.Arc(2 * len(p.lab.Graph.Links)) {
		route, interval := topology.Path{a}, p.restingInterval()
		if s.fault.Meets(route) {
			interval = p.lab.BFD.IdleInterval
		} else if s.watched.Meets(route) {
			interval = p.lab.BFD.Interval
		}
		streams = append(streams, forecast.Stream{Route: route, Class: forecast.Control, Rate: bfdHaste / interval.Seconds(), LastFrame: bfdFrame})
	}
	return streams
}
