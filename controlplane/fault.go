package controlplane

import (
	"slices"

	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

// Verdict is what stage F makes of a fault.
type Verdict struct {
	// Scheme is a rerouting scheme, or empty if the LSP is to carry on with its own.
	Scheme     Scheme
	Local      LocalRepair
	Reroutes   bool
	Unreserved bool
	Stays      bool

	On    string // "working" or "recovery"; empty if the stage did not run
	Steps []rules.Step
}

// AtFault runs stage F for a link that a router reports as failed. It does not
// for a link that the LSP does not use, or while the standby covers the fault.
// The scheme that it chooses governs the LSP's recovery routes until they are released.
func (c *Controller) AtFault(lsp int, link topology.LinkID) (Verdict, error) {
	l := c.placed(lsp)
	if l == nil || !c.consults(l, "F") {
		return Verdict{}, nil
	}
	c.look(l, []topology.LinkID{link}, false)
	fault, found := c.locate(l)
	if c.look(l, []topology.LinkID{link}, true); !found || fault.On == onWorking && c.survey.intact(l.plan.Standby) {
		return Verdict{}, nil
	}
	s, err := c.atFault(l, fault)
	v := Verdict{On: fault.On, Steps: c.adviser.engine.Steps()}
	if l.acting = s; s != nil {
		v.Scheme, v.Local, v.Reroutes, v.Unreserved, v.Stays = Scheme(s.Name), LocalRepair(s.Repair), s.Reroutes(), s.Unreserved, s.Stays()
	}
	return v, err
}

// locate finds the first closed arc on an LSP's working path, or else on a recovery path.
func (c *Controller) locate(l *lspState) (rules.Fault, bool) {
	if hop := c.survey.firstClosed(l.plan.Working); hop >= 0 {
		return faultAt(hop, l.plan.Working, onWorking), true
	}
	walks := []topology.Path{l.reroute.path, l.plan.Standby}
	for _, b := range l.further {
		walks = append(walks, b.path)
	}
	for hop := range l.plan.Working {
		if way := c.wayRound(l, hop); way != nil {
			walks = append(walks, slices.Concat(l.plan.Working[:hop], way))
		}
	}
	for _, walk := range walks {
		if hop := c.survey.firstClosed(walk); hop >= 0 {
			return faultAt(hop, walk, onRecovery), true
		}
	}
	return rules.Fault{}, false
}

// wayRound returns the way to the egress that a hop's router has set up, or nil.
func (c *Controller) wayRound(l *lspState, hop int) topology.Path {
	way := l.backupAt(hop).path
	if way == nil && l.at(hop).Repair == scheme.Facility {
		if i := c.bound(l.plan.Working, hop, l.avoided); i >= 0 {
			way = c.bypasses[i].Path
		}
	}
	if way == nil {
		return nil
	}
	return scheme.Complete(c.graph, l.plan.Working, hop, way)
}

// walk follows an LSP's traffic as far as the routers on its working path can take
// it with what they have set up. It returns the arcs up to the egress, or up to and
// beyond the closed arc that stops it, and the hop of the last router that turned it or could not.
func (c *Controller) walk(l *lspState) (walk topology.Path, hop int) {
	working := l.plan.Working
	walk, hop = working, -1
	for {
		i := c.survey.firstClosed(walk)
		if i < 0 {
			return walk, hop
		}
		next := slices.Index(working, walk[i])
		if next <= hop {
			return walk, hop
		}
		way := c.wayRound(l, next)
		if hop = next; way == nil {
			return walk, hop
		}
		walk = slices.Concat(walk[:i], way)
	}
}

// surviving returns the way that an LSP's traffic takes past the closed arcs, or nil.
func (c *Controller) surviving(l *lspState) topology.Path {
	walk, _ := c.walk(l)
	for _, p := range []topology.Path{l.carrier, walk, c.continued(l, l.plan.Standby), c.continued(l, l.reroute.path)} {
		if c.survey.intact(p) {
			return p
		}
	}
	return nil
}

// continued returns a recovery path, by way of a further route if it is cut and has one.
func (c *Controller) continued(l *lspState, p topology.Path) topology.Path {
	for _, a := range slices.Backward(p[:c.survey.firstClosed(p)+1]) {
		for _, b := range l.further {
			if c.graph.From(b.path[0]) == c.graph.From(a) {
				return slices.Concat(p[:slices.Index(p, a)], b.path)
			}
		}
	}
	return p
}
