package rsvp

import (
	"net/netip"
	"slices"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/rsvp/wire"
)

// This file is hard preemption (RFC 3209 section 4.7.3), and devolution, which is signalled alike.

// makeRoom evicts until a branch's claim fits. The link must admit that claim.
func (s *Speaker) makeRoom(ss *session, b *branch, c claim) {
	l := &s.links[b.port]
	for {
		growth := s.growth(ss, b.port, c, b)
		v, ok := l.limits.Victim(&l.usage, c.class, c.setup, growth)
		if !ok {
			return
		}
		holdings := l.pool(weight{v.Class, v.Hold}).holdings
		h := holdings[len(holdings)-1]
		s.evict(h, v.Cause, ss.key)
		if h.session != ss {
			s.reconcile(h.session) // its labels go before anything else happens
		}
	}
}

// evict takes away all that a session holds of one pool.
func (s *Speaker) evict(h *holding, cause bandwidth.Cause, by wire.Session) {
	ss := h.session
	e := Event{At: s.now, Kind: Preempted, Port: h.port, Session: ss.key, By: by}
	if cause == bandwidth.Devolution {
		e.Kind = Devolved
	}
	for _, b := range ss.branches {
		if b.holds(h.port, h.weight) {
			e.Working = e.Working || b.working()
			s.dropBranch(ss, b, &wire.ErrorSpec{Node: s.links[h.port].Local, Cause: preempted})
		}
	}
	s.out.Events = append(s.out.Events, e)
	s.account(ss)
}

// dropBranch is done by the router that evicts, and by each one upstream as it
// hears of that, or a point of local repair would take the loss for a fault.
func (s *Speaker) dropBranch(ss *session, b *branch, spec *wire.ErrorSpec) {
	b.resv = nil
	for _, p := range ss.paths {
		if p.branch == b {
			s.drop(ss, p, spec)
		}
	}
}

// drop cuts a Path off from its branch for good. The state stays until it is torn
// down or times out, only so that a refresh gets the error again.
func (s *Speaker) drop(ss *session, p *pathState, spec *wire.ErrorSpec) {
	p.dropped, p.branch, p.former, p.retell = spec, nil, nil, true
	t := ss.tunnel
	switch {
	case !p.local(), p.from == fromFormerRoute:
	case spec.Cause != preempted:
		s.noteFault(ss, p, spec)
	case p.from == fromRepairPoint:
		b := find(ss.branches, func(b *branch) bool { return b.detour == p })
		if b != nil {
			s.report(ss, b, &wire.Message{Error: &wire.ErrorSpec{Node: spec.Node, Cause: detourPreempted}})
		}
	case t != nil && p == t.successor:
		s.noteFault(ss, p, spec)
		s.noteEviction(t, spec.Node, false)
	case t != nil && slices.Contains(t.lsps(), p):
		s.noteEviction(t, spec.Node, p != t.working)
	}
}

func (p *pathState) evicted() bool {
	return p != nil && p.dropped != nil && p.dropped.Cause == preempted
}

// isAnotherDetour reports whether a Path is not the one that was dropped. Detours have their
// LSP's sender, and the PathTear between one and the next may have been lost.
func isAnotherDetour(dropped, m *wire.Message) bool {
	sameHop := func(a, b wire.ExplicitHop) bool { return a.Prefix == b.Prefix }
	return m.Detour != nil && !slices.EqualFunc(dropped.ExplicitRoute, m.ExplicitRoute, sameHop)
}

// eviction is one that the ingress has yet to report.
type eviction struct {
	node   netip.Addr
	backup bool
	askAt  time.Time
}

func (s *Speaker) noteEviction(t *tunnel, node netip.Addr, backup bool) {
	t.evicted = true
	if e := find(t.evictions, func(e *eviction) bool { return e.node == node }); e != nil {
		e.backup = e.backup && backup
		return
	}
	// The placement comes as a new Signal, so its computation is waited out beforehand.
	t.evictions = append(t.evictions, &eviction{node, backup, s.now.Add(s.cfg.PathComputation)})
}

func (s *Speaker) reportEvictions(ss *session, t *tunnel) {
	for len(t.evictions) > 0 && ss.due(s.now, t.evictions[0].askAt) {
		e := t.evictions[0]
		t.evictions = t.evictions[1:]
		s.ask(ss, Query{Kind: QueryEvicted, Route: t.Route, Avoid: []netip.Addr{e.node}, Backup: e.backup})
	}
}
