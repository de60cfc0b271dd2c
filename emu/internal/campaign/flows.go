package campaign

import (
	"fmt"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"mplslab/emu/internal/balance"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// flowTrial is a trial of an inter-domain lab. Flows take the place of probes, and run for a set time.
type flowTrial struct {
	*trial
	scenario int
	traffic  dtia.Trial
	span     measure.Span // in which the flows are measured
}

func (c *campaign) newFlowTrial(e entry) *flowTrial {
	t := &flowTrial{trial: c.newTrial(e), scenario: e.scenario}
	t.probes, t.relax = c.noProbes(), func() {}
	return t
}

func (c *campaign) flowTrials(fault int) trialRunner {
	e, s := c.faults[fault], c.lab.Interdomain
	return func() (result.Trial, []event.Event, error) {
		t, lead := c.newFlowTrial(e), time.Duration(0)
		if len(e.fault) > 0 {
			lead = t.lead()
		}
		t.traffic = c.newTraffic(e, lead+e.length()+s.Duration)
		defer func() { t.relax() }() // a step may fail while the flows run
		var out result.Trial
		err := steps(
			func() error { return c.reset(t.traffic) }, func() error { return c.settleAndTidy(c.state) },
			func() error { return t.begin(t.traffic.Duration) }, func() error { return t.strikeAfter(lead) }, t.runOut,
			func() (err error) { out, err = t.measure(); return err }, t.restore)
		return out, append(t.Events, c.takeEvents()...), err
	}
}

// newTraffic uses no ID twice, so a straggler cannot pass for a later trial's packet.
func (c *campaign) newTraffic(e entry, duration time.Duration) dtia.Trial {
	traffic := balance.TrialOf(c.lab.Interdomain.Scenarios[e.scenario], e.algorithm, c.nextFlow, duration)
	for range traffic.Flows {
		c.nextFlow++
	}
	return traffic
}

// lead ends at a random phase of the detectors' timers and of the flows.
func (t *flowTrial) lead() time.Duration {
	for _, f := range t.lab.Interdomain.Scenarios[t.scenario].Flows {
		t.interval = max(t.interval, min(f.Interval(), t.lab.Interdomain.Window))
	}
	return t.lab.Interdomain.Lead + t.phase()
}

// reset gives every AS the routes of some traffic, with their first weights. To compute them on a large map is costly.
func (n *network) reset(traffic dtia.Trial) error {
	const linksAtOnce = 10_000
	return n.askInTurns(n.running(), max(1, linksAtOnce/max(1, len(n.lab.Graph.Links))), lsr.Command{Steering: &lsr.Steering{Reset: &traffic}, Census: true})
}

// running returns the routers that are present and have a process.
func (n *network) running() []*router {
	return slices.DeleteFunc(n.present(), func(r *router) bool { return !n.hasProcess(r.node) })
}

// steer gives the routers one instant to start at, far enough ahead for all to hear of it.
func (n *network) steer(s lsr.Steering) event.Instant {
	const notice, forEach = 10 * time.Millisecond, 500 * time.Microsecond
	routers := n.running()
	s.Start = event.Now().Add(notice + time.Duration(len(routers))*forEach)
	for _, r := range routers {
		n.send(r, lsr.Command{Steering: &s})
	}
	return s.Start
}

// begin starts the trial's record, and its flows. What the routers have noted so far is no part of it.
func (t *flowTrial) begin(length time.Duration) error {
	if err := t.takeLogs(t.noProbes()); err != nil {
		return err
	}
	if err := t.recorder.Events(0, t.takeEvents()); err != nil {
		return err
	}
	t.relax = t.beAlert(len(t.traffic.Flows))
	t.span.From = t.steer(lsr.Steering{})
	t.span.To = t.span.From.Add(length)
	return nil
}

func (t *flowTrial) strikeAfter(lead time.Duration) error {
	t.pulse(max(t.Tolerance/4, minPulse))
	return t.act(t.span.From.Add(lead))
}

// runOut waits until the flows have ended and the links are empty, and takes the logs.
func (t *flowTrial) runOut() error { return t.runOutBut(t.Fault) }

func (t *flowTrial) runOutBut(failed measure.Fault) error {
	err := t.sleepUntil(t.span.To)
	t.pulse(0)
	if t.relax(); err == nil {
		err = t.empty(failed)
	}
	if err != nil {
		return err
	}
	// A failed AS is only stopped so far. Behind its cut links it can hand over what it saw before.
	for _, f := range failed {
		if f.Target == lab.Node {
			t.routers[f.Node].process.Signal(unix.SIGCONT)
		}
	}
	err = t.takeLogs(t.probes)
	t.Events = t.takeEvents()
	return err
}

// empty stops the flows, and waits for their last packets. Those on their way can still meet in a queue.
func (n *network) empty(failed measure.Fault) error {
	living := slices.DeleteFunc(n.running(), func(r *router) bool { return failed.Kills(r.node) })
	queued := func(r *router) bool { return r.census != nil && r.census.Domain.Queued }
	deadline := event.Now().Add(n.limit)
	for calm := 0; calm < 2 && event.Now() < deadline; {
		if err := n.askThese(slices.Clone(living), lsr.Command{Steering: &lsr.Steering{Stop: true}, Census: true}); err != nil {
			return err
		}
		n.mu.Lock()
		if calm++; slices.ContainsFunc(living, queued) {
			calm = 0
		}
		n.mu.Unlock()
		if err := n.pause(n.domains.crossing + n.lab.Tolerance); err != nil {
			return err
		}
	}
	return nil
}

// record is for flows that ran into a fault, which is nil if they ran into a repair.
func (t *flowTrial) record(fault measure.Fault) (balance.Record, error) {
	r := balance.Record{Lab: t.lab, Scenario: t.scenario, Trial: t.traffic, Traffic: t.span, Fault: fault, Events: t.Events, Overflows: t.probes.overflows}
	for _, log := range t.probes.domains {
		if log.RouteError != "" {
			return r, fmt.Errorf("the AS %q has no routes: %s", t.Graph.Nodes[log.AS].Name, log.RouteError)
		}
		for _, f := range fault {
			if f.Target == lab.Node && f.Node == log.AS {
				endLog(&log, f.Cuts[0].From, t.lab.Interdomain.Window)
			}
		}
		r.Logs = append(r.Logs, log)
	}
	return r, nil
}

// endLog takes from a failed AS's log what it did when it was woken to hand that over.
func endLog(log *dtia.Log, failed event.Instant, window time.Duration) {
	last := int(failed.Sub(log.Start) / window)
	log.Events = slices.DeleteFunc(log.Events, func(e dtia.Event) bool { return e.At > failed })
	log.Drops = slices.DeleteFunc(log.Drops, func(d dtia.Drop) bool { return d.At > failed })
	log.Offers = slices.DeleteFunc(log.Offers, func(o dtia.Offer) bool { return o.Window > last })
	for _, f := range log.Flows {
		f.Sent = slices.DeleteFunc(f.Sent, func(at time.Duration) bool { return event.Instant(at) > failed })
	}
	log.Messages.Notices, log.Messages.NoticeResends = 0, 0 // of its own links, as it found them on waking
}

func (t *flowTrial) measure() (result.Trial, error) {
	record, err := t.record(t.Fault)
	if err != nil {
		return result.Trial{}, err
	}
	out := balance.Measure(record)
	if out.At, out.LinkDrops = t.sinceStart(t.span.From), t.linkDrops(t.probes.discards); len(t.Fault) > 0 {
		out.At = t.sinceStart(t.Injection().From)
	}
	unbuilt := 0
	for _, log := range record.Logs {
		for _, d := range log.Drops {
			if d.Cause == dtia.NotBuilt {
				unbuilt++
			}
		}
	}
	if unbuilt > 0 {
		out.Notes = append(out.Notes, fmt.Sprintf("While the news of the fault spread, %d packets were routed to links that are not built, and lost.", unbuilt))
	}
	return out, nil
}

// restore repairs the fault, which is not measured.
func (t *flowTrial) restore() (err error) {
	if len(t.Fault) == 0 {
		return nil
	}
	if t.Repair, err = t.repair(t.Fault); err != nil {
		return err
	}
	return t.settle(t.state)
}

// domainFlaw is for an AS that has yet to hear of a repair, or to act on one.
func (n *network) domainFlaw(r *router) string {
	switch c := r.census.Domain; {
	case c == nil:
	case len(c.Down) > 0:
		link := n.lab.Graph.Links[c.Down[0]]
		return fmt.Sprintf("takes the link between %q and %q to be down", n.lab.Graph.Nodes[link.A].Name, n.lab.Graph.Nodes[link.B].Name)
	case !c.Settled:
		return "still has notices under way, or a link that waits to be restored"
	}
	return ""
}
