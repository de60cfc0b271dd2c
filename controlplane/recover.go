package controlplane

import (
	"cmp"
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/topology"
)

// This file does for a study what routers do at a fault and after its repair.

// Hit is what became of an LSP whose traffic met a fault.
type Hit struct {
	LSP       int
	Scheme    Scheme // that recovered it, or was the last to try
	Recovered bool   // if not, it has been removed
	Endpoint  bool   // its own ingress or egress failed
}

// diversion is the traffic of one TE-class that is on shared backups over an arc.
type diversion struct {
	class teClass
	arc   topology.Arc
}

// Fail takes arcs down, and recovers the LSPs that they carry, the oldest first. If
// it is routers that fail, give them too, along with all the arcs of their links.
func (f *Flows) Fail(arcs []topology.Arc, routers ...topology.NodeID) ([]Hit, error) {
	c := f.c
	c.down = append(c.down, arcs...)
	c.evictions.chain++
	clear(f.diverted)
	var struck []int
	for i := range c.lsps {
		if l := &c.lsps[i]; l.meets(arcs) {
			struck = append(struck, i)
		} else if l.carrier != nil {
			f.divert(l)
		}
	}
	c.sortByAdmission(struck)
	var hits []Hit
	for _, i := range struck {
		l := &c.lsps[i]
		hit := Hit{LSP: i, Scheme: Scheme(l.scheme.Name), Endpoint: slices.Contains(routers, l.request.From) || slices.Contains(routers, l.request.To)}
		if !l.meets(arcs) { // another's recovery has evicted it, and it has been placed again or removed
			hit.Recovered = l.plan.Working != nil
			hits = append(hits, hit)
			f.blameFault(i)
			continue
		}
		if !hit.Endpoint {
			by, ok, err := f.recover(l, route.Links(arcs))
			if err != nil {
				return nil, err
			}
			hit.Scheme, hit.Recovered = Scheme(by.Name), ok
		}
		if hits = append(hits, hit); !hit.Recovered {
			c.Remove(i)
		}
		if err := f.rehouseVictims(); err != nil {
			return nil, err
		}
	}
	return hits, nil
}

// blameFault leaves it to an LSP's hit, and not its eviction, to say that it was lost.
func (f *Flows) blameFault(lsp int) {
	for i, e := range f.evictions {
		if e.LSP == lsp {
			f.evictions[i].Lost = false
		}
	}
}

// Repair undoes one [Flows.Fail]. Each LSP whose working path is whole again reverts to it.
func (f *Flows) Repair(arcs []topology.Arc) {
	c := f.c
	for _, a := range arcs {
		if i := slices.Index(c.down, a); i >= 0 {
			c.down = slices.Delete(c.down, i, i+1)
		}
	}
	for i := range c.lsps {
		if l := &c.lsps[i]; l.carrier != nil && !c.policy.NonRevertive && !crosses(l.plan.Working, c.down) {
			c.Release(i)
		}
	}
}

func crosses(p topology.Path, arcs []topology.Arc) bool {
	return slices.ContainsFunc(p, func(a topology.Arc) bool { return slices.Contains(arcs, a) })
}

// traffic returns the walk that an LSP's traffic takes.
func (l *lspState) traffic() topology.Path {
	if l.carrier != nil {
		return l.carrier
	}
	return l.plan.Working
}

func (l *lspState) meets(arcs []topology.Arc) bool { return crosses(l.traffic(), arcs) }

// recover tries, in the order in which routers would: a local backup, an added local
// reroute, the standby, and then the rerouting that stage F or the LSP's scheme calls for.
func (f *Flows) recover(l *lspState, failed []topology.LinkID) (by *scheme.Scheme, ok bool, err error) {
	c := f.c
	c.look(l, nil, true)
	carrier := l.traffic()
	l.fault = faultAt(c.survey.firstClosed(carrier), carrier, onWorking)
	if l.carrier != nil || l.moved {
		l.fault.On = onRecovery
	}
	if c.mode == asPublished && l.moved {
		return l.scheme, false, nil // the thesis gives an unreserved LSP one recovery
	}
	if l.scheme.Blind {
		return l.scheme, f.tryDetours(l), nil
	}
	walk, hop := c.walk(l)
	local := l.at(max(hop, 0))
	if c.survey.intact(walk) && f.switchTo(l, walk) {
		return local, true, nil
	}
	if l.carrier == nil {
		if carrier = walk; !slices.Equal(walk, l.plan.Working) && !c.survey.intact(walk) { // the fault has the local backup too
			l.fault = faultAt(c.survey.firstClosed(walk), walk, onRecovery)
		}
	}
	if c.survey.intact(carrier) { // the local backup found no room
		carrier = l.plan.Working
	}

	var chosen *scheme.Scheme
	standby := c.survey.intact(l.plan.Standby)
	if !standby {
		if chosen, err = c.atFault(l, l.fault); err != nil {
			return nil, false, err
		}
	}
	if by = cmp.Or(chosen, local); by.Model == scheme.Rerouting && f.reroute(l, by, carrier, failed) {
		return by, true, nil
	}
	switch {
	case standby:
		return l.scheme, f.switchTo(l, l.plan.Standby), nil
	case chosen == nil && by != l.scheme && l.scheme.Reroutes():
		return l.scheme, f.reroute(l, l.scheme, carrier, failed), nil
	}
	return by, false, nil
}

// tryDetours takes the first way that is whole, with room or without, since BFD cannot tell.
func (f *Flows) tryDetours(l *lspState) bool {
	if f.c.survey.intact(l.plan.Working) { // the traffic had not reverted
		return f.switchTo(l, l.plan.Working)
	}
	for _, d := range l.plan.Ranked {
		if walk := scheme.Walk(d); f.c.survey.intact(walk) {
			return f.switchTo(l, walk)
		}
	}
	return false
}

// occupy returns the arcs of a walk on which no backup has reserved room for an LSP, and whether
// they all have it. Some backups reserve nothing, and a shared reservation is sized for one risk at a
// time. If the walk is to become the working path, only what the LSP holds for itself counts.
func (f *Flows) occupy(l *lspState, walk topology.Path, forGood bool) (occupied topology.Path, ok bool) {
	c, r := f.c, &l.request
	for _, a := range walk {
		switch {
		case slices.Contains(l.occupied, a) || slices.Contains(l.doubled, a):
			occupied = append(occupied, a)
		case slices.Contains(l.held, a):
		case !forGood && c.inBypass(l, a):
		case !forGood && l.holds(a) && f.diverted[diversion{r.teClass(), a}]+r.Bandwidth <= c.ledger.pool(r.teClass()).Reserved(a):
		case c.ledger.room(a, r.Class.Type, r.Priority.Setup, bandwidth.Idle) >= r.Bandwidth:
			occupied = append(occupied, a)
		default:
			return nil, false
		}
	}
	return occupied, true
}

// switchTo puts an LSP's traffic on paths that it has set up, if they have room for it.
func (f *Flows) switchTo(l *lspState, walk topology.Path) bool {
	occupied, ok := f.occupy(l, walk, false)
	if !ok {
		return false
	}
	l.recovery = recovery{occupied: occupied}
	if !slices.Equal(walk, l.plan.Working) {
		l.carrier = walk
	}
	f.c.charge(l)
	f.divert(l)
	return true
}

// inBypass reports whether a bypass that has room for an LSP takes an arc.
func (c *Controller) inBypass(l *lspState, a topology.Arc) bool {
	for hop, protected := range l.plan.Working {
		if slices.Contains(l.rides, protected) && c.bypassRate(l) > 0 && !c.survey.isOpen(protected) {
			if i := c.bound(l.plan.Working, hop, nil); i >= 0 && slices.Contains(c.bypasses[i].Path, a) {
				return true
			}
		}
	}
	return false
}

func (f *Flows) divert(l *lspState) {
	for _, c := range l.covers {
		if slices.Contains(l.carrier, c.arc) && !slices.Contains(l.held, c.arc) {
			f.diverted[diversion{l.request.teClass(), c.arc}] += l.request.Bandwidth
		}
	}
}

// reroute moves an LSP's traffic off a walk that is cut, by a rerouting scheme.
func (f *Flows) reroute(l *lspState, s *scheme.Scheme, cut topology.Path, failed []topology.LinkID) bool {
	c := f.c
	var hop int
	var kept, way topology.Path
	if s.Scope == scheme.Local {
		hop = c.survey.firstClosed(cut)
	}
	for ; ; hop-- {
		c.look(l, nil, true)
		var fits bool
		if kept, fits = f.occupy(l, cut[:hop], s.Stays()); fits {
			if way = c.findRecovery(l, s, cut, hop, failed); way != nil {
				break
			}
		}
		if hop == 0 || s.Repair != scheme.Upstream {
			return false
		}
	}
	walk := slices.Concat(cut[:hop], way)
	switch {
	case s.Stays():
		if c.mode != asPublished {
			walk = scheme.Straighten(c.graph, walk)
		}
		c.alight(l, nil)
		c.adopt(l, scheme.Plan{Working: walk})
		l.scheme, l.moved = s, true
	case c.mode == asPublished:
		kept = slices.DeleteFunc(kept, func(a topology.Arc) bool { return slices.Contains(way, a) })
		l.recovery = recovery{carrier: walk, occupied: kept, doubled: way}
	default:
		l.recovery = recovery{carrier: walk, occupied: append(kept, way...)}
	}
	c.account(l)
	f.divert(l)
	return true
}

// findRecovery returns a way to the egress from the router before a hop of a walk.
func (c *Controller) findRecovery(l *lspState, s *scheme.Scheme, cut topology.Path, hop int, failed []topology.LinkID) topology.Path {
	switch {
	case c.mode == asPublished:
		return c.findAsPublished(l, cut, hop)
	case s.Scope == scheme.Global:
		return c.findReroute(l, s, failed)
	case !slices.Equal(cut, l.plan.Working):
		return c.findOff(cut, hop, s, failed)
	case s.Repair == scheme.Precomputed:
		if way := c.precomputed(l, hop); way != nil {
			return way
		}
		c.look(l, nil, true)
	}
	return c.findLocal(l, s, hop, failed)
}
