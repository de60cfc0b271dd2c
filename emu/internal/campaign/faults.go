package campaign

import (
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
)

// Expand returns a lab's faults with "each" spelt out, for the working paths of one or more plans of it.
// It stops once there are too many, which [NewPlan] refuses.
func Expand(plans ...*Plan) []lab.Fault {
	l := plans[0].lab
	used, transit := make([]bool, 2*len(l.Graph.Links)), make([]bool, len(l.Graph.Nodes))
	for _, p := range plans {
		for _, placed := range p.placements {
			for hop, a := range placed.Working {
				used[a], transit[l.Graph.From(a)] = true, transit[l.Graph.From(a)] || hop > 0
			}
		}
	}
	return expand(l, used, transit)
}

// expand takes the arcs that traffic uses, and the routers that it passes through.
func expand(l *lab.Lab, used, transit []bool) (faults []lab.Fault) {
	type sort struct {
		target lab.Target
		oneWay bool
	}
	targets := map[sort][]lab.Failure{}
	for _, f := range l.Faults {
		if !f.Each {
			faults = append(faults, f)
			continue
		}
		like := f.Failures[0]
		key := sort{like.Target, like.Kind == lab.OneWay}
		if _, known := targets[key]; !known {
			targets[key] = each(&l.Graph, like, used, transit)
		}
		for _, t := range targets[key] {
			like.Node, like.Arc, like.SRLG = t.Node, t.Arc, t.SRLG
			if faults = append(faults, lab.Fault{Failures: []lab.Failure{like}}); len(faults) > maxFaults {
				return faults
			}
		}
	}
	return faults
}

// each lists the failures like a given one that meet a working path. A router
// must be in the middle of one, since nothing recovers an LSP from its own ends.
func each(g *topology.Graph, like lab.Failure, used, transit []bool) (failures []lab.Failure) {
	listed := map[string]bool{}
	add := func(wanted bool) {
		if wanted && (like.Target != lab.SRLG || !listed[like.SRLG]) {
			failures, listed[like.SRLG] = append(failures, like), true
		}
	}
	if like.Target == lab.Node {
		for like.Node = range topology.NodeID(len(transit)) {
			add(transit[like.Node] && !g.Nodes[like.Node].External)
		}
		return failures
	}
	for a := range topology.Arc(len(used)) {
		switch {
		case like.Target == lab.SRLG:
			for _, like.SRLG = range g.Links[a.Link()].SRLGs {
				add(used[a])
			}
		case like.Kind == lab.OneWay:
			like.Arc = a
			add(used[a])
		default:
			like.Arc = a
			add(a == a.Link().Forward() && (used[a] || used[a.Reverse()]))
		}
	}
	return failures
}

// entry is all that each trial of one fault does.
type entry struct {
	fault   measure.Fault
	changes []measure.Change
	// In an inter-domain lab:
	scenario  int
	algorithm lab.Algorithm
}

func resolve(links measure.Resolver, l *lab.Lab, f lab.Fault) (e entry) {
	for _, failure := range f.Failures {
		e.fault = append(e.fault, links.Resolve(failure))
	}
	for _, c := range f.Changes {
		e.changes = append(e.changes, measure.Change{Change: c, Name: l.LSPs[c.LSP].Name})
	}
	return e
}

// length is the time from the entry's first action to its last.
func (e entry) length() (d time.Duration) {
	for _, f := range e.fault {
		d = max(d, f.After+time.Duration(f.Flap.Count)*(f.Flap.Down+f.Flap.Up))
	}
	for _, c := range e.changes {
		d = max(d, c.After)
	}
	return d
}

// endsIn reports whether a fault takes an LSP's ingress or egress.
func (p *Plan) endsIn(fault measure.Fault, lsp int) bool {
	return fault.Kills(p.lab.LSPs[lsp].From) || fault.Kills(p.lab.LSPs[lsp].To)
}

func (p *Plan) detectors() []lab.Detector {
	if len(p.lab.Recovery.Detection) == 0 {
		return []lab.Detector{lab.DetectBFD, lab.DetectCarrier}
	}
	return p.lab.Recovery.Detection
}

func (p *Plan) detects(d lab.Detector) bool { return slices.Contains(p.detectors(), d) }

// sees reports whether the routers next to a failure can detect it.
func (p *Plan) sees(f *measure.Failure) bool {
	return p.detects(lab.DetectBFD) || p.detects(lab.DetectHello) || p.detects(lab.DetectCarrier) && linkKind(f) == lab.Carrier
}

// blindToRestarts reports whether a router crashes that no neighbour can see crash.
func (p *Plan) blindToRestarts() bool {
	return p.domains == nil && slices.ContainsFunc(p.faults, func(e entry) bool {
		return slices.ContainsFunc(e.fault, func(f measure.Failure) bool { return f.Kind == lab.Crash && !p.sees(&f) })
	})
}
