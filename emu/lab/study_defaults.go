package lab

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/hops"
)

// Made-up traffic has the proportions of Jorge (2007), scaled to the network.
const (
	usualHoldingTime = 1000 * time.Second
	usualFill        = 0.2 // of the capacity, by shortest working paths at load 1
	// Something is down a third of the time, as there, but in ten times as many faults, for a short run's sake.
	usualFaults = 5  // in a holding time
	usualRepair = 10 // times shorter than a holding time
	// After this many holding times, under 1% of the effect of the empty start is left.
	settlingTimes = 5
	// A replication whose other events outnumber its requests by more would seem to hang.
	maxEventsPerRequest = 1000
)

// complete fills in what a sound lab leaves out, and says what it assumed.
func (r *reader) complete(s *Study, o object) {
	g := &r.lab.Graph
	hops, joined := distances(g)
	if joined < 1 && slices.ContainsFunc(s.Streams, func(st Stream) bool { return st.From == Anywhere && st.To == Anywhere }) {
		s.note("No path joins %.3g%% of the pairs of routers, so their requests are always blocked.", 100*(1-joined))
	}
	var assumed assumptions
	assumed.streams(s, g)
	madeUp := len(itemsOf(o.field("streams"))) == 0 && !o.field("arrival_rate").given()
	if madeUp {
		assumed.rate(s, g, hops)
	}
	if s.Loads == nil && madeUp {
		s.Loads = []float64{1, 2, 3}
		assumed.add("load", "[1, 2, 3]")
	} else if s.Loads == nil {
		s.Loads = []float64{1}
	}
	if f := o.field("failures"); !f.given() && madeUp || f.given() && f.kind == mapping {
		assumed.failures(s, f.given() && f.get("rate") != nil)
	}
	assumed.length(s, g, o)
	if assumed != nil {
		s.note("Assumed under study, which --set can change: %s.", strings.Join(assumed, ", "))
	}
	if n := len(r.lab.Classes); n > 1 && len(s.Streams) == n && len(itemsOf(o.field("streams"))) == 0 &&
		!slices.ContainsFunc(s.Streams, func(st Stream) bool { return st.Rate != s.Streams[0].Rate }) {
		s.note("The classes have equal shares of the requests.")
	}
	r.checkLength(s, o)
}

// assumptions are keys of a study with their values, as a lab would give them.
type assumptions []string

func (a *assumptions) add(key, format string, args ...any) {
	if text := key + ": " + fmt.Sprintf(format, args...); !slices.Contains(*a, text) {
		*a = append(*a, text)
	}
}

func number(n float64) string { return strconv.FormatFloat(n, 'f', -1, 64) }

func (a *assumptions) streams(s *Study, g *topology.Graph) {
	unit := max(medianCapacity(g)/100, 1)
	for i := range s.Streams {
		stream := &s.Streams[i]
		if stream.HoldingTime == 0 {
			stream.HoldingTime = usualHoldingTime
			a.add("holding_time", "%ss", number(usualHoldingTime.Seconds()))
		}
		if stream.Size == (Sizes{}) {
			stream.Size = Sizes{Min: unit, Max: 6 * unit, Step: unit}
			a.add("request_size", "{min: %v, max: %v, step: %v}", unit, 6*unit, unit)
		}
	}
}

func (a *assumptions) rate(s *Study, g *topology.Graph, hops float64) {
	arcs := 2 * len(g.Links)
	for _, l := range g.Links {
		if l.OneWay {
			arcs--
		}
	}
	capacity := float64(arcs) * float64(medianCapacity(g))
	stream := s.Streams[0]
	rate := twoDigits(usualFill * capacity / (hops * float64(stream.Size.Min+stream.Size.Max) / 2) / stream.HoldingTime.Seconds())
	for i := range s.Streams {
		s.Streams[i].Rate *= rate
	}
	a.add("arrival_rate", "%s", number(rate))
}

func (a *assumptions) failures(s *Study, rateStated bool) {
	f, holding := &s.Failures, s.Streams[0].HoldingTime
	var keys assumptions
	if !rateStated {
		f.Rate = twoDigits(usualFaults / holding.Seconds())
		keys.add("rate", "%s", number(f.Rate))
	}
	if f.RepairTime == 0 && f.Rate > 0 {
		f.RepairTime = max(holding/usualRepair, studySpan.least)
		keys.add("repair_time", "%ss", number(f.RepairTime.Seconds()))
	}
	if keys != nil {
		a.add("failures", "{%s}", strings.Join(keys, ", "))
	}
	if f.Targets == nil {
		f.Targets = []Target{Link}
	}
}

// length gives a large network fewer requests, since each takes longer there.
func (a *assumptions) length(s *Study, g *topology.Graph, o object) {
	if !o.field("warmup").given() {
		s.Warmup = int(min(twoDigits(1.05*s.settling()+1), maxRequests/2))
		if s.Requests > 0 {
			s.Warmup = min(s.Warmup, s.Requests/2)
		}
		a.add("warmup", "%d", s.Warmup)
	}
	if s.Requests == 0 {
		s.Requests = s.Warmup + max(s.Warmup, int(twoDigits(min(40_000, 1e6/float64(len(g.Links))))))
		a.add("requests", "%d", s.Requests)
	}
	if !o.field("replications").given() {
		a.add("replications", "%d", s.Replications)
	}
}

// settling returns how many requests it takes, at the highest load, to forget the empty start.
func (s *Study) settling() float64 {
	var rate, longest float64
	for _, stream := range s.Streams {
		rate, longest = rate+stream.Rate, max(longest, stream.HoldingTime.Seconds())
	}
	return settlingTimes * longest * rate * slices.Max(s.Loads)
}

func (r *reader) checkLength(s *Study, o object) {
	if s.Warmup >= s.Requests {
		r.report(blame(o.field("warmup"), o.field("requests")).error("requests counts the warm-up too, so raise it or lower warmup",
			"a warm-up of %d leaves none of the %d requests to measure", s.Warmup, s.Requests))
	}
	if settling := s.settling(); float64(s.Warmup) < math.Floor(settling) {
		s.note("The network starts empty and takes about %.0f requests to settle, so with a warm-up of %d the figures include its filling up.", settling, s.Warmup)
	}
	var rate, longest float64
	first := studySpan.most
	for _, stream := range s.Streams {
		rate, longest, first = rate+stream.Rate, max(longest, stream.HoldingTime.Seconds()), min(first, stream.Start)
	}
	rate *= slices.Min(s.Loads)
	if s.Fluctuation.Factors != nil {
		rate *= slices.Min(s.Fluctuation.Factors)
	}
	if perRequest := s.Failures.Rate * (1/rate + first.Seconds()/float64(s.Requests)); perRequest > maxEventsPerRequest {
		at := cmp.Or(o.fields["failures"], o.fields["load"], &value{place: o.place})
		r.report(at.error("lower failures.rate, which is in faults a second", "the study would draw %.0f faults for each request", perRequest))
	}
	if s.ReviewEvery > 0 && longest/s.ReviewEvery.Seconds() > maxEventsPerRequest {
		r.report(o.field("review_every").error("make it longer", "review_every would review an LSP %.0f times in its life", longest/s.ReviewEvery.Seconds()))
	}
}

func medianCapacity(g *topology.Graph) bandwidth.Rate {
	capacities := make([]bandwidth.Rate, len(g.Links))
	for i, l := range g.Links {
		capacities[i] = l.Capacity
	}
	slices.Sort(capacities)
	return capacities[(len(capacities)-1)/2]
}

// distances returns the mean of the fewest hops between two routers, and the
// share of pairs that have a path. Of a large network it takes a sample.
func distances(g *topology.Graph) (mean, joined float64) {
	const mostSources = 1000
	search := hops.New(g, func(a topology.Arc) bool { return a == a.Link().Forward() || !g.Links[a.Link()].OneWay })
	var sum, pairs, sources int
	for from := 0; from < len(g.Nodes); from += 1 + len(g.Nodes)/mostSources {
		for _, length := range search.From(topology.NodeID(from)) {
			sum, pairs = sum+length, pairs+1
		}
		sources++
	}
	return max(1, float64(sum)/float64(max(pairs, 1))), float64(pairs) / float64(sources*(len(g.Nodes)-1))
}
