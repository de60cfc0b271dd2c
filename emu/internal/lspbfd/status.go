package lspbfd

import (
	"iter"
	"net/netip"

	"mplslab/bfd"
	"mplslab/rsvp/wire"
)

// Status describes one end of an LSP's session.
type Status struct {
	bfd.Status
	Session wire.Session
	Sender  wire.Sender
	Peer    netip.Addr // once it has been heard
}

// Sessions lists the sessions. The Monitor may be used between one and the next.
func (m *Monitor) Sessions() iter.Seq[Status] {
	return func(yield func(Status) bool) {
		for _, s := range m.sessions {
			if !m.orphaned(s) && !yield(Status{s.Status(), s.session, s.sender, s.peerAddr}) {
				return
			}
		}
	}
}
