package controlplane

import (
	"fmt"
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/topology"
)

// This file gets LSPs on and off the bypasses.

// rider is an LSP under facility backup, as one arc of its working path sees it.
type rider struct {
	lsp int
	journey
	rate bandwidth.Rate
}

type journey struct {
	merge topology.NodeID // the next-next hop, or the next if that is the egress
	hops  int             // of the working path
}

// party is the riders that have the same journey. Bypasses are sized by these, which are few.
type party struct {
	journey
	count int
	rate  bandwidth.Rate
}

// crowd is the riders of an arc.
type crowd struct {
	all     []rider
	parties []party
}

func (c *crowd) add(r rider) {
	c.all = append(c.all, r)
	c.tally(r, 1)
}

func (c *crowd) drop(lsp int) {
	if i := slices.IndexFunc(c.all, func(r rider) bool { return r.lsp == lsp }); i >= 0 {
		c.tally(c.all[i], -1)
		c.all = slices.Delete(c.all, i, i+1)
	}
}

func (c *crowd) tally(r rider, change int) {
	i := slices.IndexFunc(c.parties, func(p party) bool { return p.journey == r.journey })
	if i < 0 {
		i, c.parties = len(c.parties), append(c.parties, party{journey: r.journey})
	}
	p := &c.parties[i]
	if p.count, p.rate = p.count+change, p.rate+bandwidth.Rate(change)*r.rate; p.count == 0 {
		c.parties = slices.Delete(c.parties, i, i+1)
	}
}

// bypassRate is what an LSP adds to a bypass. A tunnel has one class type and
// its riders have any, so under a bandwidth model a bypass reserves nothing.
func (c *Controller) bypassRate(l *lspState) bandwidth.Rate {
	if c.policy.Bandwidth.Kind.Divides() {
		return 0
	}
	return l.request.Bandwidth
}

// bound does as a repair point does while some links are down. It returns the index of a bypass, or -1.
func (c *Controller) bound(working topology.Path, hop int, down route.Hazard) int {
	arc := working[hop]
	for _, end := range []topology.NodeID{c.mergePoint(working, hop), c.graph.To(arc)} {
		if i := c.bypassTo(arc, end); i >= 0 && !down.Hits(c.bypasses[i].Path) {
			return i
		}
	}
	return -1
}

// bindings returns an LSP's bypass for each hop, or nil if it asks for none, and its bare hops.
func (c *Controller) bindings(l *lspState) (bypasses, bare []int) {
	for hop := range l.plan.Working {
		isBare := slices.Contains(l.plan.Bare, hop)
		if l.at(hop).Repair == scheme.Facility {
			if bypasses == nil {
				bypasses = slices.Repeat([]int{-1}, len(l.plan.Working))
			}
			bypasses[hop] = c.bound(l.plan.Working, hop, l.avoided)
			isBare = bypasses[hop] < 0 && (isBare || l.scheme.Repair == scheme.Facility)
		}
		if isBare {
			bare = append(bare, hop)
		}
	}
	return bypasses, bare
}

// planFacility makes room in the bypasses for an LSP, or else changes nothing.
// The LSP cannot be left bare on an arc whose bypass is unable to grow: it would
// be bound all the same, and take the bandwidth of the others. So it keeps off that arc.
func (c *Controller) planFacility(l *lspState, d scheme.Demand) scheme.Plan {
	r := &l.request
	var full []topology.Arc
	for working := d.Working; working != nil; {
		before := c.saveBypasses(l)
		c.ledger.add(working, r.teClass(), r.Bandwidth)
		hop := 0
		for hop < len(working) && c.board(l, working, hop) {
			hop++
		}
		c.ledger.add(working, r.teClass(), -r.Bandwidth)
		if hop == len(working) {
			plan := scheme.Plan{Working: working}
			for hop := range working {
				if c.bound(working, hop, nil) < 0 {
					plan.Bare = append(plan.Bare, hop)
				}
			}
			return plan
		}
		c.restoreBypasses(l, before)
		if full = append(full, working[hop]); d.Pinned {
			break
		}
		working = c.finder.Shortest(route.Query{From: r.From, To: r.To, Usable: func(a topology.Arc) bool {
			return d.HasRoom(a) && !slices.Contains(full, a)
		}})
	}
	if c.mode == forRouters {
		l.blocked = fmt.Sprintf("the LSP would share the bypass of %s, which has no route with room for another %s", c.describe(full[0]), r.Bandwidth)
	}
	return scheme.Plan{}
}

// board makes an LSP a rider of a hop. If it reports false, the caller must restore the bypasses.
func (c *Controller) board(l *lspState, working topology.Path, hop int) bool {
	arc := working[hop]
	if slices.Contains(l.rides, arc) {
		return true
	}
	l.rides = append(l.rides, arc)
	before := c.carrying(arc)
	return c.protect(arc, rider{l.number, journey{c.mergePoint(working, hop), len(working)}, c.bypassRate(l)}) &&
		slices.EqualFunc(before, c.carrying(arc), slices.Equal)
}

// carrying returns the route of each rider of an arc whose traffic is off its working
// path, and so may be on the bypass. Those routes must not change under it.
func (c *Controller) carrying(arc topology.Arc) (routes []topology.Path) {
	if c.mode == forRouters { // which move the traffic themselves
		return nil
	}
	for _, r := range c.riders[arc].all {
		if l := &c.lsps[r.lsp]; l.carrier != nil && slices.Contains(l.plan.Working, arc) {
			routes = append(routes, c.wayRound(l, slices.Index(l.plan.Working, arc)))
		}
	}
	return routes
}

// boardIfBound is board if that gives the hop a bypass, and otherwise changes nothing.
func (c *Controller) boardIfBound(l *lspState, working topology.Path, hop int) bool {
	before := c.saveBypasses(l)
	if c.board(l, working, hop) && c.bound(working, hop, nil) >= 0 {
		return true
	}
	c.restoreBypasses(l, before)
	return false
}

// alight takes an LSP off the bypasses of all arcs but those that it keeps.
// The bypasses shrink where they are, and go when they have no rider.
func (c *Controller) alight(l *lspState, keeps func(topology.Arc) bool) {
	l.rides = slices.DeleteFunc(l.rides, func(arc topology.Arc) bool {
		if keeps != nil && keeps(arc) {
			return false
		}
		c.riders[arc].drop(l.number)
		c.shrink(arc)
		return true
	})
}

// savedBypasses is what there was before an LSP got on or off any.
type savedBypasses struct {
	saved    bool
	bypasses []Bypass
	rides    []topology.Arc
	riders   []crowd // of those arcs
}

func (c *Controller) saveBypasses(l *lspState) savedBypasses {
	s := savedBypasses{saved: true, bypasses: slices.Clone(c.bypasses), rides: slices.Clone(l.rides)}
	for _, arc := range l.rides {
		s.riders = append(s.riders, crowd{slices.Clone(c.riders[arc].all), slices.Clone(c.riders[arc].parties)})
	}
	return s
}

func (c *Controller) restoreBypasses(l *lspState, s savedBypasses) {
	if !s.saved {
		return
	}
	for _, b := range c.bypasses {
		c.ledger.add(b.Path, bypassClass, -b.Bandwidth)
	}
	for _, b := range s.bypasses {
		c.ledger.add(b.Path, bypassClass, b.Bandwidth)
	}
	for _, arc := range l.rides {
		c.riders[arc].drop(l.number)
	}
	for i, arc := range s.rides {
		c.riders[arc] = s.riders[i]
	}
	c.bypasses, l.rides = s.bypasses, s.rides
}
