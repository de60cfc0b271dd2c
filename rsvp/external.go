package rsvp

import (
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// This file deals with routers of other makes, which may lack RFC 2961 and may
// start at any time.

// numbering is what a neighbour has been seen to do with a MESSAGE_ID since its link came up.
type numbering uint8

const (
	numberingUnknown numbering = iota // or it ignores the object
	numberingAcknowledged
	numberingRejected
)

const (
	rapidRetries   = 3 // Rl of RFC 2961 section 6.2
	classMessageID = 23
)

func (l *link) mayNeverAck() bool { return l.External && l.numbering != numberingAcknowledged }

// triedEnough reports whether to stop repeating a trigger to a neighbour that
// has acknowledged nothing. Only a Resv shows that such a one has a Path.
func (s *Speaker) triedEnough(ss *session, p *posted) bool {
	if b := ss.branch(p.port, p.sender); p.msg.Type == wire.Path && b != nil && (b.resv == nil || b.resv.ups != s.links[p.port].ups) {
		return false
	}
	return p.sent > rapidRetries && p.ups == s.links[p.port].ups || ss.due(s.now, p.expires)
}

// rejectsNumbers takes in a neighbour's error that MESSAGE_ID is an unknown
// object, and has all that it was sent go again without (RFC 2961 section 4.8).
func (s *Speaker) rejectsNumbers(port dataplane.Port, m *wire.Message) bool {
	l := &s.links[port]
	if !l.External || m.Error == nil || m.Error.Code != wire.CodeUnknownClass || m.Error.Value>>8 != classMessageID {
		return false
	}
	if l.numbering != numberingRejected {
		l.ups, l.numbering = l.ups+1, numberingRejected
		s.wakeSessionsOn(port)
	}
	return true
}

// reassure follows a PathErr to an external neighbour with the Resv that still holds. Some
// take any PathErr for the LSP's end, against RFC 2205 section 3.1.7, unless a refresh follows.
func (s *Speaker) reassure(ss *session, port dataplane.Port) {
	if r := find(ss.resvs, func(r *resvState) bool { return r.port == port }); r != nil && s.links[port].External {
		r.advert.image = nil
	}
}

// persist signals a refused tunnel again, and reports whether it has.
func (s *Speaker) persist(ss *session, t *tunnel) bool {
	if t.retryAt.IsZero() || !ss.due(s.now, t.retryAt) {
		return false
	}
	t.retryAt, t.successor = time.Time{}, s.startLSP(ss, t.next.workingPath(), t.next.Route)
	return true
}

// setApart takes a session out of the figures that a census has for the whole router.
func (s *Speaker) setApart(c *Census, ss *session) {
	c.Unsettled -= len(ss.outbox)
	for _, h := range ss.held {
		c.Usage[h.port][h.class][h.hold] -= h.ordinary
	}
	for _, p := range ss.paths {
		if p.hasLabel && p.label != dataplane.ImplicitNull {
			c.Entries--
		}
		if r := s.routes[p.routed]; r != nil && r.paths[0] == p {
			c.Entries--
		}
	}
	if t := ss.tunnel; t != nil && t.active != nil {
		if _, installed := t.entry(); installed {
			c.Entries, c.Carrying = c.Entries-1, append(c.Carrying, t.ID)
		}
	}
}
