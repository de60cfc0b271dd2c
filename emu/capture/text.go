package capture

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// phrases are the parts of a sentence.
type phrases []string

func (p *phrases) add(format string, args ...any) { *p = append(*p, fmt.Sprintf(format, args...)) }

// addIf adds a phrase about a value, unless that is empty.
func (p *phrases) addIf(format, value string) {
	if value != "" {
		p.add(format, value)
	}
}

func (p phrases) String() string { return strings.Join(p, ", ") }

func numbers[T int | uint16 | uint32](list []T) string { return strings.Trim(fmt.Sprint(list), "[]") }

// String returns one line: the frame's number, its time in seconds, and what it holds.
func (p *Packet) String() string {
	at := "-"
	if p.Time != nil {
		at = strconv.FormatFloat(float64(*p.Time)/1000, 'f', 6, 64)
	}
	var parts phrases
	parts.add("%6d %11s", p.Frame, at)
	if p.Source.IsValid() {
		parts.add("%v > %v", p.Source, p.Destination)
	}
	parts.addIf("VLAN %s", numbers(p.VLANs))
	var stack phrases
	for _, l := range p.MPLS {
		stack.add("%d (tc %d, ttl %d)", l.Label, l.TC, l.TTL)
	}
	parts.addIf("MPLS %s", strings.Join(stack, " "))
	if p.BFD != nil {
		parts.add("BFD %s", p.BFD.text())
	}
	if p.RSVP != nil {
		parts.add("RSVP %s", p.RSVP.text())
	}
	if p.DTIA != nil {
		parts.add("DTIA %s", p.DTIA.text())
	}
	parts.addIf("%s", p.Payload)
	parts.addIf("MALFORMED: %s", p.Error)
	return strings.Join(parts, "  ")
}

func (b *BFD) text() string {
	parts := phrases{b.State}
	parts.addIf("%s", b.Diagnostic)
	parts = append(parts, b.Flags...)
	parts.add("discriminators %#x > %#x, tx %gms x %d, rx %gms", b.MyDiscriminator, b.YourDiscriminator, b.DesiredMinTx, b.Multiplier, b.RequiredMinRx)
	parts.addIf("authentication %s", b.Authentication)
	return parts.String()
}

func (r *RSVP) text() string {
	parts := phrases{r.Type}
	if r.Name != "" {
		parts[0] += " " + strconv.QuoteToGraphic(r.Name) // it comes from the wire, and must not steer a terminal
	}
	if r.Error != nil {
		parts.add("%s at %v", r.Error.Text, r.Error.Node)
	}
	for _, lsp := range r.LSPs {
		parts.add("%s", lsp.text())
	}
	if r.ClassType != nil {
		parts.add("class type %d", *r.ClassType)
	}
	parts.addIf("shares for risks %s", numbers(r.Risks))
	parts.addIf("route %s", strings.Join(r.ExplicitRoute, " > "))
	parts.addIf("wants protection (%s)", strings.Join(r.Protection, " "))
	for _, d := range r.Detours {
		parts.add("detour from %v round %v", d.RepairPoint, d.Avoid)
	}
	if h := r.Hello; h != nil {
		kind := "request"
		if h.Ack {
			kind = "ack"
		}
		parts.add("%s, instances %#x > %#x", kind, h.Source, h.Destination)
	}
	if r.MessageID != nil {
		parts.add("id %d", *r.MessageID)
	}
	parts.addIf("acknowledges %s", numbers(r.Acks))
	parts.addIf("asks again for %s", numbers(r.Nacks))
	parts.addIf("refreshes %s", numbers(r.Refreshes))
	parts.addIf("uninterpreted objects %s", numbers(r.Uninterpreted))
	for _, m := range r.Bundled {
		parts.add("[%s]", m.text())
	}
	return parts.String()
}

func (l LSP) text() string {
	var parts phrases
	parts.add("tunnel %d to %v", l.TunnelID, l.Egress)
	if l.LSPID != nil {
		parts.add("LSP %d from %v", *l.LSPID, l.Sender)
	}
	if l.Bandwidth != nil && *l.Bandwidth > 0 {
		parts.add("%.6g Mbit/s", *l.Bandwidth)
	}
	if l.Label != nil {
		parts.add("label %d", *l.Label)
	}
	var route phrases
	for _, hop := range l.RecordedRoute {
		notes := phrases(slices.Clone(hop.Flags))
		if hop.Label != nil {
			notes.add("label %d", *hop.Label)
		}
		words := phrases{hop.Address}
		words.addIf("(%s)", strings.Join(notes, " "))
		route.add("%s", strings.Join(words, " "))
	}
	parts.addIf("recorded %s", strings.Join(route, " "))
	return parts.String()
}

// String returns one line, which leaves out the counts that are zero.
func (s Summary) String() string {
	var parts phrases
	count := func(n int, what string) {
		if n > 0 {
			parts.add("%d %s", n, what)
		}
	}
	breakDown := func(counts map[string]int, protocol string) {
		var kinds phrases
		total := 0
		for _, kind := range slices.Sorted(maps.Keys(counts)) {
			kinds.add("%d %s", counts[kind], kind)
			total += counts[kind]
		}
		count(total, fmt.Sprintf("%s (%v)", protocol, kinds))
	}
	count(s.MPLS, "MPLS")
	breakDown(s.BFD, "BFD")
	breakDown(s.RSVP, "RSVP")
	breakDown(s.DTIA, "DTIA")
	count(s.Malformed, "malformed")
	if len(parts) == 0 {
		parts.add("no MPLS, BFD or RSVP")
	}
	listed := parts.String()
	parts = nil
	count(s.BFDEcho, "BFD echo")
	count(s.Other, "of other protocols")
	count(s.Unreadable, "unreadable")

	noun := "frames"
	if s.Frames == 1 {
		noun = "frame"
	}
	var sentences phrases
	sentences.add("%d %s: %s.", s.Frames, noun, listed)
	sentences.addIf("Not listed: %s.", parts.String())
	return strings.Join(sentences, " ")
}
