package rsvp

import (
	"net/netip"
	"slices"
	"time"

	"mplslab/rsvp/wire"
)

// This file is what an ingress does after a recovery: the dynamic rerouting cycle
// of RFC 3469 section 2.2.3, and watching for its protection to be whole again.

// replacement is the ingress's progress toward a new placement.
type replacement struct {
	holdUntil, askAt time.Time
	asked            bool
	// avoid is what the last query avoided. It lasts until the tunnel is whole, or
	// placements could alternate between two links of one dead router.
	avoid []netip.Addr
}

// damaged reports whether a tunnel has been recovered, or has lost one of its pair of LSPs.
func (s *Speaker) damaged(t *tunnel) bool {
	p := t.active
	if p != t.working || len(p.repairs) > 0 || p.branch != nil && p.branch.diverted || t.Duplicate && !p.usable() {
		return true
	}
	return t.standby != nil && !t.standby.usable() &&
		(len(s.obstacles(t.standby)) > 0 || t.standby.branch != nil && t.standby.branch.wasUp)
}

// damage returns the addresses of the failed links that the ingress knows of.
func (s *Speaker) damage(t *tunnel) (links []netip.Addr) {
	for _, p := range append(t.lsps(), t.successor) {
		if p != nil {
			links = union(links, s.obstacles(p), nodes(p.repairs))
		}
	}
	return links
}

// reoptimise asks for a replacement once the damage has outlasted the hold-down.
// It asks again only when it knows of another failed link.
func (s *Speaker) reoptimise(ss *session, t *tunnel) {
	r := &t.replacement
	if !t.Reoptimise || t.evicted || !s.damaged(t) {
		if r.holdUntil, r.askAt, r.asked = (time.Time{}), (time.Time{}), false; t.standby == nil || t.standby.usable() {
			r.avoid = nil
		}
		return
	}
	avoid := union(r.avoid, s.damage(t))
	if r.holdUntil.IsZero() {
		if (r.asked || len(r.avoid) > 0) && len(avoid) == len(r.avoid) {
			return
		}
		r.holdUntil = s.now.Add(s.cfg.HoldDown)
		s.emit(ss, HoldDownStarted, s.now)
	}
	if r.askAt.IsZero() {
		if !ss.due(s.now, r.holdUntil) {
			return
		}
		// The placement comes as a new Signal, so its computation is waited out beforehand.
		r.askAt = s.now.Add(s.cfg.PathComputation)
		s.emit(ss, HoldDownExpired, s.now)
	}
	if ss.due(s.now, r.askAt) {
		s.ask(ss, Query{Kind: QueryReplacement, Route: t.Route, Avoid: slices.Clone(avoid)})
		*r = replacement{asked: true, avoid: avoid}
	}
}

// cover is how well a tunnel is protected.
type cover struct {
	whole bool
	bare  int // hops with no idle backup, when last looked at
	// usual is the fewest bare hops that there were before any protection was lost.
	// Nothing else tells an ingress that some hop cannot be protected.
	usual int
	known bool
}

// bareHops counts the hops of an LSP that starts here which are to have a backup, and those of them with no idle one.
func (s *Speaker) bareHops(p *pathState) (bare, hops int) {
	hops = preparedHops(p.msg)
	if !p.usable() {
		return hops, hops
	}
	bare = hops
	for _, h := range append([]wire.RecordedHop{{Flags: s.protection(p.branch)}}, p.branch.recorded...) {
		if h.Flags&(wire.ProtectionAvailable|wire.ProtectionInUse) == wire.ProtectionAvailable {
			bare--
		}
	}
	return bare, hops
}

// watchCover emits Protected each time that a tunnel becomes ready for a fault.
func (s *Speaker) watchCover(ss *session, t *tunnel) {
	c := &t.cover
	whole := (t.standby.usable() || len(t.ranked) > 0 && t.detoursAlive()) && t.working.usable() && t.change == change{}
	if t.standby == nil && preparedHops(t.working.msg) > 0 {
		bare, hops := s.bareHops(t.working)
		if bare > c.bare && c.bare > 0 && !c.known || c.known && bare < c.usual {
			c.usual = min(bare, c.bare)
		}
		c.known = c.known || bare == 0 || c.usual > 0
		c.bare, whole = bare, bare < hops && bare <= c.usual && len(t.working.repairs) == 0
	}
	if whole && !c.whole {
		s.emit(ss, Protected, s.now)
	}
	c.whole = whole
}
