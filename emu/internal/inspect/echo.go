package inspect

import (
	"mplslab/emu/internal/lspping"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Reply describes an echo reply.
func Reply(l *lab.Lab, r *lsr.EchoReply) *result.EchoReply {
	v := namesOf(l)
	out := &result.EchoReply{
		Hop: v.hop(r.From), Code: int(r.Code), Subcode: int(r.Subcode), Meaning: r.Code.String(), RoundTrip: result.MillisOf(r.RoundTrip),
	}
	if len(r.Mappings) > 0 {
		out.Downstream = Downstream(l, r.Mappings[0])
	}
	return out
}

// Downstream describes a mapping.
func Downstream(l *lab.Lab, m lspping.Mapping) *result.Downstream {
	v := namesOf(l)
	out := &result.Downstream{Hop: v.hop(m.Router), Labels: numbers(m.Labels), MTU: int(m.MTU)}
	for _, c := range m.Changes {
		if !c.Push {
			out.Leaves = true
		} else if session, _, ok := c.FEC.RSVP(); ok {
			out.Enters = v.hop(session.Egress).Router
		}
	}
	return out
}
