package controlplane

import (
	"slices"
	"strings"

	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

// This file puts the controller's questions to the rule tables.

// loadSampling is how many requests of a study see one reading of the load, as in Jorge (2007).
const loadSampling = 100

type adviser struct {
	set    *rules.Set
	engine *rules.Engine
	state  rules.State

	readsLoad, readsHops bool
	hybrids              bool // there is a table of stage C
	requests             int
	lsps, hops           int // of all working paths
}

func newAdviser(g *topology.Graph, tables []rules.Table, m mode) (adviser, error) {
	set, err := rules.Compile(tables)
	if err != nil {
		return adviser{}, err
	}
	names := make([]string, len(g.Nodes))
	for i, n := range g.Nodes {
		names[i] = n.Name
	}
	a := adviser{set: set, engine: set.Engine(), readsLoad: set.Reads("load"), readsHops: set.Reads("hops")}
	a.hybrids = slices.ContainsFunc(tables, func(t rules.Table) bool { return strings.EqualFold(string(t.Stage), "C") })
	a.engine.Trace(m == forRouters)
	return a, set.CheckRouters(names)
}

// count adds a working path to the mean, or takes one out.
func (a *adviser) count(working topology.Path, sign int) {
	if working != nil {
		a.lsps, a.hops = a.lsps+sign, a.hops+sign*len(working)
	}
}

// brief gives the rules what every stage knows of an LSP.
func (c *Controller) brief(l *lspState) *rules.State {
	a, r := &c.adviser, &l.request
	s := &a.state
	s.From, s.To, s.Bandwidth, s.Guaranteed, s.Hops = c.name(r.From), c.name(r.To), r.Bandwidth, r.Class.Guaranteed, l.hops
	if a.readsLoad && c.mode == forRouters {
		s.Load = c.ledger.load()
	}
	return s
}

// briefOnPath adds a working path, which stands in the mean for the one that the LSP may have.
func (c *Controller) briefOnPath(l *lspState, working topology.Path) *rules.State {
	a, s := &c.adviser, c.brief(l)
	s.Path = s.Path[:0]
	for _, arc := range working {
		s.Path = append(s.Path, rules.Hop{
			From: c.name(c.graph.From(arc)), To: c.name(c.graph.To(arc)), FailureProbability: c.graph.Links[arc.Link()].FailureProbability,
		})
	}
	others := a.lsps
	if l.plan.Working != nil {
		others--
	}
	s.MeanHops = float64(a.hops-len(l.plan.Working)+len(working)) / float64(others+1)
	return s
}

// choose gives an LSP the scheme that its request names, or else that of stages A and B.
func (c *Controller) choose(l *lspState, working topology.Path) (err error) {
	a, r := &c.adviser, &l.request
	if a.readsLoad && c.mode != forRouters {
		if a.requests%loadSampling == 0 {
			a.state.Load = c.ledger.load()
		}
		a.requests++
	}
	if l.hops = len(working); working == nil && a.readsHops {
		l.hops = c.hopsIfAdmitted(r)
	}
	if r.Scheme == "" {
		l.choice, err = a.engine.Request(r.Class.Name, c.brief(l))
	} else {
		name := r.Scheme
		if scheme.Named(string(name)) == nil {
			name, err = ParseScheme(string(name))
		}
		l.choice = rules.Named(string(name))
	}
	if err != nil {
		a.engine.Steps()
		return err
	}
	l.scheme = scheme.Named(l.choice.Scheme())
	return nil
}

// hopsIfAdmitted gives the rules a length to go by for an LSP that is blocked.
func (c *Controller) hopsIfAdmitted(r *Request) int {
	path := r.Path
	if len(path) == 0 {
		path = c.finder.Shortest(route.Query{From: r.From, To: r.To, Usable: c.demand.IsOpen})
	}
	if path == nil { // no path at all counts as longer than any
		return route.MaxHops + 1
	}
	return len(path)
}

// hybrid runs stage C. It returns the scheme added to each hop, or nil.
func (c *Controller) hybrid(l *lspState, working topology.Path) ([]*scheme.Scheme, error) {
	if l.later = l.choice; !c.adviser.hybrids || l.scheme.Blind {
		return nil, nil
	}
	later, names, err := c.adviser.engine.Hybrid(l.request.Class.Name, c.briefOnPath(l, working), l.choice)
	if l.later = later; err != nil || names == nil {
		return nil, err
	}
	added := make([]*scheme.Scheme, len(names))
	for hop, name := range names {
		added[hop] = scheme.Named(name)
	}
	return added, nil
}

// consults reports whether a stage that runs after a fault has cells for an LSP.
// None has for the scheme "none", which is the baseline.
func (c *Controller) consults(l *lspState, stage rules.Stage) bool {
	return l.scheme.Model != "" && !l.scheme.Blind && c.adviser.set.Has(l.request.Class.Name, stage)
}

// atFault runs stage F, and returns the scheme that it chooses, or nil.
func (c *Controller) atFault(l *lspState, fault rules.Fault) (*scheme.Scheme, error) {
	if !c.consults(l, "F") {
		return nil, nil
	}
	s := c.briefOnPath(l, l.plan.Working)
	s.Fault = fault
	name, err := c.adviser.engine.AtFault(l.request.Class.Name, s, l.later)
	return scheme.Named(name), err
}

func (c *Controller) reoptimises(l *lspState) bool { return c.policy.Reoptimise && !l.scheme.Blind }

// advise runs stage O.
func (c *Controller) advise(l *lspState, fault rules.Fault) (review rules.Review, err error) {
	if c.consults(l, "O") {
		s := c.briefOnPath(l, l.plan.Working)
		s.Fault = fault
		review, err = c.adviser.engine.Review(l.request.Class.Name, s, l.later)
	}
	if review.Action == "" {
		if review.Action = rules.Keep; c.reoptimises(l) {
			review.Action = rules.Reoptimise
		}
	}
	return review, err
}

// The values of fault.on.
const (
	onWorking  = "working"
	onRecovery = "recovery"
)

func faultAt(hop int, p topology.Path, on string) rules.Fault {
	return rules.Fault{Hop: hop + 1, ToEnd: len(p) - hop - 1, On: on}
}
