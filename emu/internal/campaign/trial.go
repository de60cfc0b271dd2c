package campaign

import (
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// trial is one fault under way.
type trial struct {
	*campaign
	*measure.Trial
	probes     *probing
	probedLSPs []int
	hopeless   map[int]bool // those of them with no way round the fault
	mayReview  bool         // any of them may be given a new working path
	interval   time.Duration
	putBack    map[int]bool      // the LSPs that did not revert
	started    map[int]placement // as the controller placed them
	outcome    upheaval          // what the routing side noted
	reserved   []result.Reservation
	relax      func() // when the probes stop

	before, after *measure.Window // in a lab with load
	holding       bool            // no load was sent to a failed router after the switchover

	// Only a fault or a repair that is made by hand has these.
	standing measure.Fault         // the other faults
	found    map[int]topology.Path // the routes that traffic was on, if the lab was not in its first state
	reborn   []*router
}

func (c *campaign) newTrial(e entry) *trial {
	return &trial{campaign: c, started: map[int]placement{}, Trial: &measure.Trial{
		Graph: &c.lab.Graph, Fault: slices.Clone(e.fault), Changes: slices.Clone(e.changes),
		Queueing: c.lab.Queueing, GiveUp: c.lab.Timers.GiveUp, Tolerance: c.lab.Tolerance,
	}}
}

// runTrial injects a fault under probes, repairs it, and waits until all is as it was.
// The concerned LSPs are probed even if no failure meets them.
func (c *campaign) runTrial(e entry, concerned map[int]bool) (*trial, error) {
	t := c.newTrial(e)
	lsps := t.choose(concerned, c.up())
	if err := steps(func() error { return c.settleAndTidy(c.state) }, c.forgetFalseAlarms); err != nil {
		return nil, err
	}
	if err := c.startCommands(during(lab.DuringTrial)); err != nil {
		return nil, err
	}
	c.takeUpheaval()
	if err := t.startProbing(lsps, e.length()); err != nil {
		return nil, err
	}
	defer t.relax() // a step may fail before the probes stop
	return t, steps(t.awaitHome, t.strike, t.awaitRecovery, t.awaitVictims, t.awaitRerouting,
		t.holdLoads, t.linger, t.mend, t.awaitReversion, t.end, t.resumeLoads)
}

// forgetFalseAlarms keeps the messages of an alarm between trials out of the next trial's count.
func (c *campaign) forgetFalseAlarms() error {
	c.mu.Lock()
	alarmed := slices.ContainsFunc(c.events, func(e event.Event) bool { return e.Kind == event.FaultDetected })
	c.mu.Unlock()
	if !alarmed {
		return nil
	}
	return c.takeLogs(c.noProbes())
}

func steps(all ...func() error) error {
	for _, step := range all {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// choose returns the LSPs to probe, and sets the interval. It shuffles the bystanders.
func (t *trial) choose(concerned map[int]bool, bystanders []int) (lsps []int) {
	t.random.Shuffle(len(bystanders), func(i, j int) { bystanders[i], bystanders[j] = bystanders[j], bystanders[i] })
	lsps, t.interval = t.probed(t.Fault, concerned, bystanders)
	t.interval = t.thrift.stretch(t.interval, t.lab.Probes.Interval)
	t.GiveUp += t.interval - t.lab.Probes.Interval // a recovery must not miss the limit for want of a probe
	return lsps
}

// startProbing begins the trial's record. Its actions take the given time.
func (t *trial) startProbing(lsps []int, actions time.Duration) error {
	if err := t.recorder.Events(0, t.takeEvents()); err != nil {
		return err
	}
	t.probedLSPs = t.probeable(lsps)
	t.hopeless = t.findHopeless() // now, so that no search runs while a router waits for a route
	t.mu.Lock()
	t.mayReview = t.ordered || len(t.Changes) > 0 || slices.ContainsFunc(t.probedLSPs, func(lsp int) bool { return t.current(lsp).Reviews })
	t.mu.Unlock()
	t.relax = t.beAlert(len(lsps))
	t.Whole.From = event.Now()
	longest := actions + 2*t.lab.Queueing.Dwell + 4*t.GiveUp + 4*t.limit
	t.probes = t.startProbes(t.probedLSPs, t.interval, int(longest/t.interval))
	return nil
}

func (t *trial) awaitHome() error {
	_, err := t.await(t.Whole.From.Add(t.probePatience()), t.atHome(t.probes))
	return err
}

func (t *trial) strike() (err error) {
	t.pulse(max(t.Tolerance/4, minPulse))
	phase := t.phase()
	if t.before, err = t.dwellOn(t.standing); err != nil {
		return err
	}
	return t.act(event.Now().Add(2*t.interval + phase))
}

// phase puts a fault at a random phase of all timers. With its jitter, BFD's mean period is 7/8 of its interval.
func (t *trial) phase() time.Duration {
	phase := t.random.Int64N(int64(2*t.lab.BFD.Interval*7/8)) + t.random.Int64N(int64(t.interval))
	if t.detects(lab.DetectHello) {
		phase += t.random.Int64N(int64(t.lab.RSVP.HelloInterval))
	}
	return time.Duration(phase)
}

// act makes the failures, starts and ends happen, each at its time after the first.
func (t *trial) act(first event.Instant) (err error) {
	for failures, changes := t.Fault, t.Changes; err == nil && len(failures)+len(changes) > 0; {
		leads := len(failures) == len(t.Fault) && len(changes) == len(t.Changes)
		if len(changes) == 0 || len(failures) > 0 && failures[0].After <= changes[0].After {
			if err = t.inject(&failures[0], first.Add(failures[0].After)); err == nil && leads {
				first = failures[0].Cuts[0].From
			}
			failures = failures[1:]
			continue
		}
		if err = t.change(&changes[0], first.Add(changes[0].After)); leads {
			first = changes[0].At
		}
		changes = changes[1:]
	}
	return err
}

const minPulse = 250 * time.Microsecond

// pulse has the routers that may get a notice of carrier watch their own lateness.
func (t *trial) pulse(every time.Duration) {
	if slices.ContainsFunc(t.Fault, func(f measure.Failure) bool { return linkKind(&f) == lab.Carrier }) {
		for _, a := range t.Fault.Ends(t.Graph) {
			t.send(t.routers[t.Graph.From(a)], lsr.Command{Pulse: &lsr.Pulse{Every: every}})
		}
	}
}

// dwell is how long probes go on after a cycle, to show that it has really ended.
func (t *trial) dwell() time.Duration { return max(10*time.Millisecond, 3*t.interval) }

// awaitRerouting waits until each LSP that moved has a new working path and its backups, or is known to get none.
func (t *trial) awaitRerouting() error {
	if t.Fault.Flaps() || !t.mayReview {
		return nil
	}
	_, err := t.await(event.Now().Add(t.lab.Timers.HoldDown+t.GiveUp), func() bool {
		waitingFor := map[int]event.Kind{}
		for _, e := range t.events {
			switch {
			case e.LSP == event.NoLSP || t.endsIn(t.Fault, e.LSP) || !t.current(e.LSP).Reviews:
			case e.Kind == event.Switched:
				waitingFor[e.LSP] = event.TunnelUp
			case e.Kind == event.TunnelUp && t.current(e.LSP).protected():
				waitingFor[e.LSP] = event.Protected
			case e.Kind == waitingFor[e.LSP], e.Detail == noReplacement, e.Detail == kept:
				delete(waitingFor, e.LSP)
			}
		}
		return len(waitingFor) == 0
	})
	return err
}

// longestRoute is the delay of the slowest route that a probe has taken or may take.
func (t *trial) longestRoute() time.Duration {
	t.mu.Lock()
	defer t.mu.Unlock()
	return max(t.slowest, t.probes.slowest)
}

// drained returns a time for the repair. Probes that are still on a broken path must
// meet the cut, or arrive, or they would pass for survivors or for the reversion.
// And the repair must not be in step with the timers that the fault started.
func (t *trial) drained() event.Instant {
	return event.Now().Add(t.longestRoute() + t.dwell() + time.Duration(t.random.Int64N(int64(t.dwell()))))
}

func (t *trial) mend() (err error) {
	at := t.drained()
	if t.Fault.Flaps() {
		at = t.LastAction().Add(t.Fault[0].Flap.Down)
	}
	if err = t.sleepUntil(at); err != nil {
		return err
	}
	if t.Repair, err = t.repair(t.Fault); err != nil || len(t.Fault) == 0 {
		return err
	}
	// A detector that has not noticed the cut has a timer that is partly spent,
	// which the next trial must not inherit.
	detection := max(time.Duration(t.lab.BFD.Multiplier)*t.lab.BFD.Interval, 4*t.lab.RSVP.HelloInterval)
	_, err = t.await(t.Repair.To.Add(detection+2*t.longestRoute()), func() bool {
		return !t.Fault.Flaps() && !t.watchesLSPs() && len(t.watchers()) > 0 && t.everyEnd(event.FaultDetected, t.Injection().From)
	})
	return err
}

// awaitReversion also gives the LSPs that should stay where they are the chance to revert.
func (t *trial) awaitReversion() error {
	home, restored, deadline := t.atHome(t.probes), t.restored(), t.Repair.From.Add(t.limit)
	if _, err := t.await(deadline, restored); err != nil {
		return err
	}
	deadline = min(deadline, event.Now().Add(t.probePatience()))
	if _, err := t.await(deadline, func() bool { return restored() && home() }); err != nil {
		return err
	}
	return t.pause(t.dwell() + t.longestRoute())
}

// restored is a condition for await: every link that was taken out of use is back.
func (t *trial) restored() func() bool {
	failed, unread := map[topology.Arc]bool{}, t.unread()
	return func() bool {
		for _, e := range unread() {
			switch {
			case e.Arc == event.NoArc || t.Fault.Kills(e.Router):
			case e.Kind == event.HoldOffExpired:
				failed[e.Arc] = true
			case e.Kind == event.WaitToRestoreExpired:
				delete(failed, e.Arc)
			}
		}
		return len(failed) == 0
	}
}

// stop ends the probes, and returns when.
func (t *trial) stop() event.Instant {
	t.stopProbes(t.probes)
	t.pulse(0)
	t.signalCommands(lab.DuringTrial)
	stopped := event.Now()
	t.relax()
	t.mu.Lock()
	defer t.mu.Unlock()
	for i, f := range t.probes.flows {
		t.probes.flows[i].Protected = t.current(f.LSP).protected()
		t.probes.flows[i].Removed = t.gone[f.LSP] != "" && t.gone[f.LSP] != ended
	}
	return stopped
}

// gather completes the trial's record.
func (t *trial) gather(stopped event.Instant) error {
	if err := t.collect(t.probes, stopped); err != nil {
		return err
	}
	t.Whole.To = stopped
	for _, f := range t.probes.flows {
		if len(f.Arrivals) > 0 {
			t.Whole.To = max(t.Whole.To, f.Arrivals[len(f.Arrivals)-1].At)
		}
	}
	t.Events, t.Overflows, t.Flows = t.takeEvents(), t.probes.overflows, t.probes.flows
	return nil
}

func (t *trial) end() error {
	stopped := t.stop()
	t.mu.Lock()
	// A router that comes back admits its LSPs in an order of its own.
	t.upset = t.upset || t.ordered && slices.ContainsFunc(t.Fault, func(f measure.Failure) bool { return f.Target == lab.Node })
	afresh := t.upset
	t.mu.Unlock()
	for _, f := range t.Fault {
		if f.Kind == lab.Crash && !afresh {
			t.signal(t.routers[f.Node])
		}
	}
	t.outcome = t.takeUpheaval()
	if t.putBack = t.takeDisplaced(); len(t.putBack) == 0 && !afresh { // the last messages of reversion count too
		if err := t.settle(t.state); err != nil {
			return err
		}
	}
	if err := t.gather(stopped); err != nil {
		return err
	}
	if len(t.putBack) == 0 && !afresh {
		return nil
	}
	// What follows is not measured, and its messages belong to no trial.
	t.displace(t.putBack)
	if err := t.settle(t.state); err != nil {
		return err
	}
	return t.takeLogs(t.noProbes())
}

// watchers returns the arcs whose routers can detect the fault on the link itself.
func (t *trial) watchers() (arcs []topology.Arc) {
	for i := range t.Fault {
		if t.sees(&t.Fault[i]) {
			arcs = append(arcs, slices.DeleteFunc(t.Fault[i:i+1].Ends(t.Graph), func(a topology.Arc) bool { return !t.watches(a, &t.Fault[i]) })...)
		}
	}
	return slices.DeleteFunc(arcs, func(a topology.Arc) bool { return t.Fault.Kills(t.Graph.From(a)) || t.standing.Meets(topology.Path{a}) })
}

// everyEnd reports, under the lock, whether each of the watchers has had an event.
func (t *trial) everyEnd(kind event.Kind, since event.Instant) bool {
	return !slices.ContainsFunc(t.watchers(), func(a topology.Arc) bool {
		return !slices.ContainsFunc(t.ofLinks, func(e event.Event) bool { return e.Kind == kind && e.Arc == a && e.At >= since })
	})
}
