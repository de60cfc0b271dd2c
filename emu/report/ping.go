package report

import (
	"fmt"
	"strings"

	"mplslab/emu/result"
)

// LastEcho shows the latest echo of a ping or a traceroute, after a heading if it is the first.
func LastEcho(ping *result.Ping) string {
	var p page
	e := ping.Echoes[len(ping.Echoes)-1]
	if len(ping.Echoes) == 1 {
		what := "LSP"
		if ping.Standby {
			what = "The standby of LSP"
		}
		p.line("%s %s, from %s to %s", what, brief(ping.LSP), brief(ping.From), brief(ping.To))
		if e.TTL > 0 && ping.First != nil {
			p.line("%3d  %s  %12s  %s", 0, padded(brief(ping.From), hopWidth), "", downstream(ping.First))
		}
	}
	switch r := e.Reply; {
	case e.TTL == 0 && r == nil:
		p.line("  seq %d: %s", e.Sequence, e.Outcome)
	case e.TTL == 0:
		p.line("  seq %d: %d bytes to %s, %s ms, %s", e.Sequence, e.Size, addressed(r.Router, r.Address), fixed(r.RoundTrip), verdict(r))
	case r == nil:
		p.line("%3d  %s  %12s  %s", e.TTL, padded("*", hopWidth), "", e.Outcome)
	default:
		facts := []string{verdict(r)}
		if r.Downstream != nil {
			facts = append(facts, downstream(r.Downstream))
		}
		p.line("%3d  %s  %9s ms  %s", e.TTL, padded(addressed(r.Router, r.Address), hopWidth), fixed(r.RoundTrip), strings.Join(facts, "; "))
	}
	return p.String()
}

const hopWidth = 24

func verdict(r *result.EchoReply) string { return fmt.Sprintf("%s (code %d)", r.Meaning, r.Code) }

func downstream(d *result.Downstream) string {
	text := fmt.Sprintf("%s to %s", stack(d.Labels), brief(d.Router))
	if d.Leaves {
		text += ", out of the bypass"
	}
	if d.Enters != "" {
		text += ", into the bypass to " + brief(d.Enters)
	}
	return "sends " + text
}

// EchoSummary ends a ping or a traceroute.
func EchoSummary(p *result.Ping) string {
	last := p.Echoes[len(p.Echoes)-1]
	switch {
	case last.TTL > 0 && p.Reached > 0:
		return fmt.Sprintf("Reached the egress in %s.\n", count(last.TTL, "hop"))
	case last.TTL > 0:
		furthest := p.From
		for _, e := range p.Echoes {
			if e.Reply != nil {
				furthest = e.Reply.Router
			}
		}
		return fmt.Sprintf("The egress was not reached. The trace ends at %s.\n", brief(furthest))
	}
	text := fmt.Sprintf("%d of %s answered by the egress", p.Reached, count(len(p.Echoes), "request"))
	if t := p.RoundTrip; t != nil {
		text += fmt.Sprintf("; round trip min/mean/max %s/%s/%s ms", fixed(t.Min), fixed(t.Mean), fixed(t.Max))
	}
	return text + "\n"
}
