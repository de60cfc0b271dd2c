package rsvp

import (
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// This file decides what a session asks of a link, and whether that fits.

// weight is a class type with a holding priority. Only what has the same can share bandwidth.
type weight struct {
	class bandwidth.ClassType
	hold  bandwidth.Priority
}

// claim is what one sender asks of a link.
type claim struct {
	weight
	setup bandwidth.Priority
	rate  bandwidth.Rate
	risks []uint32 // of a backup that shares
	style wire.Style
}

func styleOf(path *wire.Message) wire.Style {
	if path.Attribute != nil && path.Attribute.Flags&wire.SharedExplicitDesired != 0 {
		return wire.SharedExplicit
	}
	return wire.FixedFilter
}

func claimOf(path *wire.Message) claim {
	c := claim{weight: weight{hold: bandwidth.Weakest}, setup: bandwidth.Weakest, rate: rateOf(path), risks: path.Risks, style: styleOf(path)}
	if path.ClassType != nil {
		c.class = bandwidth.ClassType(*path.ClassType)
	}
	if a := path.Attribute; a != nil {
		c.hold = min(bandwidth.Priority(a.HoldPriority), bandwidth.Weakest)
		// Two LSPs that took more than they held could evict each other for ever (RFC 3209 section 4.7.1).
		c.setup = min(max(bandwidth.Priority(a.SetupPriority), c.hold), bandwidth.Weakest)
	}
	return c
}

// screenClassType makes the checks of RFC 4124 section 6.3.
func (s *Speaker) screenClassType(path *wire.Message) (cause wire.Cause, bad bool) {
	switch {
	case path.ClassType == nil:
	case path.LabelRequest == 0:
		return unexpectedClassType, true
	case *path.ClassType == 0:
		return invalidClassType, true
	case s.cfg.Model.CheckClass(bandwidth.ClassType(*path.ClassType)) != nil:
		return unsupportedClassType, true
	}
	return wire.Cause{}, false
}

func unionOfRisks(a, b []uint32) []uint32 {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}

// demandOf adds up one session's claims on a pool. In the Shared Explicit style its senders
// share, which is what lets a new LSP be made before the old one is broken (RFC 3209 section 2.5).
func demandOf(claims []claim) (d demand) {
	var fixed bandwidth.Rate
	for _, c := range claims {
		switch {
		case c.style == wire.FixedFilter:
			fixed += c.rate
		case len(c.risks) == 0:
			d.ordinary = max(d.ordinary, c.rate)
		case c.rate > 0:
			d.shared, d.risks = max(d.shared, c.rate), unionOfRisks(d.risks, c.risks)
		}
	}
	// The ordinary reservation serves the session's backups too.
	if d.shared -= d.ordinary; d.shared <= 0 {
		d.shared, d.risks = 0, nil
	}
	d.ordinary += fixed
	return d
}

// claims returns those that the session has been granted on a pool, but for one branch's.
func (ss *session) claims(port dataplane.Port, w weight, except *branch) (all []claim) {
	for _, b := range ss.branches {
		if b != except && b.holds(port, w) {
			all = append(all, b.resv.claim)
		}
	}
	return all
}

func (b *branch) holds(port dataplane.Port, w weight) bool {
	return b.port == port && b.resv != nil && b.resv.claim.weight == w && b.resv.claim.rate > 0
}

func (ss *session) holding(port dataplane.Port, w weight) *holding {
	return find(ss.held, func(h *holding) bool { return h.port == port && h.weight == w })
}

// growth returns what a link would have to reserve anew for a claim, in place of any of one branch.
func (s *Speaker) growth(ss *session, port dataplane.Port, c claim, replaced *branch) bandwidth.Rate {
	var old demand
	if h := ss.holding(port, c.weight); h != nil {
		old = h.demand
	}
	return s.links[port].pool(c.weight).growth(old, demandOf(append(ss.claims(port, c.weight, replaced), c)))
}

// fits reports whether a link would admit a claim, if need be by evicting others.
func (s *Speaker) fits(ss *session, port dataplane.Port, c claim, replaced *branch) bool {
	l := &s.links[port]
	growth := s.growth(ss, port, c, replaced)
	return growth <= 0 || growth <= l.limits.Room(&l.usage, c.class, c.setup, bandwidth.Preempting)
}

// pathFits tests a Path, and reserves nothing (RFC 3209 section 4.7.3).
func (s *Speaker) pathFits(ss *session, port dataplane.Port, path *wire.Message) bool {
	c := claimOf(path)
	if c.style == wire.FixedFilter {
		return s.fits(ss, port, c, ss.branch(port, path.Sender))
	}
	return s.fits(ss, port, c, nil) // the sender's branch may stand for other detours too
}

// readmit is called for a branch's first reservation. A tunnel that is signalled again becomes
// the newest, even where it keeps what it had. A backup that only joins its working LSP does not.
func (s *Speaker) readmit(ss *session, b *branch, c claim) {
	h := ss.holding(b.port, c.weight)
	joins := !b.working() && slices.ContainsFunc(ss.branches, func(other *branch) bool {
		return other.holds(b.port, c.weight) && other.working()
	})
	if h != nil && c.rate > 0 && !joins {
		p := s.links[b.port].pool(c.weight)
		p.remove(h)
		p.holdings = append(p.holdings, h)
	}
}

// account charges the links for the session's reservations as they now stand.
func (s *Speaker) account(ss *session) {
	for _, b := range ss.branches {
		if r := b.resv; r != nil && r.claim.rate > 0 && ss.holding(b.port, r.claim.weight) == nil {
			ss.held = append(ss.held, &holding{session: ss, port: b.port, weight: r.claim.weight})
		}
	}
	ss.held = slices.DeleteFunc(ss.held, func(h *holding) bool {
		s.links[h.port].charge(h, demandOf(ss.claims(h.port, h.weight, nil)))
		return h.empty()
	})
}

// refuseNewcomer answers a lack of room for merged detours by dropping the newest that made them
// ask for more, so that those which had room keep it. It reports whether there was one.
func (s *Speaker) refuseNewcomer(ss *session, b *branch, spec *wire.ErrorSpec) bool {
	if b.resv == nil || b.chosen.msg.Detour == nil {
		return false
	}
	var merged []claim
	var newcomer *pathState
	for _, p := range ss.paths {
		if p.branch != b {
			continue
		}
		before := demandOf(merged)
		if merged = append(merged, claimOf(p.msg)); len(merged) > 1 && !demandOf(merged).equal(before) {
			newcomer = p
		}
	}
	if newcomer != nil {
		s.drop(ss, newcomer, spec)
	}
	return newcomer != nil
}
