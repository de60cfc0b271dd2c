package rsvp

import (
	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// This file answers the questions of LSP ping (RFC 8029).

// Binding is what a router has for an LSP and a label.
type Binding struct {
	Known   bool // it has given the LSP a label
	Matches bool // and it is that one
	Bypass  *Bypass
}

// Bypass is the tunnel into which this router now sends an LSP's packets.
type Bypass struct {
	Session wire.Session
	Sender  wire.Sender
	Labels  int // how many of the outgoing labels are its own
}

// Binding looks for a label among those of an LSP and its detours. The egress's may be implicit null.
func (s *Speaker) Binding(key wire.Session, sender wire.Sender, label dataplane.Label) (b Binding) {
	ss := s.sessions[key]
	if ss == nil {
		return b
	}
	for _, p := range ss.paths {
		if !p.hasLabel || p.msg.Sender != sender {
			continue
		}
		if b.Known = true; p.label == label {
			b.Matches = true
			if entry, ok := s.table.Label(label); ok {
				b.Bypass = s.bypassOf(p, entry.Active())
			}
		}
	}
	return b
}

func (s *Speaker) bypassOf(p *pathState, hop dataplane.NextHop) *Bypass {
	if p.branch == nil || p.branch.binding == nil || !sameHop(hop, p.branch.binding.stacked) {
		return nil
	}
	y := p.branch.binding
	ss := s.tunnels[y.id]
	if ss == nil || ss.tunnel.active == nil {
		return nil
	}
	return &Bypass{ss.key, ss.tunnel.active.msg.Sender, len(y.hop.Labels)}
}

// Entrance returns the LSP that has a tunnel's traffic, or else its standby or first connectivity detour, if
// that has labels. Of a 1+1 pair, the first is the working LSP for as long as it is usable.
func (s *Speaker) Entrance(id dataplane.Tunnel, standby bool) (lsp LSP, bypass *Bypass, ok bool) {
	ss := s.tunnels[id]
	if ss == nil {
		return lsp, nil, false
	}
	t := ss.tunnel
	p := t.active
	if standby || t.Duplicate && !p.usable() && t.standby.usable() {
		p = t.standby
	}
	if standby && len(t.ranked) > 0 {
		p = t.ranked[0]
	}
	if lsp, ok = p.lsp(); !ok {
		return lsp, nil, false
	}
	if outer := len(lsp.NextHop.Labels) - 1; p.rank() > 0 { // the first leg is a tunnel that the second runs through
		return lsp, &Bypass{p.msg.Session, p.msg.Sender, outer}, true
	}
	if entry, ok := s.table.Tunnel(id); ok && p == t.active && !t.Duplicate {
		lsp.NextHop = entry.Active()
	}
	return lsp, s.bypassOf(p, lsp.NextHop), true
}
