// Package measure turns what a trial recorded into figures: the phases from the
// routers' events, loss and gap from the probes, and a verdict on whether the
// host let the trial be. It knows none of the lab's timers, so it cannot
// compute a time that did not happen.
package measure

import (
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Span is a stretch of time.
type Span struct{ From, To event.Instant }

// Length returns how long the span is.
func (s Span) Length() time.Duration { return s.To.Sub(s.From) }

func (s Span) holds(at event.Instant) bool { return s.From <= at && at <= s.To }

// Overlaps reports whether some of an event lies in the span.
func (s Span) Overlaps(e *event.Event) bool { return e.At <= s.To && e.End() >= s.From }

// Trial is the record of one fault and its repair.
type Trial struct {
	Graph    *topology.Graph
	Fault    Fault
	Standing Fault // what had failed before it, and has not been repaired
	Changes  []Change
	Queueing lab.Queueing
	// Whole runs from the first probe sent to the last one's arrival. Repair is
	// the calls to the kernel; as with the cuts, times are counted from their start.
	Whole, Repair     Span
	GiveUp, Tolerance time.Duration

	Events    []event.Event // in order of time
	Overflows map[topology.NodeID]int
	Flows     []Flow

	index          index
	detectedBefore int // how often each end had detected the fault when the record began
}

// Injection returns the first thing that the trial did: a cut, or a start or an end.
// One that does neither has the start of its traffic.
func (t *Trial) Injection() Span {
	if len(t.Fault)+len(t.Changes) == 0 {
		return Span{t.Whole.From, t.Whole.From}
	}
	if len(t.Changes) > 0 && (len(t.Fault) == 0 || t.Changes[0].At < t.Fault[0].Cuts[0].From) {
		return Span{t.Changes[0].At, t.Changes[0].At}
	}
	return t.Fault[0].Cuts[0]
}

// LastAction returns when the trial made its last cut, start or end.
func (t *Trial) LastAction() (last event.Instant) {
	for _, f := range t.Fault {
		last = max(last, f.Cuts[len(f.Cuts)-1].From)
	}
	for _, c := range t.Changes {
		last = max(last, c.At)
	}
	return last
}

// Flow is the probes of one LSP.
type Flow struct {
	LSP                     int
	Name, Class, Scheme     string
	Added                   []string // by hop of Working, the scheme that stage C added; may be nil
	Working                 topology.Path
	Standby                 topology.Path
	Detours                 []Detour      // of connectivity-detour, by rank
	RegularHops             int           // of the working path that they were chosen for
	Twin                    topology.Path // that carries a copy of every probe, if one does
	Protected               bool          // every hop of its last working path is to have a backup
	Removed                 bool          // it was evicted, and given no other place
	Messages                int           // that RSVP sent for it
	Interval                time.Duration
	Sent                    []event.Instant // by sequence number
	Arrivals                []Arrival       // in order of arrival
	Shed                    []Shed
	LoadSent, LoadDelivered []LoadCount

	life     Span          // from when its LSP was up until it ended
	quickest time.Duration // once leastTransit has found it
}

// Arrival is a probe at the egress, with the route that it recorded.
type Arrival struct {
	Seq   int
	At    event.Instant
	Route topology.Path
}

// Measure returns a trial's figures. The caller numbers it and places it in the run.
// It leaves in Flows those that it has measured, in the order of the result's LSPs.
func Measure(t *Trial) result.Trial {
	t.indexEvents()
	t.trimFlows()
	out := result.Trial{
		Fault: Describe(t.Graph, t.Fault, t.Changes), Status: result.Valid,
		Injection: result.MillisOf(t.Injection().Length()), LSPs: []result.Measurement{},
	}
	stories := make([]story, len(t.Flows))
	for i := range t.Flows {
		t.inferShed(&t.Flows[i])
		t.inferStarved(&t.Flows[i])
		stories[i] = t.follow(&t.Flows[i])
	}
	windows, switched := t.windows(stories), t.lastSwitchover(stories)
	for _, s := range stories {
		out.LSPs = append(out.LSPs, t.measure(s, windows[0], switched))
	}
	out.Backlog = t.backlog(stories)
	if out.Disturbances = t.disturbances(windows); len(out.Disturbances) > 0 {
		out.Status = result.Disturbed
	}
	return out
}

// measure gives one LSP's figures. recovery is the window of the recovery cycles.
func (t *Trial) measure(s story, recovery Span, lastSwitchover event.Instant) result.Measurement {
	before, after := s.count(t.Repair.From)
	stranded := t.stranded(s)
	before.lost, before.shed = before.lost-stranded, before.shed+stranded
	m := result.Measurement{
		Name: s.Name, Class: s.Class, Acting: t.acting(s), Identity: result.NotApplicable, Messages: s.Messages,
		Affected:  slices.ContainsFunc(s.hits, func(h hit) bool { return h.stopped || h.moved != nil }),
		Cut:       slices.ContainsFunc(s.hits, func(h hit) bool { return h.stopped }),
		Recovered: !slices.ContainsFunc(s.hits, func(h hit) bool { return h.stopped && h.moved == nil }),
		Switches:  len(t.all(t.Whole, s.did(event.Switched))),
		Packets: result.Packets{
			Sent: before.sent, Lost: before.lost, Dropped: before.shed, Duplicated: before.duplicated, Reordered: before.reordered,
			Interval: result.MillisOf(s.Interval),
		},
	}
	if i := slices.IndexFunc(s.hits, func(h hit) bool { return h.failure.eviction != nil }); i >= 0 {
		m.Evicted = s.hits[i].failure.eviction.Detail
	}
	if s.Removed {
		m.Affected, m.Cut, m.Recovered = true, true, false
	} else if t.Fault.Flaps() && !m.Recovered { // it may ride the flaps out where it is
		m.Recovered = s.firstArrival(t.Repair.To, func(*Arrival) bool { return true }) != nil
	}
	if m.Recovered {
		m.Packets.Outage = new(result.MillisOf(time.Duration(before.lost) * s.Interval))
		m.Packets.Gap = new(result.MillisOf(s.gap(recovery.To)))
	}
	if t.Queueing.Used() {
		t.addDelivery(&m, s, lastSwitchover)
	}
	if len(s.hits) == 0 || s.hits[0].moved == nil {
		return m
	}
	t.addRecoveries(&m, s)
	t.addCriteria(&m, s)
	m.Detour = t.detourUsed(s)
	if m.Recovered && t.identityApplies(s) && !t.touched(&m, s) {
		t.checkIdentity(&m, s)
	}
	if s.reversion != nil && m.Recovered {
		m.Reversion = s.reversion.reversion(after)
	}
	if s.rerouting != nil {
		p := s.rerouting.phases()
		// Its probes are those that were on their way while it ran, and that no later failure could catch.
		c, delay := s.rerouting, max(t.transit(s.hits[0].moved.Route), t.transit(s.newRoute))
		recovered := s.Sent[min(s.hits[0].moved.Seq, len(s.Sent)-1)]
		earlier, _ := s.count(max(c.waited.Add(-delay), recovered))
		later, _ := s.count(max(c.done, min(c.arrived.Add(delay), t.quietUntil(s, c.done).Add(-delay))))
		m.Rerouting = &result.Rerouting{
			Convergence: p[0], HoldDown: p[1], Switchover: p[3], Traffic: p[4], Total: p[5], Path: t.Graph.Names(s.newRoute),
			Lost: later.lost - earlier.lost, Reordered: later.reordered - earlier.reordered,
		}
	}
	return m
}

func (t *Trial) addRecoveries(m *result.Measurement, s story) {
	for i, h := range s.hits {
		if h.moved == nil {
			continue
		}
		r := result.LaterRecovery{Path: t.Graph.Names(h.moved.Route)}
		if h.cycle != nil {
			r.RepairPoint, r.Recovery = t.Graph.Nodes[h.cycle.by].Name, h.cycle.recovery()
		}
		if i == 0 {
			m.RecoveryPath, m.RepairPoint, m.Recovery = r.Path, r.RepairPoint, r.Recovery
		} else {
			m.Later = append(m.Later, r)
		}
	}
}

func (t *Trial) checkIdentity(m *result.Measurement, s story) {
	m.Identity = result.Violated // unless events account for what the packets did
	if m.Recovery == nil {
		return
	}
	expected, allowance := t.outageByEvents(s)
	m.Comparison = &result.Comparison{Outage: result.MillisOf(expected), Allowance: result.MillisOf(allowance)}
	if (m.Packets.Outage.Duration() - expected).Abs() <= allowance {
		m.Identity = result.Holds
	}
}

// acting returns the scheme that met an LSP's first failure.
func (t *Trial) acting(s story) result.Acting {
	if len(s.hits) == 0 {
		return result.Acting{Scheme: s.Scheme}
	}
	h := s.hits[0]
	until := t.Repair.From
	if h.cycle != nil {
		until = h.cycle.done
	} else if h.moved != nil {
		until = h.moved.At
	}
	if e := t.last(Span{h.failure.Cuts[0].From, until}, s.did(event.SchemeChosen)); e != nil {
		return result.Acting{Scheme: e.Detail, PlacedScheme: s.Scheme, Stage: "F"}
	}
	// If a hop's added scheme could not repair it, the LSP's own acted from further upstream.
	hop := slices.IndexFunc(s.Working, h.failure.Has)
	if hop >= 0 && hop < len(s.Added) && s.Added[hop] != "" && h.failure.eviction == nil &&
		(h.cycle == nil || h.cycle.by == t.Graph.From(s.Working[hop])) {
		return result.Acting{Scheme: s.Added[hop], PlacedScheme: s.Scheme, Stage: "C"}
	}
	return result.Acting{Scheme: s.Scheme}
}
