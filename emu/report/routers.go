package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"mplslab/emu/result"
)

// This file has the tables of the routers' state.

func number[N int | uint32 | uint64](n N) string { return strconv.FormatUint(uint64(n), 10) }

func label(l *uint32) string {
	const implicitNull = 3
	switch {
	case l == nil:
		return none
	case *l == implicitNull:
		return "imp-null"
	}
	return number(*l)
}

func stack(labels []uint32) string {
	parts := make([]string, len(labels))
	for i := range labels {
		parts[i] = label(&labels[i])
	}
	return cmp.Or(strings.Join(parts, "/"), none)
}

func addressed(router, address string) string {
	if address == "" || address == router {
		return class(router)
	}
	return brief(router) + " (" + address + ")"
}

func onLink(router, link string) string {
	if link == "" {
		return brief(router)
	}
	return brief(router) + " (" + brief(link) + ")"
}

// labelRows gives a backup a row of its own, and marks each row that has the traffic.
func labelRows(entries []result.LabelEntry) [][]string {
	rows := [][]string{{"router", "in", "LSP", "role", "entry", "operation", "out", "next hop", "active", "packets"}}
	for _, e := range entries {
		in := "tunnel " + number(e.TunnelID)
		if e.In != nil {
			in = label(e.In)
		}
		cells := func(which string, h result.NextHop) []string {
			active := "no"
			if e.Active == which || e.Active == "both" {
				active = "yes"
			}
			return []string{which, h.Operation, stack(h.Labels), addressed(h.Router, h.Address), active}
		}
		rows = append(rows, slices.Concat([]string{brief(e.Router), in, class(e.LSP), cmp.Or(e.Role, none)}, cells("primary", e.Primary), []string{number(e.Packets)}))
		if e.Backup != nil {
			rows = append(rows, slices.Concat(make([]string, 4), cells("backup", *e.Backup)))
		}
	}
	return rows
}

func sessionRows(sessions []result.BFDSession) [][]string {
	rows := [][]string{{"router", "peer", "over", "state", "remote", "for", "diagnostic", "my disc", "your disc", "tx ms", "rx ms", "mult", "detect ms", "downs"}}
	for _, s := range sessions {
		over := "link"
		if s.LSP != "" {
			over = fmt.Sprintf("LSP %s (%d)", brief(s.LSP), s.LSPID)
		} else if s.LinkName != "" {
			over += " " + brief(s.LinkName)
		}
		rows = append(rows, []string{
			brief(s.Router), addressed(s.Peer, s.PeerAddress), over, s.State, cmp.Or(s.RemoteState, none), age(s.For), cmp.Or(s.Diagnostic, none),
			number(s.Discriminator), number(s.RemoteDiscriminator), plain(s.Transmit), plain(s.Receive), number(s.Multiplier), plain(s.DetectionTime), number(s.Downs),
		})
	}
	return rows
}

func linkRows(links []result.LinkState) [][]string {
	classTypes := 0
	for _, l := range links {
		classTypes = max(classTypes, len(l.Reserved))
	}
	rows := [][]string{{"from", "to", "address", "neighbour", "state", "cause", "fault", "delay ms", "Mbit/s"}}
	for ct := range classTypes {
		rows[0] = append(rows[0], "reserved CT"+number(ct))
	}
	for _, l := range links {
		row := []string{
			brief(l.From.Router), onLink(l.To.Router, l.Name), l.From.Address, l.To.Address, l.State, cmp.Or(l.Cause, none), cmp.Or(l.Fault, none),
			plain(l.Delay), megabits(l.Capacity),
		}
		for _, rate := range l.Reserved {
			row = append(row, megabits(rate))
		}
		rows = append(rows, row)
	}
	return rows
}

func rsvpState(p *page, states []result.PathState) {
	paths := [][]string{{"router", "LSP", "tunnel/ID", "role", "previous", "explicit route", "desired", "in label", "Mbit/s", "CT", "setup/hold", "expires"}}
	resvs := [][]string{{"router", "LSP", "tunnel/ID", "role", "next hop", "recorded route", "protection", "out label", "Mbit/s", "expires"}}
	var errors []string
	for _, s := range states {
		key := []string{brief(s.Router), brief(s.LSP), fmt.Sprintf("%d/%d", s.TunnelID, s.LSPID), s.Role}
		previous, expires, route := none, none, []string{}
		if s.Previous != nil {
			previous, expires = addressed(s.Previous.Router, s.Previous.Address), age(*s.Lifetime)
		}
		for _, h := range s.ExplicitRoute {
			route = append(route, h.Router)
		}
		paths = append(paths, slices.Concat(key, []string{
			previous, cmp.Or(path(route), none), flags(s.Desired), label(s.InLabel), megabits(s.Bandwidth), number(s.ClassType),
			fmt.Sprintf("%d/%d", s.SetupPriority, s.HoldPriority), expires,
		}))
		if r := s.Resv; r != nil {
			resvs = append(resvs, slices.Concat(key, []string{
				addressed(s.Next.Router, s.Next.Address), recorded(r.RecordedRoute), flags(s.Protection), label(&r.Label), megabits(r.Bandwidth), age(r.Lifetime),
			}))
		}
		for _, e := range s.Errors {
			errors = append(errors, fmt.Sprintf("%s has an error for %s (%s): %s", key[0], key[1], key[2], Name(e)))
		}
	}
	p.line("Path state")
	p.list("Path state blocks", 7, paths)
	p.line("\nResv state")
	p.list("Resv state blocks", 7, resvs)
	p.paragraph(errors)
}

func flags(words []string) string { return cmp.Or(strings.Join(words, ", "), none) }

// recorded gives each hop's label, and the initials of its protection flags.
func recorded(route []result.RecordedHop) string {
	initials := strings.NewReplacer("available", "A", "in use", "U", "node", "N", "bandwidth", "B")
	parts := make([]string, len(route))
	for i, h := range route {
		notes := strings.TrimSpace(label(h.Label) + " " + initials.Replace(strings.Join(h.Protection, "")))
		parts[i] = brief(h.Router) + " [" + notes + "]"
	}
	return cmp.Or(strings.Join(parts, " > "), none)
}

func counters(p *page, routers []result.Counters) {
	ports := [][]string{{"router", "to", "port", "packets out", "bytes out", "packets in", "bytes in"}}
	messages := [][]string{{"router", "RSVP message", "sent", "received"}}
	drops := [][]string{{"router", "dropped", "packets"}}
	queues := [][]string{{"router", "queue to", "TC", "bytes waiting", "lost to congestion", "lost at random"}}
	for _, c := range routers {
		router := brief(c.Router)
		for _, q := range c.Queues {
			tc := "control"
			if q.TrafficClass != nil {
				tc = number(*q.TrafficClass)
			}
			queues = append(queues, []string{router, onLink(q.Link[1], q.Name), tc, number(q.Waiting), number(q.Congestion), number(q.Random)})
		}
		for _, port := range c.Ports {
			to := onLink(port.To, port.LinkName)
			if port.Host {
				to = "host " + to
			}
			ports = append(ports, []string{
				router, to, number(port.Port),
				number(port.PacketsSent), number(port.BytesSent), number(port.PacketsReceived), number(port.BytesReceived),
			})
		}
		kinds := slices.AppendSeq(slices.Collect(maps.Keys(c.MessagesSent)), maps.Keys(c.MessagesReceived))
		slices.Sort(kinds)
		for _, kind := range slices.Compact(kinds) {
			messages = append(messages, []string{router, kind, number(c.MessagesSent[kind]), number(c.MessagesReceived[kind])})
		}
		for _, reason := range slices.Sorted(maps.Keys(c.Drops)) {
			drops = append(drops, []string{router, Name(reason), number(c.Drops[reason])})
		}
		if c.Overflows > 0 {
			drops = append(drops, []string{router, "no room in the host", number(c.Overflows)})
		}
	}
	p.list("ports", 2, ports)
	p.WriteString("\n")
	p.list("RSVP messages", 2, messages)
	p.WriteString("\n")
	p.list("drops", 2, drops)
	if len(queues) > 1 {
		p.WriteString("\n" + table(3, queues))
	}
}
