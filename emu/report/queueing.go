package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"mplslab/emu/result"
)

func percent(share float64) string {
	if share > 0 && share < 0.001 {
		if share < negligible { // %g would turn to an exponent
			return "<0.0001%"
		}
		return fmt.Sprintf("%.2g%%", 100*share)
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}

// stretch sums up the same part of several trials.
type stretch struct {
	sent, lost int
	latencies  []result.Millis
}

func (s *stretch) add(d *result.Delivery) {
	if d == nil {
		return
	}
	c := cmp.Or(d.Load, &d.Probes)
	s.sent, s.lost = s.sent+c.Sent, s.lost+c.Lost
	if d.Latency != nil {
		s.latencies = append(s.latencies, *d.Latency)
	}
}

func (s *stretch) cells() []string {
	if s.sent == 0 {
		return []string{none, none, none, none}
	}
	latency := none
	if slices.Sort(s.latencies); len(s.latencies) > 0 {
		latency = fixed(s.latencies[(len(s.latencies)-1)/2])
	}
	return []string{strconv.Itoa(s.sent), strconv.Itoa(s.lost), percent(float64(s.lost) / float64(s.sent)), latency}
}

// deliveryTable is empty for a lab of ideal links with no load.
func deliveryTable(r *result.Result) string {
	type key struct{ class, scheme, packets string }
	var keys []key
	sums := map[key]*[2]stretch{}
	for _, t := range r.Trials {
		for _, m := range t.LSPs {
			if t.Status != result.Valid || m.Before == nil && m.After == nil {
				continue
			}
			k := key{class(m.Class), scheme(m.Acting), "probes"}
			if m.Before != nil && m.Before.Load != nil || m.After != nil && m.After.Load != nil {
				k.packets = "load"
			}
			if !m.Affected {
				k.scheme += " (not moved)"
			}
			if sums[k] == nil {
				keys, sums[k] = append(keys, k), &[2]stretch{}
			}
			sums[k][0].add(m.Before)
			sums[k][1].add(m.After)
		}
	}
	if keys == nil {
		return ""
	}
	rows := [][]string{{"class", "scheme", "packets", "before", "lost", "loss", "latency", "after", "lost", "loss", "latency"}}
	for _, k := range keys {
		rows = append(rows, slices.Concat([]string{k.class, k.scheme, k.packets}, sums[k][0].cells(), sums[k][1].cells()))
	}
	return "\nPackets sent before the fault, and after the switchover (outage apart; median latency in ms)\n" + table(3, rows)
}

// linkDropTable lists the queues that lost most in the valid trials.
func linkDropTable(r *result.Result) string {
	const most = 10
	type key struct{ link, tc string }
	var keys []key
	sums := map[key]result.LinkDrops{}
	for _, t := range r.Trials {
		for _, d := range t.LinkDrops {
			if t.Status != result.Valid {
				continue
			}
			k := key{arcLabel(d.Link, d.Name), "control"}
			if d.TrafficClass != nil {
				k.tc = strconv.Itoa(*d.TrafficClass)
			}
			if _, seen := sums[k]; !seen {
				keys = append(keys, k)
			}
			sums[k] = result.LinkDrops{Congestion: sums[k].Congestion + d.Congestion, Random: sums[k].Random + d.Random}
		}
	}
	if keys == nil {
		return ""
	}
	slices.SortStableFunc(keys, func(a, b key) int {
		return cmp.Compare(sums[b].Congestion+sums[b].Random, sums[a].Congestion+sums[a].Random)
	})
	rows := [][]string{{"link", "tc", "congestion", "random"}}
	for _, k := range keys[:min(len(keys), most)] {
		rows = append(rows, []string{k.link, k.tc, strconv.FormatUint(sums[k].Congestion, 10), strconv.FormatUint(sums[k].Random, 10)})
	}
	text := "\nFrames that links dropped, faults apart\n" + table(2, rows)
	if len(keys) > most {
		text += fmt.Sprintf("  and %d more in the JSON\n", len(keys)-most)
	}
	return text
}

// marginFinding says how far outages may be from what is reported, and how many have one witness only.
func marginFinding(r *result.Result) (lines []string) {
	var most, backlog result.Millis
	var unchecked int
	for _, t := range r.Trials {
		for _, m := range t.LSPs {
			if t.Status != result.Valid {
				continue
			}
			most, backlog = max(most, m.Packets.OutageMargin), max(backlog, t.Backlog)
			if m.Cut && m.Recovery != nil && m.Before != nil && m.Identity == result.NotApplicable {
				unchecked++
			}
		}
	}
	if unchecked > 0 {
		lines = append(lines, fmt.Sprintf("Not checked against the events: %s, as under queueing or random loss.", count(unchecked, "outage")))
	}
	if most > 0 {
		lines = append(lines, fmt.Sprintf("An outage may be up to %s ms longer: queues or random loss took the probes at its ends.", plain(most)))
	}
	return slices.Concat(lines, backlogFinding(backlog), resolutionFinding(r))
}

func backlogFinding(backlog result.Millis) []string {
	if backlog == 0 {
		return nil
	}
	return []string{fmt.Sprintf(
		"Routers were behind with signalling for up to %s ms. That is this host's speed, and is part of the times of the LSPs that waited.", plain(backlog))}
}
