package capture

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/netip"

	"github.com/google/gopacket"

	"mplslab/rsvp/wire"
)

// RSVP is a message. Only IPv4 LSP tunnels have their contents given.
type RSVP struct {
	Type    string `json:"type"`
	Objects []int  `json:"objects"` // class numbers, in wire order
	// Uninterpreted is those of Objects whose class or C-Type the routers do not know.
	Uninterpreted []int `json:"uninterpreted,omitempty"`

	// LSPs has one entry for a sender, for each filter of a reservation, or for each session of a Notify.
	LSPs          []LSP      `json:"lsps,omitempty"`
	Hop           netip.Addr `json:"hop,omitzero"`
	Refresh       Millis     `json:"refresh_ms,omitempty"`
	Name          string     `json:"name,omitempty"`
	SessionFlags  *uint8     `json:"session_flags,omitempty"`
	SetupPriority *uint8     `json:"setup_priority,omitempty"`
	HoldPriority  *uint8     `json:"hold_priority,omitempty"`
	ClassType     *uint8     `json:"class_type,omitempty"`
	Risks         []uint32   `json:"risks,omitempty"`      // of a backup that shares bandwidth
	Protection    []string   `json:"protection,omitempty"` // what the ingress desires
	ExplicitRoute []string   `json:"explicit_route,omitempty"`
	Detours       []Detour   `json:"detours,omitempty"`
	Error         *Cause     `json:"error_spec,omitempty"`
	Hello         *Hello     `json:"hello,omitempty"`
	MessageID     *uint32    `json:"message_id,omitempty"`
	Acks          []uint32   `json:"acks,omitempty"`
	Nacks         []uint32   `json:"nacks,omitempty"`
	Refreshes     []uint32   `json:"refreshes,omitempty"`
	Bundled       []*RSVP    `json:"bundled,omitempty"` // the messages of a Bundle
}

// LSP is a session (RFC 3209 section 4.6.1.1), and a sender if the message names one.
type LSP struct {
	Egress           netip.Addr    `json:"egress"`
	TunnelID         uint16        `json:"tunnel_id"`
	ExtendedTunnelID netip.Addr    `json:"extended_tunnel_id"`
	Sender           netip.Addr    `json:"sender,omitzero"`
	LSPID            *uint16       `json:"lsp_id,omitempty"`
	Bandwidth        *Mbps         `json:"bandwidth,omitempty"`
	Label            *uint32       `json:"label,omitempty"`
	RecordedRoute    []RecordedHop `json:"recorded_route,omitempty"`
}

// RecordedHop is an entry of a recorded route (RFC 3209 section 4.4.1).
type RecordedHop struct {
	Address string   `json:"address"` // or "subobject N" for another type than IPv4
	Label   *uint32  `json:"label,omitempty"`
	Flags   []string `json:"flags,omitempty"`
}

// Detour is an entry of a DETOUR object (RFC 4090 section 4.2).
type Detour struct {
	RepairPoint netip.Addr `json:"repair_point"`
	Avoid       netip.Addr `json:"avoid"`
}

// Cause is an ERROR_SPEC (RFC 2205 appendix A.5).
type Cause struct {
	Node  netip.Addr `json:"node"`
	Code  uint8      `json:"code"`
	Value uint16     `json:"value"`
	Text  string     `json:"text"`
}

// Hello is a HELLO object (RFC 3209 section 5.2).
type Hello struct {
	Ack         bool   `json:"ack"`
	Source      uint32 `json:"source_instance"`
	Destination uint32 `json:"destination_instance"`
}

const (
	rsvpHeaderLen = 8

	// RFC 2961 has two types that the routers do not speak.
	typeBundle   wire.Type = 12
	typeSrefresh wire.Type = 15
)

func (d *dissection) rsvp(b []byte) {
	var err error
	if len(b) >= rsvpHeaderLen && b[0]>>4 == 1 && wire.Type(b[1]) == typeBundle {
		d.RSVP, err = readBundle(b)
	} else {
		d.RSVP, err = readMessage(b)
	}
	if err != nil {
		d.fail(err.Error())
	}
}

// readMessage returns both a message and an error if only the checksum is wrong.
func readMessage(b []byte) (*RSVP, error) {
	var l wire.Layer
	err := l.DecodeFromBytes(b, gopacket.NilDecodeFeedback)
	if err != nil {
		if len(b) < rsvpHeaderLen {
			return nil, err
		}
		b = bytes.Clone(b)
		clear(b[2:4]) // zero means that there is no checksum
		if l.DecodeFromBytes(b, gopacket.NilDecodeFeedback) != nil {
			return nil, err
		}
	}
	return describe(&l), err
}

// readBundle reads the messages that follow the header (RFC 2961 section 3.2).
func readBundle(b []byte) (*RSVP, error) {
	length := int(be.Uint16(b[6:]))
	if length < rsvpHeaderLen || length > len(b) {
		return nil, errors.New("RSVP bundle is truncated")
	}
	bundle := &RSVP{Type: "Bundle", Objects: []int{}}
	for b = b[rsvpHeaderLen:length]; len(b) > 0; b = b[be.Uint16(b[6:]):] {
		m, err := readMessage(b)
		if err != nil {
			return bundle, fmt.Errorf("%w, in message %d of the bundle", err, len(bundle.Bundled)+1)
		}
		bundle.Bundled = append(bundle.Bundled, m)
	}
	return bundle, nil
}

func describe(l *wire.Layer) *RSVP {
	m := &l.Message
	r := &RSVP{Type: m.Type.String(), Objects: make([]int, len(l.Classes)), LSPs: lspsOf(m), Hop: m.Hop.Addr, Refresh: millis(m.Refresh)}
	if m.Type == typeSrefresh {
		r.Type = "Srefresh"
	}
	for i, class := range l.Classes {
		r.Objects[i] = int(class)
	}
	for _, o := range m.Unknown {
		r.Uninterpreted = append(r.Uninterpreted, int(o.Class))
	}
	if a := m.Attribute; a != nil {
		r.Name, r.SessionFlags = a.Name, new(uint8(a.Flags))
		r.SetupPriority, r.HoldPriority = &a.SetupPriority, &a.HoldPriority
		r.Protection = raised(flag{a.Flags&wire.LocalProtectionDesired != 0, "local"},
			flag{a.Flags&wire.NodeProtectionDesired != 0, "node"}, flag{a.Flags&wire.BandwidthProtectionDesired != 0, "bandwidth"})
	}
	r.ClassType, r.Risks = m.ClassType, m.Risks
	if f := m.FastReroute; f != nil {
		r.Protection = append(r.Protection, raised(flag{f.OneToOne, "one-to-one"}, flag{f.Facility, "facility"})...)
	}
	for _, hop := range m.ExplicitRoute {
		r.ExplicitRoute = append(r.ExplicitRoute, explicitHop(hop))
	}
	for _, pair := range m.Detour {
		r.Detours = append(r.Detours, Detour{pair.RepairPoint, pair.Avoid})
	}
	if e := m.Error; e != nil {
		r.Error = &Cause{e.Node, e.Code, e.Value, e.String()}
		if e.Code == 0 { // RFC 2205 appendix B
			r.Error.Text = fmt.Sprintf("confirmation (0/%d)", e.Value)
		}
	}
	if h := m.Hello; h != nil {
		r.Hello = &Hello{h.Ack, h.Source, h.Destination}
	}
	if m.ID != nil {
		r.MessageID = &m.ID.Number
	}
	for _, nack := range m.Nacks {
		r.Nacks = append(r.Nacks, nack.Number)
	}
	for _, list := range m.Lists {
		r.Refreshes = append(r.Refreshes, list.Numbers...)
	}
	for _, ack := range m.Acks {
		r.Acks = append(r.Acks, ack.Number)
	}
	return r
}

func lspsOf(m *wire.Message) (all []LSP) {
	for _, n := range m.Notified {
		all = append(all, newLSP(n.Session, n.Sender, n.TSpec, nil))
	}
	if !m.Session.Egress.IsValid() {
		return all
	}
	if len(m.Flows) == 0 {
		return append(all, newLSP(m.Session, m.Sender, m.TSpec, m.RecordRoute))
	}
	for _, f := range m.Flows {
		lsp := newLSP(m.Session, f.Filter, cmp.Or(f.Spec, m.TSpec), f.RecordRoute)
		if f.HasLabel {
			lsp.Label = new(f.Label)
		}
		all = append(all, lsp)
	}
	return all
}

func newLSP(session wire.Session, sender wire.Sender, spec *wire.TokenBucket, route []wire.RecordedHop) LSP {
	lsp := LSP{Egress: session.Egress, TunnelID: session.TunnelID, ExtendedTunnelID: session.Ingress, Sender: sender.Addr}
	if sender.Addr.IsValid() {
		lsp.LSPID = new(sender.LSPID)
	}
	if spec != nil {
		lsp.Bandwidth = new(Mbps(spec.Rate) * 8 / 1e6)
	}
	for _, hop := range route {
		lsp.RecordedRoute = append(lsp.RecordedRoute, recordedHop(hop))
	}
	return lsp
}

func explicitHop(hop wire.ExplicitHop) (text string) {
	switch {
	case hop.Raw != nil:
		text = fmt.Sprintf("subobject %d", hop.Raw[0]&0x7f)
	case hop.Prefix.IsSingleIP():
		text = hop.Prefix.Addr().String()
	default:
		text = hop.Prefix.String()
	}
	if hop.Loose {
		text += " loose"
	}
	return text
}

func recordedHop(hop wire.RecordedHop) RecordedHop {
	if hop.Raw != nil {
		return RecordedHop{Address: fmt.Sprintf("subobject %d", hop.Raw[0])}
	}
	r := RecordedHop{Address: hop.Addr.String(), Flags: raised(
		flag{hop.Flags&wire.ProtectionAvailable != 0, "protected"}, flag{hop.Flags&wire.ProtectionInUse != 0, "in-use"},
		flag{hop.Flags&wire.BandwidthProtected != 0, "bandwidth"}, flag{hop.Flags&wire.NodeProtected != 0, "node"})}
	if hop.HasLabel {
		r.Label = new(hop.Label)
	}
	return r
}
