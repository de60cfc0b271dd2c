package study

import (
	"slices"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
	"mplslab/emu/lab"
)

// network is [controlplane.Flows]. Tests put a stand-in behind it, to see and time the simulation alone.
type network interface {
	Admit(lsp int, r *controlplane.Request) (controlplane.Admission, error)
	Remove(lsp int)
	Fail(arcs []topology.Arc, routers ...topology.NodeID) ([]controlplane.Hit, error)
	RecoveryBandwidth(lsp int) bandwidth.Rate
	Repair(arcs []topology.Arc)
	Review(lsp int, onTimer bool) (changed bool, err error)
	Evictions() []controlplane.Eviction
	Usage(a topology.Arc) bandwidth.Usage
	Fired() []rules.Firing
	ResetFired()
}

// simulation is one replication of one point.
type simulation struct {
	spec    *lab.Study
	network network
	traffic *traffic
	faults  *faults

	now        float64
	departures agenda
	reviews    agenda // on the timer
	holdDowns  agenda // after a fault
	holdDown   float64
	reviewing  bool // stage O can do something

	lsps []lsp // by number
	free []int32

	began  float64 // the measuring
	usage  meter
	counts Replication
}

// lsp is what the simulation knows of an LSP.
type lsp struct {
	// generation changes when the LSP ends, which voids its events.
	generation uint32
	class      int32
	megabits   float64
}

func (s *Study) simulation(n network, j *job) *simulation {
	g := &s.lab.Graph
	sim := &simulation{
		spec: &s.spec, network: n,
		traffic:   newTraffic(&s.spec, j, len(g.Nodes), generator(s.lab.Seed, j.number, "requests")),
		faults:    newFaults(g, s.spec.Failures, generator(s.lab.Seed, j.number, "faults")),
		holdDown:  s.lab.Timers.HoldDown.Seconds(),
		reviewing: j.set.Policy.Reoptimise || slices.ContainsFunc(j.set.Rules, func(t rules.Table) bool { return t.Stage == "O" }),
		counts:    Replication{Number: j.number, Classes: make([]Counts, len(j.set.Classes))},
	}
	sim.usage = newMeter(g, j.set.Classes, sim.traffic.meanGap(), s.spec.Requests-s.spec.Warmup)
	return sim
}

// run measures from the arrival of the first request after the warm-up to that
// of the one after the last. It returns nothing if it is stopped.
func (s *simulation) run(c *control) (*Replication, error) {
	const batch = 64 // requests between writes to the shared counter
	if s.spec.Warmup == 0 {
		s.beginMeasuring()
	}
	for n := 0; ; n++ {
		if stopped, err := s.runToRequest(c); stopped || err != nil {
			return nil, err
		}
		if n == s.spec.Requests {
			c.requests.Add(int64(n % batch))
			return s.finish(), nil
		}
		if n == s.spec.Warmup && n > 0 {
			s.beginMeasuring()
		}
		if err := s.request(); err != nil {
			return nil, err
		}
		if n%batch == batch-1 {
			c.requests.Add(batch)
		}
	}
}

// runToRequest handles all that is due before the next request.
func (s *simulation) runToRequest(c *control) (stopped bool, err error) {
	request := s.traffic.due.next()
	for err == nil && !c.stop.Load() {
		departure, review, holdDown, repair := s.departures.next(), s.reviews.next(), s.holdDowns.next(), s.faults.repairs.next()
		s.now = earliest(request, departure, review, holdDown, repair, s.faults.due)
		if s.now >= s.usage.due {
			s.usage.sample(s.network, s.now)
		}
		switch s.now {
		case departure:
			s.depart(s.departures.pop())
		case request:
			return false, nil
		case review:
			err = s.review(s.reviews.pop(), true)
		case holdDown:
			err = s.review(s.holdDowns.pop(), false)
		case repair:
			s.network.Repair(s.faults.repair())
			s.evictions()
		default:
			err = s.fault()
		}
	}
	return err == nil, err
}

// earliest is several times quicker than min, which has to mind NaN and the sign of zero.
func earliest(first float64, others ...float64) float64 {
	for _, t := range others {
		if t < first {
			first = t
		}
	}
	return first
}

func (s *simulation) beginMeasuring() {
	s.began, s.counts.Faults = s.now, 0
	for i := range s.counts.Classes {
		c := &s.counts.Classes[i]
		*c = Counts{UpAtStart: c.up()}
	}
	s.usage.begin(s.now)
	s.network.ResetFired()
}

func (s *simulation) finish() *Replication {
	r := s.counts // a copy, so that the result does not keep the network alive
	r.Duration = 1000 * (s.now - s.began)
	r.Arcs, r.ClassTypes = s.usage.means(s.network)
	r.Cells = append([]rules.Firing{}, s.network.Fired()...)
	for i := range r.Classes {
		c := &r.Classes[i]
		c.UpAtEnd, c.Schemes = c.up(), sortedSchemes(c.Schemes)
	}
	return &r
}

func (s *simulation) request() error {
	a := s.traffic.draw()
	if len(s.free) == 0 {
		s.free, s.lsps = append(s.free, int32(len(s.lsps))), append(s.lsps, lsp{})
	}
	number := s.free[len(s.free)-1]
	admission, err := s.network.Admit(int(number), a.request)
	if err != nil {
		return err
	}
	megabits := a.request.Bandwidth.Megabits()
	s.counts.Classes[a.class].request(&admission, megabits)
	if admission.Admitted {
		l := &s.lsps[number]
		l.class, l.megabits, s.free = int32(a.class), megabits, s.free[:len(s.free)-1]
		s.departures.push(event{s.now + a.holding, number, l.generation})
		if s.reviewing && s.spec.ReviewEvery > 0 {
			s.reviews.push(event{s.now + s.spec.ReviewEvery.Seconds(), number, l.generation})
		}
	}
	s.evictions()
	return nil
}

func (s *simulation) countsOf(number int) *Counts { return &s.counts.Classes[s.lsps[number].class] }

func (s *simulation) void(e event) bool { return s.lsps[e.subject].generation != e.generation }

func (s *simulation) end(number int) {
	s.lsps[number].generation++
	s.free = append(s.free, int32(number))
}

func (s *simulation) depart(e event) {
	if s.void(e) {
		return
	}
	number := int(e.subject)
	s.network.Remove(number)
	c := s.countsOf(number)
	c.Completed++
	c.Served += s.lsps[number].megabits
	s.end(number)
}

func (s *simulation) evictions() {
	for _, e := range s.network.Evictions() {
		c := s.countsOf(e.LSP)
		if e.Cause == bandwidth.Devolution {
			c.Devolved++
		} else {
			c.Preempted++
		}
		if e.Lost {
			c.Dropped++
			s.end(e.LSP)
		}
	}
}

func (s *simulation) fault() error {
	down, happens := s.faults.fail()
	if !happens {
		return nil
	}
	s.counts.Faults++
	hits, err := s.network.Fail(down.arcs, down.routers...)
	if err != nil {
		return err
	}
	for _, h := range hits {
		s.countsOf(h.LSP).hit(h, s.network.RecoveryBandwidth(h.LSP))
		if !h.Recovered {
			s.end(h.LSP)
		} else if s.reviewing {
			s.holdDowns.push(event{s.now + s.holdDown, int32(h.LSP), s.lsps[h.LSP].generation})
		}
	}
	s.evictions()
	return nil
}

func (s *simulation) review(e event, onTimer bool) error {
	if s.void(e) {
		return nil
	}
	changed, err := s.network.Review(int(e.subject), onTimer)
	if changed {
		s.countsOf(int(e.subject)).Reoptimised++
	}
	if onTimer {
		e.at += s.spec.ReviewEvery.Seconds()
		s.reviews.push(e)
	}
	s.evictions()
	return err
}
