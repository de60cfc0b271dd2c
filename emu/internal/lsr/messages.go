package lsr

import (
	"time"

	"mplslab/dataplane"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/msglog"
	"mplslab/rsvp/wire"
)

// This file feeds the log of messages. It notes every link and every LSP alike,
// since a router does not know which of them will fail.

const (
	sent     = true
	received = false
)

func (r *router) noteMessage(protocol msglog.Protocol, leaves bool, at time.Time, port dataplane.Port, payload []byte) {
	if r.messages != nil && int(port) < len(r.links) {
		r.messages.Note(msglog.Entry{At: event.At(at), Protocol: protocol, Sent: leaves, Arc: r.links[port].Arc, Payload: payload})
	}
}

// noteRSVP passes over Acks and Srefreshes. Hellos do not come this way.
func (r *router) noteRSVP(leaves bool, at time.Time, port dataplane.Port, message []byte) {
	if len(message) > 1 && wire.Type(message[1]) != wire.Ack && wire.Type(message[1]) != wire.Srefresh {
		r.noteMessage(msglog.RSVP, leaves, at, port, message)
	}
}

func (r *router) noteLSPBFD(leaves bool, at time.Time, session wire.Session, sender wire.Sender, packet []byte) {
	if !r.foreign(session) {
		r.messages.Note(msglog.Entry{
			At: event.At(at), Protocol: msglog.LSPBFD, Sent: leaves, Arc: event.NoArc,
			Tunnel: session.TunnelID, LSPID: sender.LSPID, Payload: packet,
		})
	}
}
