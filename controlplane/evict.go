package controlplane

import (
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/topology"
)

// Eviction is an LSP's loss of an arc to another LSP. One that loses several
// arcs before it is placed again has one eviction.
type Eviction struct {
	LSP, By int
	Arc     topology.Arc
	Cause   bandwidth.Cause
	Working bool // the arc was on its working path, and not only on a backup or a recovery route
	Lost    bool // in a study: it was not placed again
}

type evictions struct {
	pending []Eviction
	weakest bandwidth.Priority // the holding priority, of all requests so far
	chain   uint64             // counts the requests and faults, each of which may start a chain of evictions
	needs   []need
}

// need is how much an LSP's reservation on an arc has grown.
type need struct {
	arc  topology.Arc
	rate bandwidth.Rate
}

func (e *evictions) begin(r *Request) {
	e.chain++
	e.weakest = max(e.weakest, r.Priority.Hold)
}

// Evictions returns those since the last call. A victim that lost its working
// path holds only its standby, if it has one, and any other holds what it did
// not lose. Each is waiting for [Controller.Rehouse].
func (c *Controller) Evictions() []Eviction {
	taken := c.evictions.pending
	c.evictions.pending = nil
	return taken
}

// account charges the ledger for an LSP's paths, and evicts others where it has to.
func (c *Controller) account(l *lspState) {
	m := &c.policy.Bandwidth
	if l.request.Priority.Setup >= c.evictions.weakest && m.Kind != bandwidth.AllocCT && !m.ByClass {
		c.charge(l)
		return
	}
	before := c.survey.active // free between searches
	for a := range before {
		before[a] = c.ledger.usage[a].Total()
	}
	c.charge(l)
	needs := c.evictions.needs[:0]
	note := func(a topology.Arc) {
		if now := c.ledger.usage[a].Total(); now > before[a] {
			needs, before[a] = append(needs, need{a, now - before[a]}), now
		}
	}
	// Routers make room as each Resv passes, from the egress back. Reale (2011) goes the other way.
	for _, p := range l.paths() {
		for i := range p {
			if c.mode == forRouters {
				i = len(p) - 1 - i
			}
			note(p[i])
		}
	}
	c.evictions.needs = needs
	for _, n := range needs {
		c.makeRoom(l, n)
	}
}

// paths lists all that an LSP has, in the order in which they are signalled.
func (l *lspState) paths() []topology.Path {
	paths := []topology.Path{l.plan.Working, l.plan.Standby, l.reroute.path, l.occupied, l.doubled}
	for hop := range slices.Backward(l.plan.Working) {
		paths = append(paths, l.backupAt(hop).path)
	}
	for _, b := range l.further {
		paths = append(paths, b.path)
	}
	return paths
}

func (c *Controller) makeRoom(l *lspState, n need) {
	r := &l.request
	for {
		others := c.ledger.usage[n.arc]
		others.Add(r.Class.Type, r.Priority.Hold, -n.rate)
		wanted, ok := c.ledger.limits[n.arc].Victim(&others, r.Class.Type, r.Priority.Setup, n.rate)
		if !ok {
			return
		}
		victim := c.newestOn(n.arc, teClass{wanted.Class, wanted.Hold}, l)
		if victim == nil {
			return
		}
		c.record(Eviction{LSP: victim.number, By: l.number, Arc: n.arc, Cause: wanted.Cause, Working: c.evict(victim, n.arc)})
	}
}

func (c *Controller) newestOn(a topology.Arc, class teClass, except *lspState) (newest *lspState) {
	for i := range c.lsps {
		l := &c.lsps[i]
		if l != except && l.request.teClass() == class && l.holds(a) && (newest == nil || l.admitted > newest.admitted) {
			newest = l
		}
	}
	return newest
}

func (l *lspState) holds(a topology.Arc) bool {
	return l.request.Bandwidth > 0 && (slices.Contains(l.held, a) || slices.ContainsFunc(l.covers, func(c cover) bool { return c.arc == a }))
}

func (c *Controller) record(e Eviction) {
	pending := c.evictions.pending
	switch i := slices.IndexFunc(pending, func(earlier Eviction) bool { return earlier.LSP == e.LSP }); {
	case i < 0:
		c.evictions.pending = append(c.evictions.pending, e)
	case e.Working:
		pending[i] = e
	}
}

// Evict takes an LSP off an arc, as a router reports that it has. It says whether
// the arc was on the working path, and whether the ledger still had the LSP there.
func (c *Controller) Evict(lsp int, a topology.Arc) (working, held bool) {
	l := c.lsp(lsp)
	if l == nil || !l.holds(a) {
		return false, false
	}
	return c.evict(l, a), true
}

// evict ends those of an LSP's paths that use an arc, and reports whether
// the working path did or, in a study, the recovery path that had the traffic.
func (c *Controller) evict(l *lspState, a topology.Arc) bool {
	uses := func(p topology.Path) bool { return slices.Contains(p, a) }
	plan, working := l.plan, uses(l.plan.Working)
	if uses(plan.Standby) {
		plan.Standby = nil
	}
	if working {
		c.alight(l, nil)
		l.homeless, l.lost = true, plan.Working
		c.adopt(l, scheme.Plan{Standby: plan.Standby})
		c.charge(l)
		return true
	}
	plan.Detours = slices.Clone(plan.Detours)
	for hop := range plan.Working {
		if uses(l.signalled(hop)) {
			plan.Detours[hop] = nil
		}
		if l.local != nil && uses(l.local[hop].path) {
			l.local[hop] = backup{}
		}
	}
	if uses(l.reroute.path) {
		l.reroute = backup{}
	}
	carried := uses(l.carrier)
	if carried {
		l.carrier, l.occupied, l.doubled = nil, nil, nil
	}
	// The traffic may be on a part of the backup that is lost.
	l.occupied = slices.DeleteFunc(slices.Clone(l.carrier), func(a topology.Arc) bool {
		return !slices.Contains(l.held, a) || slices.Contains(l.doubled, a) && !slices.Contains(l.occupied, a)
	})
	l.plan, l.further = plan, slices.DeleteFunc(l.further, func(b backup) bool { return uses(b.path) })
	c.charge(l)
	return carried
}

// Rehouse places a victim again under its scheme: on its working path if that
// still stands, and else on the best that has room. It may evict others in turn.
// It removes the LSP, and returns false, if there is no such path, or if the LSP
// has lost its own and either has the scheme "none" or the policy drops victims.
func (c *Controller) Rehouse(lsp int) (Placement, bool, error) {
	l := c.lsp(lsp)
	if l == nil || l.plan.Working == nil && !l.homeless {
		return Placement{}, false, nil
	}
	ok, err := c.rehouse(l)
	if c.adviser.engine.Steps(); !ok {
		c.Remove(lsp)
		return Placement{}, false, err
	}
	l.first = l.setting
	return c.Placement(lsp), true, nil
}

func (c *Controller) rehouse(l *lspState) (ok bool, err error) {
	c.look(l, nil, true)
	if l.rehoused == c.evictions.chain {
		// Devolution and preemption run in opposite ways, so two LSPs could evict each other for ever.
		c.survey.reach, c.survey.widest = bandwidth.Idle, bandwidth.Idle
	}
	l.rehoused = c.evictions.chain
	switch {
	case c.survey.intact(l.plan.Working):
		if ok, err = c.replace(l, l.plan.Working, true); !ok && err == nil {
			l.plan.Bare = l.unprotected()
			ok = true
		}
	case !c.policy.DropVictims && l.scheme.Model != "":
		ok, err = c.replace(l, nil, true)
	}
	return ok, err
}

// unprotected lists the hops of an LSP that has lost backups, and can get no others.
func (l *lspState) unprotected() (bare []int) {
	for hop, a := range l.plan.Working {
		if l.signalled(hop) == nil && (l.plan.Standby == nil || slices.Contains(l.plan.Standby, a)) {
			bare = append(bare, hop)
		}
	}
	return bare
}
