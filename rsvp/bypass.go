package rsvp

import (
	"net/netip"
	"slices"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// This file is the point of local repair for facility backup (RFC 4090 section 6.4).

// bypass is a bypass tunnel that starts here and is up.
type bypass struct {
	id         dataplane.Tunnel
	ports      []dataplane.Port
	mergePoint netip.Addr
	hop        dataplane.NextHop
	address    netip.Addr // its return address
}

// binding ties a protected branch to a bypass.
type binding struct {
	*bypass
	skipped int               // routers passed by, and so the merge point's place in the recorded route
	stacked dataplane.NextHop // the bypass's labels over the merge point's
}

// backupPath is the Path that is sent through a bypass while it has the traffic.
type backupPath struct {
	sender  wire.Sender
	advert  advert
	expires time.Time // unless the merge point answers
	latest  sequence
}

func sameHop(a, b dataplane.NextHop) bool {
	return a.Port == b.Port && slices.Equal(a.Labels, b.Labels)
}

// offerBypass records what a tunnel can do as a bypass. It returns the ports
// whose LSPs must look again.
func (s *Speaker) offerBypass(ss *session) (ports []dataplane.Port) {
	var now *bypass
	if t := ss.tunnel; t != nil && len(t.Protects) > 0 && t.active.usable() {
		hop, _ := t.active.nextHop()
		now = &bypass{t.ID, t.Protects, s.routerOf(t.Egress), hop, t.active.msg.NotifyRequest}
	}
	old := ss.bypass
	if old == now || old != nil && now != nil && sameHop(old.hop, now.hop) && old.address == now.address && slices.Equal(old.ports, now.ports) {
		return nil
	}
	ss.bypass = now
	if old != nil {
		s.bypasses, ports = slices.DeleteFunc(s.bypasses, func(y *bypass) bool { return y == old }), old.ports
	}
	if now != nil {
		i, _ := slices.BinarySearchFunc(s.bypasses, now, func(a, b *bypass) int { return int(a.id) - int(b.id) })
		s.bypasses, ports = slices.Insert(s.bypasses, i, now), slices.Concat(ports, now.ports)
	}
	return ports
}

// bind selects a branch's bypass: one to the next-next hop if there is any (section
// 6.4.2), except that traffic is not moved from one that works to another.
func (s *Speaker) bind(ss *session, b *branch) {
	if b.backupPath != nil && ss.due(s.now, b.backupPath.expires) {
		b.distrustMergePoint()
	}
	old := b.binding
	b.binding = nil
	if !b.wishes(wire.Facility) || b.wishes(wire.OneToOne) || !b.wasUp {
		return
	}
	for _, y := range s.bypasses {
		switch candidate := s.bindingTo(b, y); {
		case candidate == nil:
		case b.diverted && old != nil && old.id == y.id:
			b.binding = candidate
			return
		case b.binding == nil || candidate.skipped > b.binding.skipped:
			b.binding = candidate
		}
	}
	// Traffic whose bypass has failed needs a new recovery, back on its own route if that works.
	switch {
	case !b.diverted || old == nil:
	case b.impaired():
		b.diverted, b.backedUp = false, false
	default:
		b.binding = nil
	}
}

// bindingTo finds the merge point's label in the recorded route (section 6.4.1).
func (s *Speaker) bindingTo(b *branch, y *bypass) *binding {
	if y.hop.Port == b.port || !slices.Contains(y.ports, b.port) {
		return nil
	}
	for i, h := range b.recorded[:min(2, len(b.recorded))] {
		if label := dataplane.Label(h.Label); h.HasLabel && validLabel(label) && s.routerOf(h.Addr) == y.mergePoint {
			stacked := y.hop
			if label != dataplane.ImplicitNull {
				stacked.Labels = append(slices.Clip(stacked.Labels), label)
			}
			return &binding{y, i, stacked}
		}
	}
	return nil
}

// distrust forgets the label of a recorded hop, until a Resv gives it again.
func (b *branch) distrust(hop int) {
	if b.resv != nil {
		b.resv.partial = true
	}
	if hop < len(b.recorded) {
		b.recorded = slices.Clone(b.recorded)
		b.recorded[hop].HasLabel, b.recorded[hop].Label = false, 0
	}
}

func (b *branch) distrustMergePoint() {
	if b.binding != nil {
		b.distrust(b.binding.skipped)
	}
}

// sendBackupPath refreshes a repaired LSP through its bypass. The sender's address
// is the bypass's own, so that the answer comes back along it (sections 6.1.1 and 6.4.3).
func (s *Speaker) sendBackupPath(ss *session, b *branch, path wire.Message) {
	var sender wire.Sender
	if b.diverted && b.binding != nil {
		sender = wire.Sender{Addr: b.binding.address, LSPID: b.sender.LSPID}
	}
	if b.backupPath != nil && b.backupPath.sender != sender {
		s.endBackupPath(ss, b)
	}
	if !sender.Addr.IsValid() {
		return
	}
	if b.backupPath == nil {
		b.backupPath = &backupPath{sender: sender, expires: s.now.Add(lifetime(s.cfg.Refresh))}
		ss.wake(b.backupPath.expires)
	}
	path.ID, path.Sender, path.Hop = nil, sender, wire.Hop{Addr: sender.Addr}
	unprotect(&path)
	rest := path.ExplicitRoute[min(b.binding.skipped+1, len(path.ExplicitRoute)):] // section 6.4.4
	path.ExplicitRoute = append([]wire.ExplicitHop{{Prefix: host(b.binding.mergePoint)}}, rest...)
	s.advertise(ss, &b.backupPath.advert, throughBypass, &path)
}

func (s *Speaker) endBackupPath(ss *session, b *branch) {
	if b.backupPath != nil {
		s.tearBackup(ss, b.backupPath.sender, b.chosen.msg.TSpec)
		b.backupPath = nil
	}
}

func (s *Speaker) tearBackup(ss *session, sender wire.Sender, spec *wire.TokenBucket) {
	s.post(ss, throughBypass, &wire.Message{
		Type: wire.PathTear, Session: ss.key, Hop: wire.Hop{Addr: sender.Addr}, Sender: sender, TSpec: spec,
	})
}

// receiveFromMergePoint handles an answer to a backup Path.
func (s *Speaker) receiveFromMergePoint(ss *session, _ dataplane.Port, m *wire.Message) {
	sender := senderOf(m)
	b := find(ss.branches, func(b *branch) bool { return b.backupPath != nil && b.backupPath.sender == sender })
	switch {
	case b == nil || b.binding == nil:
		s.discards[discardNoState]++
		if m.Type == wire.Resv {
			s.tearBackup(ss, sender, m.Flows[0].Spec)
		}
		return
	case m.Type == wire.PathErr:
		if s.errorInOrder(b, m) {
			s.report(ss, b, m)
		}
		return
	}
	if ok, _ := s.inOrder(&b.backupPath.latest, m); !ok {
		return
	}
	if m.Type == wire.ResvTear {
		b.distrustMergePoint()
		return
	}
	b.backupPath.expires = s.now.Add(lifetime(m.Refresh))
	if route := m.Flows[0].RecordRoute; len(route) > 0 {
		b.recorded = slices.Concat(b.recorded[:b.binding.skipped], route)
	}
}
