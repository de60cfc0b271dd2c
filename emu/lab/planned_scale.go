package lab

import (
	"iter"
	"math"
	"slices"
	"strconv"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

const (
	// In packets a second, each counted once for every link. With BFD they fit the budget of one core.
	plannedLoad, plannedProbes = 16_000, 6_000

	briskestBFD, plannedMisses = 20 * time.Millisecond, 3
	// bfdAllowance is a packet of 66 bytes in 7/8 of that interval, and a little for RSVP.
	bfdAllowance = 32 * bandwidth.Kbps
	// slowestPlanned sends a packet of load in a third of the time that BFD can spare.
	slowestPlanned = 600 * bandwidth.Kbps

	// oneLabel is Ethernet's header and the label of an LSP on its working path or its standby.
	oneLabel = 14 + 4
	// headroom lets a full link work off a burst.
	headroom = 0.003
)

// scale is how a plan's figures become a lab's.
type scale struct {
	factor, margin       float64
	probes, queue, dwell time.Duration
	bfd                  time.Duration // twice the tolerance
	retransmit           time.Duration
	overbooked           bool // with no failure
}

func (s scale) load(planned bandwidth.Rate) bandwidth.Rate {
	return bandwidth.Rate(math.Round(float64(planned) * s.factor))
}

func (s scale) rate(capacity bandwidth.Rate) bandwidth.Rate {
	const ceiling = maxRate / 2
	kbps := math.Ceil(min(float64(capacity)*s.factor*(1+s.margin), float64(ceiling)) / float64(bandwidth.Kbps))
	return max(bandwidth.Rate(kbps)*bandwidth.Kbps+bfdAllowance, slowestPlanned)
}

// queueOf is in bytes for a link so fast that the time comes to more than a queue may hold.
func (s scale) queueOf(capacity bandwidth.Rate) string {
	if s.queue.Seconds()*float64(s.rate(capacity))/8 > maxQueue {
		return strconv.Itoa(maxQueue/1_000_000) + "MB"
	}
	return s.queue.String()
}

// burden is what a plan puts on an arc.
type burden struct {
	planned bandwidth.Rate
	lsps    int
	probes  int // the bytes of one probe of each
}

// states yields the burden of each arc with no failure, and then with each link and each node down. The slice is used again.
func (l *Lab) states(lsps []PlannedLSP) iter.Seq[[]burden] {
	g := &l.Graph
	add := func(arcs []burden, p PlannedLSP, path topology.Path, sign int) {
		// A probe has IP, UDP and its own header, and room to record a long way round.
		probe := oneLabel + 50 + 2*min(2*len(p.Working)+2*len(g.Nodes), math.MaxUint8)
		for _, a := range path {
			b := &arcs[a]
			b.planned, b.lsps, b.probes = b.planned+bandwidth.Rate(sign)*l.LSPs[p.LSP].Bandwidth, b.lsps+sign, b.probes+sign*probe
		}
	}
	intact, users := make([]burden, 2*len(g.Links)), make([][]int, len(g.Links))
	for i, p := range lsps {
		add(intact, p, p.Working, 1)
		for _, a := range p.Working {
			users[a.Link()] = append(users[a.Link()], i)
		}
	}
	failures := [][]topology.Arc{nil}
	for id := range g.Links {
		failures = append(failures, []topology.Arc{topology.LinkID(id).Forward()})
	}
	return func(yield func([]burden) bool) {
		arcs := make([]burden, len(intact))
		for _, down := range append(failures, g.Outgoing()...) {
			copy(arcs, intact)
			var hit []int
			for _, a := range down {
				hit = append(hit, users[a.Link()]...)
			}
			slices.Sort(hit)
			for _, i := range slices.Compact(hit) {
				p := lsps[i]
				add(arcs, p, p.Working, -1)
				if !slices.ContainsFunc(p.Recovery, func(a topology.Arc) bool { return slices.Contains(down, a) || slices.Contains(down, a.Reverse()) }) {
					add(arcs, p, p.Recovery, 1)
				}
			}
			if !yield(arcs) {
				return
			}
		}
	}
}

func (l *Lab) scaleFor(lsps []PlannedLSP) scale {
	capacity := func(arc int) bandwidth.Rate { return l.Graph.Links[topology.Arc(arc).Link()].Capacity }
	s, states := scale{factor: 1}, l.states(lsps)
	for intact := range states {
		for a, b := range intact {
			s.overbooked = s.overbooked || b.planned > capacity(a)
		}
		break
	}

	var packets, hops float64 // over all the arcs, in the worst state
	for arcs := range states {
		var p, h float64
		for _, b := range arcs {
			p, h = p+float64(b.planned)/(8*defaultPacket), h+float64(b.lsps)
		}
		packets, hops = max(packets, p), max(hops, h)
	}
	if packets > 0 {
		s.factor = oneDigit(plannedLoad / packets)
	}
	const step = 10 * time.Millisecond
	s.probes = time.Duration(math.Ceil(hops/plannedProbes/step.Seconds())) * step

	// The margin lets through whatever the plan says fits. An overloaded arc counts only the part that would fit.
	const framing = float64(oneLabel) / defaultPacket
	s.margin, s.queue = framing, defaultQueue
	for arcs := range states {
		for a, b := range arcs {
			sent := float64(b.planned)*s.factor*(1+framing) + 8*float64(b.probes)/s.probes.Seconds()
			if sent > float64(slowestPlanned-bfdAllowance) || float64(capacity(a))*s.factor > float64(slowestPlanned) {
				s.margin = max(s.margin, sent/(float64(max(b.planned, capacity(a)))*s.factor)-1)
			}
		}
	}
	s.margin = math.Ceil((s.margin+headroom)*1000) / 1000

	// Of n even flows that fill a link, more than 3√n packets hardly ever wait at once. All their probes may.
	for arcs := range states {
		for a, b := range arcs {
			burst := 3*math.Sqrt(float64(b.lsps))*(defaultPacket+oneLabel) + float64(b.probes)
			s.queue = max(s.queue, Wire{Rate: s.rate(capacity(a))}.SendingTime(int(burst)).Truncate(step)+step)
		}
	}
	s.queue = min(s.queue, time.Second)
	// A long trial meets more of the host's pauses, and a long queue takes up the bursts that they make.
	s.bfd = min(max(briskestBFD, s.queue), 5*briskestBFD)
	// The second half of the dwell is measured. By then an overload of 5% has filled its queue.
	s.dwell = min(max(time.Second, 40*s.queue, 8*s.probes), maxDwell)
	s.retransmit = l.retransmitFor(lsps, s)
	return s
}

// retransmitFor outlasts the signalling of all the paths of a link at once, as at its repair. Messages
// that are sent again while they still wait on a slow link would only lengthen the wait, and go ahead of the load.
func (l *Lab) retransmitFor(lsps []PlannedLSP, s scale) time.Duration {
	const message, step = 400, 10 * time.Millisecond // the bytes of a Path or a Resv, with acknowledgements
	paths := make([]int, len(l.Graph.Links))
	for _, p := range lsps {
		for _, a := range slices.Concat(p.Working, p.Recovery) {
			paths[a.Link()]++
		}
	}
	wait := defaultRetransmit
	for id, link := range l.Graph.Links {
		oneWay := link.Delay + Wire{Rate: s.rate(link.Capacity)}.SendingTime(paths[id]*message)
		wait = max(wait, (2*oneWay).Truncate(step)+step)
	}
	return wait
}

// oneDigit rounds down to one significant digit.
func oneDigit(x float64) float64 {
	digits := strconv.FormatFloat(x, 'e', 6, 64)
	x, _ = strconv.ParseFloat(digits[:1]+digits[len("1.000000"):], 64) // it was a number
	return x
}
