package rsvp

import (
	"slices"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// holding is what a session has reserved on a port.
type holding struct {
	port  dataplane.Port
	bytes int64 // a second
}

// wholeBytes makes a rate an integer, so that sums come back to zero exactly. It
// rounds down, so that any number of LSPs that fill a link still fit in it.
func wholeBytes(r wire.Rate) int64 { return int64(min(r, 1<<56)) }

func styleOf(path *wire.Message) wire.Style {
	if path.Attribute != nil && path.Attribute.Flags&wire.SharedExplicitDesired != 0 {
		return wire.SharedExplicit
	}
	return wire.FixedFilter
}

// need returns what a session needs on a port if the sender of a Path has the
// given rate. In the Shared Explicit style its senders share, which is what
// lets a new LSP be made before the old one is broken (RFC 3209 section 2.5).
func (ss *session) need(port dataplane.Port, path *wire.Message, rate wire.Rate) int64 {
	total := wholeBytes(rate)
	for _, b := range ss.branches {
		switch {
		case b.port != port || b.resv == nil || b.sender == path.Sender:
		case styleOf(path) == wire.SharedExplicit:
			total = max(total, wholeBytes(b.resv.rate))
		default:
			total += wholeBytes(b.resv.rate)
		}
	}
	return total
}

func (ss *session) heldOn(port dataplane.Port) int64 {
	if i := slices.IndexFunc(ss.held, func(h holding) bool { return h.port == port }); i >= 0 {
		return ss.held[i].bytes
	}
	return 0
}

func (s *Speaker) fits(ss *session, port dataplane.Port, path *wire.Message, rate wire.Rate) bool {
	l := &s.links[port]
	// Rates travel as 32-bit floats, so LSPs that fill a link exactly may add up to a hair more.
	const rounding = 1 + 0x1p-22
	return float64(l.reserved-ss.heldOn(port)+ss.need(port, path, rate)) <= float64(l.Capacity)/8*rounding
}

// account charges the links for the session's reservations as they now stand.
func (s *Speaker) account(ss *session) {
	for _, h := range ss.held {
		s.links[h.port].reserved -= h.bytes
	}
	ss.held = ss.held[:0]
	for _, b := range ss.branches {
		if b.resv != nil && ss.heldOn(b.port) == 0 {
			h := holding{b.port, ss.need(b.port, b.chosen.msg, b.resv.rate)}
			if h.bytes > 0 {
				ss.held = append(ss.held, h)
				s.links[h.port].reserved += h.bytes
			}
		}
	}
}
