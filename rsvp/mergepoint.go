package rsvp

import (
	"slices"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// This file is the merge point for facility backup (RFC 4090 sections 7.1.1 and
// 7.2). A Path that comes through a bypass keeps the protected LSP's state, and
// so its label, alive when the previous hop no longer does.

// mergedBackup is such a Path.
type mergedBackup struct {
	msg     *wire.Message
	expires time.Time
	latest  sequence
	advert  advert
}

func (s *Speaker) receiveBackup(ss *session, _ dataplane.Port, m *wire.Message) {
	p := find(ss.paths, func(p *pathState) bool {
		return !p.local() && p.msg.Detour == nil && p.msg.Sender.LSPID == m.Sender.LSPID
	})
	back := s.routes[m.Sender.Addr]
	if p == nil || !p.hasLabel || back == nil {
		s.discards[discardNoState]++
		if m.Type == wire.Path {
			s.refuseBackup(ss, m)
		}
		return
	}
	k := find(p.backups, func(k *mergedBackup) bool { return k.msg.Sender == m.Sender })
	if k == nil {
		k = &mergedBackup{msg: m}
		p.backups = append(p.backups, k)
	}
	ok, trigger := s.inOrder(&k.latest, m)
	switch {
	case !ok:
	case m.Type == wire.PathTear:
		k.expires = s.now
	default:
		k.msg, k.expires, p.retell, back.bypass = m, s.now.Add(lifetime(m.Refresh)), true, true
		if trigger {
			k.advert.image = nil
		}
	}
}

// refuseBackup tells the point of local repair that the label it uses means nothing here.
func (s *Speaker) refuseBackup(ss *session, path *wire.Message) {
	s.post(ss, throughBypass, &wire.Message{
		Type: wire.ResvTear, Session: ss.key, Hop: wire.Hop{Addr: s.cfg.RouterID, Handle: path.Hop.Handle},
		Style: styleOf(path), Flows: []wire.Flow{{Spec: path.TSpec, Filter: path.Sender}},
	})
}

// expireBackups deletes those that were torn down, not refreshed, or whose bypass has gone.
func (s *Speaker) expireBackups(ss *session, p *pathState) {
	p.backups = slices.DeleteFunc(p.backups, func(k *mergedBackup) bool {
		if s.routes[k.msg.Sender.Addr] != nil && !ss.due(s.now, k.expires) {
			return false
		}
		s.withdraw(ss, func(m *posted) bool { return m.port == throughBypass && m.sender == k.msg.Sender })
		return true
	})
}

func (s *Speaker) sendBackupResvs(ss *session, p *pathState) {
	for _, k := range p.backups {
		if !p.hasLabel {
			s.refuseBackup(ss, k.msg)
			continue
		}
		s.advertise(ss, &k.advert, throughBypass, &wire.Message{
			Type: wire.Resv, Session: ss.key, Hop: wire.Hop{Addr: s.cfg.RouterID, Handle: k.msg.Hop.Handle},
			Refresh: s.cfg.Refresh, Style: styleOf(k.msg),
			Flows: []wire.Flow{{Spec: k.msg.TSpec, Filter: k.msg.Sender, HasLabel: true, Label: uint32(p.label), RecordRoute: s.record(p)}},
		})
	}
	if !p.hasLabel && p.backups != nil {
		p.backups = nil
		ss.wake(s.now) // they may have been all that kept the state
	}
}

// awaitBackups gives the points of local repair a whole lifetime in which to
// refresh the LSPs that came in by a failed link (section 7.2).
func (s *Speaker) awaitBackups(port dataplane.Port) {
	s.sweep(func(ss *session) {
		for _, p := range ss.paths {
			if p.from == port && mayBeBypassed(p.msg) && !p.stale && p.expires.After(s.now) {
				p.expires = s.now.Add(lifetime(p.msg.Refresh))
			}
		}
	}, nil)
}
