package rsvp

import (
	"net/netip"
	"slices"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// LSP is an LSP that starts here, as an end-to-end fault detector needs to know it.
type LSP struct {
	Session wire.Session
	Sender  wire.Sender
	NextHop dataplane.NextHop
	Return  netip.Addr // packets for it come back along the LSP
}

// LSPs returns those of a tunnel's LSPs that have a reservation and are not being retired.
func (s *Speaker) LSPs(dataplane.Tunnel) []LSP { return nil }

// Terminates reports whether this router is the egress of an LSP.
func (s *Speaker) Terminates(key wire.Session, sender wire.Sender) bool {
	ss := s.sessions[key]
	return ss != nil && slices.ContainsFunc(ss.paths, func(p *pathState) bool { return p.to == toEgress && p.msg.Sender == sender })
}

// SetLSPHealth reports what an end-to-end detector says of an LSP that starts here.
func (s *Speaker) SetLSPHealth(wire.Session, wire.Sender, bool) {}
