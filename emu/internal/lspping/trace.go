package lspping

import "slices"

// Trace is what the next request of a traceroute holds (sections 4.6 and 4.8).
type Trace struct {
	Targets []TLV
	Mapping Mapping
}

// NewTrace starts the trace of an LSP, with the ingress's own way into it.
func NewTrace(fec TLV, first Mapping) Trace { return Trace{Targets: []TLV{fec}}.follow(first) }

// After returns the trace one hop on, given the reply from that hop, or nil if there was none.
//
// A hop that says nothing may have started or ended a tunnel. From there on the
// FEC stack is not known, so the requests expect nothing, and name the LSP alone.
func (t Trace) After(reply *Message) Trace {
	if reply == nil || len(reply.Mappings) == 0 || t.Mapping.Router == allRouters {
		return t.blind()
	}
	return t.follow(reply.Mappings[0])
}

func (t Trace) blind() Trace {
	return Trace{t.Targets[len(t.Targets)-1:], Mapping{Router: allRouters}}
}

func (t Trace) follow(m Mapping) Trace {
	targets, pushed := t.Targets, false
	for _, c := range m.Changes {
		switch {
		case c.Push:
			targets, pushed = slices.Concat([]TLV{*c.FEC}, targets), true
		case pushed || len(targets) == 1:
			return t.blind()
		default:
			targets = targets[1:]
		}
	}
	m.Flags, m.Code, m.Subcode, m.Changes = 0, 0, 0, nil
	return Trace{targets, m}
}
