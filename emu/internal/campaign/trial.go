package campaign

import (
	"runtime"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
)

// trial cuts a link under probes, repairs it, and waits until all is as it was.
func (c *campaign) trial(cut measure.Cut) (*measure.Trial, error) {
	bystanders := c.up()
	c.random.Shuffle(len(bystanders), func(i, j int) { bystanders[i], bystanders[j] = bystanders[j], bystanders[i] })
	lsps, interval := c.probed(cut, bystanders)
	t := &measure.Trial{Graph: &c.lab.Graph, Cut: cut, GiveUp: c.lab.Timers.GiveUp, Tolerance: c.lab.Tolerance}

	runtime.GC() // now, so that none falls due while a router waits for a route
	if err := c.settle(c.state); err != nil {
		return nil, err
	}
	if err := c.recorder.Events(0, c.takeEvents()); err != nil {
		return nil, err
	}
	t.Whole.From = event.Now()
	p := c.startProbes(lsps, interval, int((t.GiveUp+3*c.limit)/interval))
	if _, err := c.await(t.Whole.From.Add(c.limit), c.onWorkingPaths(p)); err != nil {
		return nil, err
	}
	c.pulse(cut, max(t.Tolerance/4, minPulse))
	if err := c.breakAndRepair(t, p, interval); err != nil {
		return nil, err
	}
	if _, err := c.await(t.Repair.From.Add(c.limit), c.onWorkingPaths(p)); err != nil {
		return nil, err
	}
	if err := c.pause(dwell(interval)); err != nil {
		return nil, err
	}
	c.stopProbes(p)
	c.pulse(cut, 0)
	stopped := event.Now()
	if err := c.settle(c.state); err != nil {
		return nil, err
	}
	if err := c.collect(p, stopped); err != nil {
		return nil, err
	}
	t.Whole.To = stopped
	for _, f := range p.flows {
		if len(f.Arrivals) > 0 {
			t.Whole.To = max(t.Whole.To, f.Arrivals[len(f.Arrivals)-1].At)
		}
	}
	t.Events, t.Overflows, t.Flows = c.takeEvents(), p.overflows, p.flows
	return t, nil
}

const minPulse = 250 * time.Microsecond

// pulse has the routers that may get a notice of carrier watch their own lateness.
func (c *campaign) pulse(cut measure.Cut, every time.Duration) {
	if cut.Kind == lab.Carrier {
		for _, a := range []topology.Arc{cut.Arc, cut.Arc.Reverse()} {
			c.send(c.routers[c.lab.Graph.From(a)], lsr.Command{Pulse: &lsr.Pulse{Every: every}})
		}
	}
}

// dwell is how long probes go on after a cycle, to show that it has really ended.
func dwell(interval time.Duration) time.Duration { return max(10*time.Millisecond, 3*interval) }

func (c *campaign) breakAndRepair(t *measure.Trial, p *probing, interval time.Duration) error {
	// The fault comes at a random phase of both timers. With its jitter, BFD's mean period is 7/8 of its interval.
	phase := c.random.Int64N(int64(2*c.lab.BFD.Interval*7/8)) + c.random.Int64N(int64(interval))
	if err := c.sleepUntil(event.Now().Add(2*interval + time.Duration(phase))); err != nil {
		return err
	}
	var err error
	if t.Injection, err = c.inject(event.FaultInjected, t.Cut, c.fabric.Break); err != nil {
		return err
	}
	if _, err = c.await(t.Injection.From.Add(t.GiveUp), c.recovered(t, p)); err != nil {
		return err
	}
	// Probes that are still on a working path must meet the cut, or arrive,
	// or they would pass for survivors or for the reversion. And the repair must
	// not be in step with the timers that the fault started.
	var inFlight time.Duration
	for _, f := range p.flows {
		if t.Hop(f.Working) >= 0 {
			inFlight = max(inFlight, t.Graph.Delay(f.Working))
		}
	}
	if err = c.pause(inFlight + dwell(interval) + time.Duration(c.random.Int64N(int64(dwell(interval))))); err != nil {
		return err
	}
	if t.Repair, err = c.inject(event.FaultRepaired, t.Cut, c.fabric.Repair); err != nil {
		return err
	}
	// An end that has not noticed the cut has a detection timer that is partly
	// spent, which the next trial must not inherit.
	_, err = c.await(t.Repair.To.Add(time.Duration(c.lab.BFD.Multiplier)*c.lab.BFD.Interval), func() bool {
		return c.bothEnds(t, event.FaultDetected)
	})
	return err
}

// sleepUntil ends with a sleep of the kernel's. Go's own wake in whole
// milliseconds, which would tie the fault to the phase of the probes.
func (c *campaign) sleepUntil(at event.Instant) error {
	err := c.pause(at.Sub(event.Now()) - 2*time.Millisecond)
	for deadline := unix.NsecToTimespec(int64(at)); err == nil && event.Now() < at; {
		_ = unix.ClockNanosleep(unix.CLOCK_MONOTONIC, unix.TIMER_ABSTIME, &deadline, nil) // if interrupted, again
	}
	return err
}

func (c *campaign) inject(kind event.Kind, cut measure.Cut, call func(topology.Arc, lab.FaultKind) error) (measure.Span, error) {
	span := measure.Span{From: event.Now()}
	err := call(cut.Arc, cut.Kind)
	span.To = event.Now()
	e := event.New(span.From, kind, event.Controller)
	e.Arc, e.Length, e.Detail = cut.Arc, span.Length(), string(cut.Kind)
	c.note(e)
	return span, err
}

// recovered is a condition for await: both ends have acted on the fault, and
// the probes of every LSP on the link come by another way.
func (c *campaign) recovered(t *measure.Trial, p *probing) func() bool {
	return func() bool {
		routes := c.routes(p)
		return c.bothEnds(t, event.HoldOffExpired) &&
			!slices.ContainsFunc(p.flows, func(f measure.Flow) bool { return t.Hop(routes[f.LSP]) >= 0 })
	}
}

// bothEnds reports, under the lock, whether each end of the link has had an event since the cut.
func (c *campaign) bothEnds(t *measure.Trial, kind event.Kind) bool {
	has := func(a topology.Arc) bool {
		return slices.ContainsFunc(c.events, func(e event.Event) bool { return e.Kind == kind && e.Arc == a && e.At >= t.Injection.From })
	}
	return has(t.Arc) && has(t.Arc.Reverse())
}
