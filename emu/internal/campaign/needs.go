package campaign

import (
	"cmp"
	"slices"
	"time"

	"mplslab/emu/internal/capacity"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
)

const (
	// bfdHaste is how much sooner than its interval a session sends, with RFC 5880's jitter.
	bfdHaste = 8.0 / 7
	// helloCost is a request and its acknowledgement, in BFD packets. It is measured: they wake routers
	// three times, and with no jitter all links fall due together.
	helloCost = 5
	// refreshCost is a hop's Path and Resv, likewise.
	refreshCost = 2
	// summaryGain is how many times less the same state costs to refresh by Srefresh.
	summaryGain = 20
	// faultsWeighed bounds the faults whose probes are worked out, each of which takes a pass over the LSPs.
	faultsWeighed = 8
)

// Needs returns what the lab asks of its host.
func (p *Plan) Needs() capacity.Lab {
	l := p.lab
	size := capacity.Size{Others: len(l.Hosts), Links: p.built.LinkCount(&l.Graph) + len(l.Hosts), Commands: len(l.Commands), LSPs: len(l.LSPs)}
	for _, node := range p.built.Nodes(&l.Graph) {
		if p.isExternal(node) {
			size.Others++
		} else {
			size.Routers++
		}
	}
	var monitored int // the hops of the paths that have BFD from end to end
	var load float64
	for _, i := range p.up() {
		placed := &p.placements[i]
		hops := len(placed.Working) + len(placed.Standby) + len(slices.Concat(placed.walks()...))
		if size.Hops += hops; placed.Ranked != nil || p.detects(lab.DetectLSPBFD) {
			monitored += hops
		}
		for hop, detour := range placed.Detours {
			if placed.repair(hop).Detour {
				size.Hops += len(detour)
			}
		}
		if b := l.Queueing.Loads[i]; p.loaded(i) {
			hops := len(placed.Working)
			if placed.Duplicates {
				hops += len(placed.Standby)
			}
			load += float64(hops) * float64(b.Rate) / float64(8*b.Size)
		}
	}
	for _, b := range p.bypasses {
		size.Hops += len(b.Path)
	}
	return capacity.Lab{Size: size, Traffic: capacity.Traffic{GiveUp: l.Timers.GiveUp, Sources: []capacity.Source{
		p.bfdSource(monitored), p.helloSource(),
		periodic("RSVP refresh", "rsvp.refresh", p.refreshes(size.Hops), l.RSVP.Refresh),
		p.probeSource(), p.flowSource(), {Name: "load", Rate: capacity.Rate(load)},
	}}}
}

// refreshes is the cost of one round. Routers with many sessions send summaries.
func (p *Plan) refreshes(hops int) float64 {
	if hops < lsr.SummariseFrom*len(p.lab.Graph.Nodes) {
		return refreshCost * float64(hops)
	}
	return max(refreshCost*float64(hops)/summaryGain, refreshCost*float64(len(p.lab.Graph.Links)))
}

// periodic is a source that sends so many packets in each interval.
func periodic(name, key string, packets float64, interval time.Duration) capacity.Source {
	s := capacity.Source{Name: name, Key: key, Interval: interval}
	if packets > 0 {
		s.Rate = capacity.Rate(packets / interval.Seconds())
	}
	return s
}

// bfdSource has the sessions on links and those over LSPs, since one key sets both.
func (p *Plan) bfdSource(monitoredHops int) capacity.Source {
	timers := p.lab.BFD
	onLinks, onLSPs := 0.0, float64(monitoredHops) // the hops that have a packet each way in an interval
	if p.detects(lab.DetectBFD) {
		fast, all := 0, p.built.LinkCount(&p.lab.Graph)
		for _, e := range p.faults {
			links := 0
			for _, f := range e.fault {
				links += len(f.Arcs)
			}
			fast = max(fast, min(links, all))
		}
		onLinks = float64(fast) + float64(all-fast)*float64(timers.Interval)/float64(p.restingInterval())
	}
	name := "BFD on links"
	if onLSPs > onLinks {
		name = "BFD over LSPs"
	}
	s := periodic(name, "bfd.interval", 2*bfdHaste*(onLinks+onLSPs), timers.Interval)
	s.Misses = float64(timers.Multiplier)
	return s
}

func (p *Plan) helloSource() capacity.Source {
	if !p.detects(lab.DetectHello) {
		return capacity.Source{}
	}
	s := periodic("RSVP Hello", "rsvp.hello_interval", helloCost*float64(p.built.LinkCount(&p.lab.Graph)), p.lab.RSVP.HelloInterval)
	s.Misses = 3.5 // RFC 3209 section 5.3
	return s
}

// probeSource is for the fault whose probes cost most, before it or on their ways round it.
func (p *Plan) probeSource() (worst capacity.Source) {
	if p.domains != nil {
		return worst
	}
	up := p.up()
	for _, fault := range p.heaviestFaults() {
		lsps, interval := p.probed(fault, nil, up)
		cost := max(p.probeCost(lsps, placement.likelyPath), p.probeCost(lsps, p.waysRound(fault))*probeBudget/recoveryBudget)
		if s := periodic("probes", "probes.interval", cost, interval); s.Rate > worst.Rate {
			worst = s
		}
	}
	return worst
}

// heaviestFaults returns those whose links carry the most hops of LSPs.
func (p *Plan) heaviestFaults() (faults []measure.Fault) {
	hops := make([]int, len(p.lab.Graph.Links))
	for link, lsps := range p.carried() {
		for _, i := range lsps {
			hops[link] += len(p.placements[i].Working)
		}
	}
	weights, order := make([]int, len(p.faults)), make([]int, len(p.faults))
	for n, e := range p.faults {
		order[n] = n
		for _, f := range e.fault {
			for _, a := range f.Arcs {
				weights[n] += hops[a.Link()]
			}
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(weights[b], weights[a]) })
	for _, n := range order[:min(len(order), faultsWeighed)] {
		faults = append(faults, p.faults[n].fault)
	}
	return faults
}
