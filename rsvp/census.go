package rsvp

import (
	"iter"

	"mplslab/controlplane/bandwidth"
	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// Census counts a Speaker's state.
type Census struct {
	Paths        int // path state blocks
	Reservations int // reservation state blocks
	Entries      int // in the forwarding table
	Detours      int // that start here and are ready for traffic, and LSPs that are bound to a bypass
	// Unsettled counts whatever is under way or out of order: messages not yet
	// handled or acknowledged, queries, LSPs that are not up or not on their
	// working paths, and links that are down or waiting.
	Unsettled int
	Reserved  []bandwidth.Rate // by port, in all
	Usage     []PortUsage      // by port
	// Carrying lists the tunnels that are kept apart, start here and have a label to send with.
	// But for this and Reserved, the census leaves out all that [Config.Apart] picks.
	Carrying []dataplane.Tunnel
}

// PortUsage is what is reserved on a port, by class type and holding priority.
// Unlike a [bandwidth.Usage], it can be encoded.
type PortUsage [bandwidth.MaxClassType + 1][bandwidth.Weakest + 1]bandwidth.Rate

// Ledger returns the same in the form that the controller keeps.
func (p *PortUsage) Ledger() (u bandwidth.Usage) {
	for class := range p {
		for hold, rate := range p[class] {
			u.Add(bandwidth.ClassType(class), bandwidth.Priority(hold), rate)
		}
	}
	return u
}

// Census returns the counts as they stand.
func (s *Speaker) Census() Census {
	c := Census{Entries: s.table.Len(), Unsettled: len(s.inbox) + len(s.sweeps) + len(s.unacked) + len(s.notifications)}
	count := func(n *int, is bool) {
		if is {
			*n++
		}
	}
	for i := range s.links {
		l := &s.links[i]
		usage, _ := s.PortState(dataplane.Port(i))
		c.Reserved, c.Usage = append(c.Reserved, l.usage.Total()), append(c.Usage, usage)
		count(&c.Unsettled, !l.External && (!l.alive || l.failed))
	}
	for _, ss := range s.agenda {
		if s.cfg.Apart != nil && s.cfg.Apart(ss.key) {
			s.setApart(&c, ss)
			continue
		}
		c.Paths += len(ss.paths)
		for _, p := range ss.paths {
			count(&c.Unsettled, p.unsettled())
		}
		for _, b := range ss.branches {
			count(&c.Reservations, b.resv != nil)
			count(&c.Detours, b.backup() != nil)
			count(&c.Unsettled, b.unsettled())
		}
		if t := ss.tunnel; t != nil {
			count(&c.Unsettled, t.working == nil || t.standby != nil && t.standby.branch == nil || !t.detoursAlive())
			count(&c.Unsettled, t.active != t.working || t.successor != nil || t.restoration != nil || len(t.retired) > 0 || t.evicted)
		}
	}
	return c
}

func (p *pathState) unsettled() bool {
	return len(p.faults) > 0 || p.dropped != nil || p.former != nil || p.stale || p.orphaned || len(p.backups) > 0 || p.health != health{}
}

func (b *branch) unsettled() bool {
	return b.impaired() || b.diverted || b.reroute.active || b.inquiry.answered || b.inquiry.id != 0 || b.consultation.waiting
}

// StateBlocks counts, for each session, the path and reservation state blocks and the labels held.
func (s *Speaker) StateBlocks() iter.Seq2[wire.Session, int] {
	return func(yield func(wire.Session, int) bool) {
		for _, ss := range s.agenda {
			blocks := len(ss.paths)
			for _, p := range ss.paths {
				if p.hasLabel && p.label != dataplane.ImplicitNull {
					blocks++
				}
			}
			for _, b := range ss.branches {
				if b.resv != nil {
					blocks++
				}
			}
			if blocks > 0 && !yield(ss.key, blocks) {
				return
			}
		}
	}
}
