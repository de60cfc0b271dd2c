package rsvp

import (
	"iter"
	"net/netip"
	"slices"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// Role says why a router has a Path state.
type Role string

// The roles. Only the ingress can tell a standby, a restoration, a successor or a retired LSP.
const (
	RoleWorking     Role = "working"
	RoleStandby     Role = "standby"
	RoleRestoration Role = "restoration"
	RoleSuccessor   Role = "successor" // of a make-before-break
	RoleRetired     Role = "retired"
	RoleBackup      Role = "backup" // a standby or a restoration
	RoleDetour      Role = "detour"
	RoleFirstLeg    Role = "first leg" // of a connectivity detour
	RoleSecondLeg   Role = "second leg"
)

// Block is a Path state block, with the Resv state that belongs to it.
type Block struct {
	Session wire.Session
	Sender  wire.Sender
	Role    Role
	// Previous is absent where the Path starts, and Next at the egress.
	Previous, Next netip.Addr
	Route          Route // what remains of the explicit route
	Rate           bandwidth.Rate
	ClassType      bandwidth.ClassType
	Setup, Hold    bandwidth.Priority
	Desired        wire.SessionFlags
	Detours        []wire.DetourPair
	Lifetime       time.Duration // what is left of it; zero where the Path starts
	HasLabel       bool
	Label          dataplane.Label // given to the previous hop
	Errors         []wire.ErrorSpec

	Resv   *ResvBlock
	Backup *LocalBackup

	// Where an LSP starts:
	Hop            *dataplane.NextHop // if it has labels
	Active, Usable bool
	Rank           int // of a connectivity detour, whose first leg stands for its whole walk
}

// ResvBlock is a reservation from the next hop.
type ResvBlock struct {
	Label    dataplane.Label
	Rate     bandwidth.Rate
	Recorded []wire.RecordedHop
	Lifetime time.Duration
}

// LocalBackup is what a point of local repair has for its hop.
type LocalBackup struct {
	Bypass     dataplane.Tunnel   // zero for a detour
	Reroute    bool               // the detour is signalled only after a fault
	Route      Route              // of a detour
	Hop        *dataplane.NextHop // if it could carry traffic
	Protection wire.Protection
}

// Blocks lists the state of one session after another, so that the Speaker may
// be used in between. A session that starts meanwhile may be missed.
func (s *Speaker) Blocks() iter.Seq[[]Block] {
	return func(yield func([]Block) bool) {
		for _, ss := range s.sessions {
			now, blocks := s.cfg.Now(), make([]Block, len(ss.paths))
			for i, p := range ss.paths {
				blocks[i] = s.block(now, ss, p)
			}
			if !yield(blocks) {
				return
			}
		}
	}
}

func (s *Speaker) block(now time.Time, ss *session, p *pathState) Block {
	m := p.msg
	out := Block{
		Session: ss.key, Sender: m.Sender, Role: ss.role(p), Route: p.route(), Detours: m.Detour,
		HasLabel: p.hasLabel, Label: p.label, Errors: p.standingErrors(),
	}
	c := claimOf(m)
	out.Rate, out.ClassType = c.rate, c.class
	if a := m.Attribute; a != nil {
		out.Setup, out.Hold, out.Desired = bandwidth.Priority(a.SetupPriority), bandwidth.Priority(a.HoldPriority), a.Flags
	}
	if !p.local() {
		out.Previous, out.Lifetime = m.Hop.Addr, max(0, p.expires.Sub(now))
	}
	if p.to != toEgress {
		out.Next = s.links[p.to].Remote
	}
	if out.Rank = p.rank(); out.Rank > 0 {
		if ss = s.sessions[p.watch.tunnel]; ss == nil {
			return out
		}
	}
	if t := ss.tunnel; t != nil && p.from == fromIngress {
		out.Active, out.Usable = p == t.active || t.Duplicate && p == t.standby, p.usable()
		if hop, up := p.nextHop(); up {
			out.Hop = &hop
		}
	}
	if b := p.branch; b != nil {
		if r := b.resv; r != nil {
			out.Resv = &ResvBlock{r.label, r.claim.rate, b.recorded, max(0, r.expires.Sub(now))}
		}
		if b.chosen == p {
			out.Backup = s.localBackup(b)
		}
	}
	return out
}

func (ss *session) role(p *pathState) Role {
	t := ss.tunnel
	switch {
	case p.msg.Detour != nil:
		return RoleDetour
	case p.msg.Recovery&wire.FirstLeg != 0:
		return RoleFirstLeg
	case p.msg.Recovery&wire.Backup != 0 && p.msg.Sender.Addr != ss.key.Ingress:
		return RoleSecondLeg
	case p.from == fromFormerRoute:
		return RoleRetired
	case t == nil || p.from != fromIngress:
		if p.msg.Recovery&wire.Backup != 0 {
			return RoleBackup
		}
		return RoleWorking
	case p == t.working:
		return RoleWorking
	case p == t.standby:
		return RoleStandby
	case p == t.restoration:
		return RoleRestoration
	case p == t.successor:
		return RoleSuccessor
	}
	return RoleRetired
}

func (p *pathState) standingErrors() (all []wire.ErrorSpec) {
	for _, faults := range [...]map[netip.Addr]fault{p.faults, p.repairs} {
		for node, f := range faults {
			all = append(all, wire.ErrorSpec{Node: node, Cause: f.cause})
		}
	}
	if p.dropped != nil {
		all = append(all, *p.dropped)
	}
	slices.SortFunc(all, func(a, b wire.ErrorSpec) int { return a.Node.Compare(b.Node) })
	return all
}

func (s *Speaker) localBackup(b *branch) *LocalBackup {
	switch {
	case b.binding != nil:
		return &LocalBackup{Bypass: b.binding.id, Hop: b.backup(), Protection: s.protection(b)}
	case b.detour != nil:
		return &LocalBackup{Reroute: !b.wishes(wire.OneToOne), Route: b.detour.route(), Hop: b.backup(), Protection: s.protection(b)}
	}
	return nil
}

// PortState returns what is reserved on a port, and whether its hold-off or wait-to-restore is running.
func (s *Speaker) PortState(port dataplane.Port) (usage PortUsage, waiting bool) {
	l := &s.links[port]
	for w, p := range l.pools {
		usage[w.class][w.hold] = p.total
	}
	return usage, !l.timer.IsZero()
}
