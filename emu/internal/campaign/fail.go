package campaign

import (
	"context"
	"fmt"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/measure"
	"mplslab/emu/internal/remote"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Fail is the first half of a trial: it makes a fault, measures the recovery, and leaves the fault standing.
// Once it has begun, it goes on even if the client leaves.
const Fail remote.Method[Target, result.Trial] = "fail"

func (d *daemon) fail(ctx context.Context, q Target) (out result.Trial, err error) {
	err = d.exclusively(ctx, func() error {
		f, err := d.find(q)
		if err == nil {
			err = d.rollCall()
		}
		if err == nil {
			err = d.admit(&f)
		}
		switch {
		case err != nil:
		case d.domains != nil:
			out, err = d.measureFlowFailure(f)
		default:
			out, err = d.measureFailure(f)
		}
		return err
	})
	return out, err
}

// admit leaves a failure those of its links that are not cut yet.
func (d *daemon) admit(f *measure.Failure) error {
	switch {
	case f.Target == lab.Node && d.isExternal(f.Node):
		return remote.Refusef("%s is external, so the lab cannot crash or freeze it; fail its links, or stop its program", d.subject(f.Failure))
	case f.Target == lab.Node && d.troubled().Kills(f.Node):
		return remote.Refusef("%s has died or does not answer; repair starts it again", d.subject(f.Failure))
	}
	for _, s := range d.standing {
		switch {
		case sameTarget(s.Failure.Failure, f.Failure):
			return remote.Refusef("%s has failed already; repair it first", d.subject(f.Failure))
		case s.Kind == lab.OneWay && f.Has(s.Arc):
			return remote.Refusef("%s has failed one way, and cannot fail twice; repair it first", d.subject(s.Failure.Failure))
		}
		if f.Arcs = slices.DeleteFunc(f.Arcs, s.Has); len(f.Arcs) == 0 && f.Target != lab.Node {
			return remote.Refusef("%s is down already, with %s; repair that first", d.subject(f.Failure), d.subject(s.Failure.Failure))
		}
	}
	return nil
}

// aim makes the links of a trial's fault ready to be cut, and gives them the lab's BFD interval.
func (d *daemon) aim(t *trial) error {
	t.standing = d.broken()
	t.Standing = t.standing
	if err := d.prepare(t.Fault); err != nil {
		return err
	}
	d.focus(&d.state, slices.Concat(t.standing, t.Fault))
	return nil
}

func (d *daemon) awaitWatchers(t *trial) error {
	_, err := d.pollUntil(d.answerLimit()+2*d.restingInterval(), nil, t.slowWatcher)
	return err
}

func (d *daemon) measureFailure(f measure.Failure) (out result.Trial, err error) {
	t := d.newTrial(entry{fault: measure.Fault{f}})
	if err := d.aim(t); err != nil {
		return out, err
	}
	lsps, begin, err := d.approach(t)
	if err == nil {
		err = d.tend() // what the routers have noted so far is no part of it
	}
	if err == nil {
		err = t.startProbing(lsps, 0)
	}
	if err != nil {
		return out, err
	}
	announce := d.announcer(f)
	err = steps(begin, t.strike, announce, t.awaitRecovery, t.awaitVictims, t.awaitRerouting, t.linger, func() error { return t.sleepUntil(t.drained()) })
	stopped := t.stop()
	if len(t.Fault[0].Cuts) > 0 {
		d.leaveStanding(t.Fault[0])
	}
	if t.outcome, t.Repair = d.takeOutcome(), (measure.Span{From: stopped, To: stopped}); err == nil {
		err = t.gather(stopped)
	}
	if f.Kind == lab.Crash && len(t.Fault[0].Cuts) > 0 {
		d.kill(d.routers[f.Node])
	}
	if err != nil {
		return out, err
	}
	return d.report(t)
}

// approach finds the state that a fault will meet. It returns the LSPs to probe, and how to wait for their probes.
func (d *daemon) approach(t *trial) (lsps []int, begin func() error, err error) {
	if len(t.standing) == 0 && !d.astray {
		err := d.settleAndTidy(d.state)
		if d.takeUpheaval(); err != nil || !d.probesOutside() {
			return t.choose(nil, d.up()), t.awaitHome, err
		}
	}
	if err := d.awaitWatchers(t); err != nil {
		return nil, nil, err
	}
	t.found, err = d.locate(t.standing)
	lsps = t.chooseFound(func(_ int, route topology.Path) bool { return t.Fault.Meets(route) })
	return slices.DeleteFunc(lsps, func(i int) bool { return t.found[i] == nil }), t.awaitFlowing, err
}

// slowWatcher returns, under the lock, a flaw while BFD on a link that is to be cut is not at the lab's interval.
func (t *trial) slowWatcher() string {
	for _, a := range t.watchers() {
		r := t.routers[t.Graph.From(a)]
		if r.census == nil || r.census.Sessions == nil || t.entersExternal(a) {
			continue
		}
		if r.census.Sessions[slices.Index(r.arcs, a)] != t.agreed(a, t.state) {
			return "BFD is not at its interval"
		}
	}
	return ""
}

func (d *daemon) leaveStanding(f measure.Failure) {
	d.trials++
	d.standing = append(d.standing, standing{f, d.trials})
	if f.Target == lab.Node {
		d.mu.Lock()
		d.routers[f.Node].failed = true
		d.mu.Unlock()
	}
	d.publish()
}

func (d *daemon) report(t *trial) (result.Trial, error) {
	if t.found != nil {
		t.rebase()
	}
	out := t.conclude()
	out.Number = d.trials
	for _, i := range d.up() {
		if route, sought := t.found[i]; (sought && route == nil || d.endsIn(t.standing, i)) && !d.endsIn(t.Fault, i) {
			out.Notes = append(out.Notes, fmt.Sprintf("LSP %q was down before this fault, and is not measured.", d.lspName(i)))
		}
	}
	out.Notes = append(out.Notes, d.unmeasured(t)...)
	err := d.publishTrial(t, &out)
	return out, err
}

// publishTrial adds what the routers saw to a trial that has no cycle to show it, and keeps the trial.
func (d *daemon) publishTrial(t *trial, out *result.Trial) error {
	if !slices.ContainsFunc(out.LSPs, func(m result.Measurement) bool { return m.Recovery != nil }) {
		out.Notes = append(out.Notes, t.sightings(event.FaultDetected, t.Injection().From, "down")...)
	}
	if err := d.recorder.Events(out.Number, t.Events); err != nil {
		return err
	}
	return d.keepTrial(*out)
}

// sightings says what the routers saw of the fault's links, for a report that has no cycle to show it.
func (t *trial) sightings(kind event.Kind, since event.Instant, state string) (notes []string) {
	for _, a := range t.watchers() {
		if i := slices.IndexFunc(t.Events, func(e event.Event) bool { return e.Kind == kind && e.Arc == a && e.At >= since }); i >= 0 {
			ends := t.Graph.Names(topology.Path{a})
			notes = append(notes, fmt.Sprintf("Router %q saw its link to %q %s after %.2f ms.", ends[0], ends[1], state, result.MillisOf(t.Events[i].At.Sub(since))))
		}
	}
	return notes
}

func (c *campaign) sinceStart(at event.Instant) result.Millis {
	return result.MillisOf(at.Sub(c.job.Started))
}
