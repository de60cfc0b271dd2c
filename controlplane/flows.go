package controlplane

import (
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

// Flows is a [Controller] with no routers, for studies: it does their part too, and
// in no time. Flows are not packets, so a recovery path that reserves nothing still
// needs room and occupies it. It is not safe for concurrent use.
type Flows struct {
	c         *Controller
	evictions []Eviction
	diverted  map[diversion]bandwidth.Rate
}

// NewFlows is [New] for a study. If published is set it keeps the simplifications of
// Jorge (2007): backups keep off arcs alone, a request is blocked unless all its
// backups fit, and a recovery route shares nothing with the working path.
func NewFlows(g *topology.Graph, tables []rules.Table, policy Policy, published bool) (*Flows, error) {
	m := forFlows
	if published && g != nil {
		m, g = asPublished, withoutDelays(g)
	}
	c, err := newController(g, tables, policy, m)
	if err != nil {
		return nil, err
	}
	return &Flows{c: c, diverted: map[diversion]bandwidth.Rate{}}, nil
}

// Admission is the outcome of a request.
type Admission struct {
	Scheme   Scheme
	Admitted bool
	Hops     int            // of the working path
	Backups  int            // the standby, detours and bypasses that it has set up
	Bare     int            // hops that its protection scheme does not cover
	Backup   bandwidth.Rate // see [Controller.BackupBandwidth]
}

// Admit is [Controller.PlaceAt]. Memory grows with the highest number, so use them again.
func (f *Flows) Admit(lsp int, r *Request) (Admission, error) {
	c := f.c
	l, err := c.admit(lsp, r)
	if err != nil {
		return Admission{}, err
	}
	a := Admission{Scheme: Scheme(l.scheme.Name), Admitted: l.plan.Working != nil, Hops: len(l.plan.Working), Bare: len(l.plan.Bare)}
	if !a.Admitted {
		return a, nil
	}
	l.fault, a.Backup = rules.Fault{}, c.BackupBandwidth(lsp)
	if a.Backups = len(l.plan.Ranked); l.plan.Standby != nil {
		a.Backups++
	}
	for hop := 0; (l.plan.Detours != nil || len(l.rides) > 0) && hop < a.Hops; hop++ {
		if l.signalled(hop) != nil || l.at(hop).Repair == scheme.Facility && c.bound(l.plan.Working, hop, nil) >= 0 {
			a.Backups++
		}
	}
	return a, f.rehouseVictims()
}

// Remove ends an LSP, if it has not ended already.
func (f *Flows) Remove(lsp int) { f.c.Remove(lsp) }

func (f *Flows) rehouseVictims() error {
	for pending := &f.c.evictions.pending; len(*pending) > 0; {
		e := (*pending)[0]
		*pending = slices.Delete(*pending, 0, 1)
		l := &f.c.lsps[e.LSP]
		if l.plan.Working == nil && !l.homeless {
			continue
		}
		ok, err := f.c.rehouse(l)
		if err != nil {
			return err
		}
		// During a fault, one that lost only an idle backup may have no new place, but it keeps its old one.
		if e.Lost = !ok && e.Working; e.Lost {
			f.c.Remove(e.LSP)
		}
		f.evictions = append(f.evictions, e)
	}
	return nil
}

// Evictions returns those since the last call, in a list that the next eviction
// overwrites. Each victim has been placed again or removed. Working is also set
// for the loss of a recovery path that had the traffic.
func (f *Flows) Evictions() []Eviction {
	taken := f.evictions
	f.evictions = f.evictions[:0]
	return taken
}

// Review runs stage O for an LSP. Unless it runs on a timer, the rules are told of the last fault that hit it.
func (f *Flows) Review(lsp int, onTimer bool) (changed bool, err error) {
	c := f.c
	l := c.placed(lsp)
	if l == nil {
		return false, nil
	}
	c.evictions.begin(&l.request)
	c.look(l, nil, true)
	before, had, fault := l.plan, l.scheme, l.fault
	if onTimer {
		fault = rules.Fault{}
	}
	if changed, err = c.review(l, fault); !changed {
		return false, err
	}
	same := had == l.scheme && slices.Equal(before.Working, l.plan.Working) && slices.Equal(before.Standby, l.plan.Standby) &&
		slices.EqualFunc(before.Detours, l.plan.Detours, slices.Equal)
	return !same, f.rehouseVictims()
}

// Usage returns what is reserved or occupied on an arc.
func (f *Flows) Usage(a topology.Arc) bandwidth.Usage { return f.c.Usage(a) }

// Fired returns how often each rule cell has fired.
func (f *Flows) Fired() []rules.Firing { return f.c.adviser.engine.Fired() }

// ResetFired starts those counts again.
func (f *Flows) ResetFired() { f.c.adviser.engine.ResetFired() }
