package lspping

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"mplslab/dataplane"
	"mplslab/rsvp"
	"mplslab/rsvp/wire"
)

// Refusal is a reason why a request that can be read is not examined.
type Refusal string

func (r Refusal) Error() string { return string(r) }

// The refusals. Only the first goes without a reply.
const (
	ErrNotExpired Refusal = "LSP ping asks for a reply only if its TTL expired"
	ErrNoTarget   Refusal = "LSP ping request names no FEC"
	ErrUnknownTLV Refusal = "LSP ping request has a mandatory TLV that is not understood"
)

// Begin starts the reply to a request, given the error of [Parse] (section 4.4, step 1).
// With an error, the reply is complete.
func Begin(request *Message, fault error, received Timestamp) (Message, error) {
	reply := Message{Header: request.Header}
	reply.Flags, reply.Type, reply.Subcode, reply.Received = 0, Reply, 0, received
	var unknown []TLV
	for _, t := range request.Other {
		switch {
		case t.Type == TypePad && t.Value[0] == CopyPad:
			reply.Other = append(reply.Other, t)
		case t.Type != TypePad && t.Type < FirstOptional:
			unknown = append(unknown, t)
		}
	}
	switch {
	case fault != nil:
		reply.Code = MalformedRequest
	case len(request.Targets) == 0:
		reply.Code, fault = MalformedRequest, ErrNoTarget
	case len(request.Mappings) > 1: // section 3.4
		reply.Code, fault = MalformedRequest, errTLVValue
	case len(unknown) > 0:
		reply.Code, reply.Other, fault = NotUnderstood, append(reply.Other, Errored(unknown)), ErrUnknownTLV
	}
	return reply, fault
}

// Router is what LSP ping needs to know of a router.
type Router struct {
	ID netip.Addr
	// Label reads the forwarding table, and Binding what RSVP has for a FEC.
	Label   func(dataplane.Label) (dataplane.EntryState, bool)
	Binding func(wire.Session, wire.Sender, dataplane.Label) rsvp.Binding
	// Neighbour returns the address at the far end of a port's link.
	Neighbour func(dataplane.Port) netip.Addr
	// MTU returns the largest labelled packet that the link takes.
	MTU func(dataplane.Port) int
}

// Arrival is how a request came: the RFC's Interface-I and Stack-R.
type Arrival struct {
	Interface netip.Addr
	Stack     []dataplane.Shim
}

func (a Arrival) labels() (labels []dataplane.Label) {
	for _, entry := range a.Stack {
		labels = append(labels, entry.Label)
	}
	return labels
}

// tlv returns the Interface and Label Stack TLV (section 3.7).
func (a Arrival) tlv(router netip.Addr) TLV {
	b := slices.Concat([]byte{numbered4, 0, 0, 0}, router.AsSlice(), a.Interface.AsSlice())
	for i, shim := range a.Stack {
		entry := uint32(shim.Label)<<12 | uint32(shim.TrafficClass)<<9 | uint32(shim.TTL)
		if i == len(a.Stack)-1 {
			entry |= bottomBit
		}
		b = binary.BigEndian.AppendUint32(b, entry)
	}
	return TLV{typeArrival, b}
}

// Examine completes the reply to a request for which [Begin] gave no error (section 4.4, steps 3 to 6).
func (r *Router) Examine(request, reply *Message, in Arrival) {
	e := examination{Router: r, request: request, reply: reply, in: in, labels: in.labels()}
	if len(request.Mappings) > 0 {
		e.expected = &request.Mappings[0]
	}
	e.followLabels()
	if reply.Code == MappingMismatch || reply.Code == UnknownUpstream || e.expected != nil && e.expected.Flags&WantArrival != 0 {
		reply.Other = append(reply.Other, in.tlv(r.ID))
	}
}

type examination struct {
	*Router
	request, reply *Message
	in             Arrival
	labels         []dataplane.Label
	expected       *Mapping // what the router before said that it would send, if the request has that
}

// conclude gives the code, for a depth that counts from 1 at the bottom of a stack.
func (e *examination) conclude(code Code, depth int) {
	e.reply.Code, e.reply.Subcode = code, uint8(min(depth, 255))
}

func (e *examination) followLabels() {
	for i, label := range e.labels {
		switch entry, ok := e.Label(label); {
		case label == dataplane.ExplicitNull, ok && entry.Local:
		case !ok:
			e.conclude(NoLabelEntry, len(e.labels)-i)
			return
		default:
			e.transit(label, len(e.labels)-i, entry.Active())
			return
		}
	}
	e.egress()
}

// informed reports whether the request says which labels to expect.
func (e *examination) informed() bool { return e.expected != nil && e.expected.Router != allRouters }

func (e *examination) mismatched() bool {
	if !e.informed() {
		return false
	}
	m := e.expected
	isNull := func(l dataplane.Label) bool { return l == dataplane.ImplicitNull }
	here := m.Router == unknownNeighbour || (m.Router == e.ID || m.Router == e.in.Interface) && m.Interface == e.in.Interface
	return !here || !slices.Equal(slices.DeleteFunc(slices.Clone(m.Labels), isNull), e.labels)
}

// check validates the FEC at a depth against a label (section 4.4.1), and reports whether that passed.
func (e *examination) check(depth int, label dataplane.Label) (b rsvp.Binding, ok bool) {
	if session, sender, isRSVP := e.request.Targets[len(e.request.Targets)-depth].RSVP(); isRSVP {
		b = e.Binding(session, sender, label)
	}
	switch {
	case !b.Known:
		e.conclude(NoMapping, depth)
	case !b.Matches:
		e.conclude(WrongLabel, depth)
	}
	return b, b.Matches
}

func (e *examination) egress() {
	label := dataplane.ImplicitNull
	if n := len(e.labels); n > 0 && e.labels[n-1] != dataplane.ExplicitNull {
		label = e.labels[n-1]
	}
	if e.mismatched() {
		e.conclude(MappingMismatch, 0)
	} else if _, ok := e.check(1, label); ok {
		e.conclude(IsEgress, 1)
	}
}

func (e *examination) transit(label dataplane.Label, depth int, hop dataplane.NextHop) {
	if e.mismatched() {
		e.conclude(MappingMismatch, depth)
		return
	}
	e.conclude(Switched, depth)
	if e.expected == nil {
		return
	}
	// Each label that was expected has a FEC, an implicit null too.
	below := e.labels[len(e.labels)-depth+1:]
	var bypass *rsvp.Bypass
	var pops []Change
	if e.informed() {
		below = under(e.expected.Labels, depth)
		if outer := len(e.request.Targets) - len(below) - 1; outer >= 0 {
			b, _ := e.check(len(below)+1, label)
			bypass = b.Bypass
			for i := range outer { // the peer is optional, but Wireshark 4.0 cannot read a pop without it
				pops = append(pops, Change{Peer: e.ID, FEC: &e.request.Targets[i]})
			}
		}
	}
	m := e.Downstream(hop, bypass)
	m.Labels, m.Changes = append(m.Labels, below...), append(pops, m.Changes...)
	switch {
	case e.reply.Code != Switched:
	case e.expected.Router == unknownNeighbour:
		e.conclude(UnknownUpstream, depth)
	case len(m.Changes) > 0:
		e.conclude(FECChanged, 0)
	}
	e.reply.Mappings = []Mapping{m}
}

// under returns what lies below the label that is at a depth on the wire, where implicit nulls are not.
func under(labels []dataplane.Label, depth int) []dataplane.Label {
	i := len(labels)
	for depth > 0 {
		if i--; labels[i] != dataplane.ImplicitNull {
			depth--
		}
	}
	return labels[i+1:]
}

// Downstream describes a next hop, which may lead into a bypass (section 4.5.1).
func (r *Router) Downstream(hop dataplane.NextHop, bypass *rsvp.Bypass) Mapping {
	orNull := func(labels []dataplane.Label) []dataplane.Label {
		if len(labels) == 0 {
			return []dataplane.Label{dataplane.ImplicitNull}
		}
		return slices.Clone(labels)
	}
	next := r.Neighbour(hop.Port)
	m := Mapping{MTU: uint16(r.MTU(hop.Port)), Router: next, Interface: next, Labels: orNull(hop.Labels)}
	if bypass != nil {
		m.Labels = append(orNull(hop.Labels[:bypass.Labels]), orNull(hop.Labels[bypass.Labels:])...)
		m.Changes = []Change{{Push: true, Peer: bypass.Session.Egress, FEC: new(RSVPTarget(bypass.Session, bypass.Sender))}}
	}
	return m
}
