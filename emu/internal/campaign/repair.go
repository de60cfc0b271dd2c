package campaign

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/measure"
	"mplslab/emu/internal/remote"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Repair is the second half of a trial. With no targets it mends all that has failed.
const Repair remote.Method[[]Target, result.Repair] = "repair"

func (d *daemon) mend(ctx context.Context, targets []Target) (out result.Repair, err error) {
	err = d.exclusively(ctx, func() error {
		if err := d.rollCall(); err != nil {
			return err
		}
		mended, restarted, err := d.pick(targets)
		switch {
		case err != nil:
			return err
		case len(mended)+len(restarted) > 0 && d.domains != nil:
			out, err = d.measureFlowRepair(mended, restarted)
		case len(mended)+len(restarted) > 0:
			out, err = d.measureRepair(mended, restarted)
		default:
			out = result.Repair{Status: result.Valid, At: d.sinceStart(event.Now()), LSPs: []result.Return{}}
			if d.astray {
				out.Notes = []string{"The LSPs that had stayed on their recovery paths were put back."}
			}
			err = d.restore(&out, nil)
		}
		out.Faults, out.Standing = d.describeAll(mended), d.describeAll(d.standing)
		return err
	})
	return out, err
}

// pick returns the faults to mend, and the routers to start again.
func (d *daemon) pick(targets []Target) (mended []standing, restarted measure.Fault, err error) {
	troubled := d.troubled()
	wanted := func(lab.Failure) bool { return true }
	if len(targets) > 0 {
		var named []lab.Failure
		broken := d.broken()
		for _, q := range targets {
			f, err := d.find(q)
			if err != nil {
				return nil, nil, err
			}
			if !slices.ContainsFunc(broken, func(b measure.Failure) bool { return sameTarget(b.Failure, f.Failure) }) {
				return nil, nil, remote.Refusef("%s is not among the faults, which mplslab ls lists; name none to repair them all", d.subject(f.Failure))
			}
			named = append(named, f.Failure)
		}
		wanted = func(f lab.Failure) bool {
			return slices.ContainsFunc(named, func(g lab.Failure) bool { return sameTarget(f, g) })
		}
	}
	mended = slices.DeleteFunc(slices.Clone(d.standing), func(s standing) bool { return !wanted(s.Failure.Failure) })
	return mended, slices.DeleteFunc(troubled, func(f measure.Failure) bool { return !wanted(f.Failure) }), nil
}

func (d *daemon) measureRepair(mended []standing, restarted measure.Fault) (out result.Repair, err error) {
	t := d.newTrial(entry{})
	if t.found, err = d.locate(d.broken()); err != nil {
		return out, err
	}
	left, restarted, err := d.gatherRepair(t, mended, restarted)
	if err != nil {
		return out, err
	}
	lsps := t.chooseFound(func(i int, route topology.Path) bool { return !d.placements[i].home(route) })
	if err := steps(d.tend, func() error { return t.startProbing(lsps, 0) }); err != nil {
		return out, err
	}
	err = steps(t.awaitFlowing, func() error { return d.release(t, left) }, t.awaitReturn)
	stopped := t.stop()
	if t.outcome = d.takeOutcome(); err == nil {
		err = t.gather(stopped)
	}
	if err != nil {
		return out, err
	}
	out = measure.Repair(t.Trial)
	out.Notes = t.outcome.notes
	for _, i := range d.up() {
		if d.endsIn(t.Fault, i) {
			out.Notes = append(out.Notes, fmt.Sprintf("LSP %q starts or ends at a router that had failed, and is not measured.", d.lspName(i)))
		}
	}
	number, err := d.describeRepair(t, &out, mended, restarted)
	if err != nil {
		return out, err
	}
	err = d.restore(&out, t)
	return out, errors.Join(err, d.keepReversions(number, out))
}

// gatherRepair gives a trial all that is to be undone as its fault. It returns the faults
// that will be left, and the routers that are started again with no fault of their own.
func (d *daemon) gatherRepair(t *trial, mended []standing, restarted measure.Fault) (left []standing, _ measure.Fault, err error) {
	left = slices.DeleteFunc(slices.Clone(d.standing), func(s standing) bool {
		return slices.ContainsFunc(mended, func(m standing) bool { return m.trial == s.trial })
	})
	for _, m := range mended {
		if m.Target == lab.Node && restarted.Kills(m.Node) { // it was killed while it was frozen
			restarted = slices.DeleteFunc(restarted, func(f measure.Failure) bool { return f.Node == m.Node })
			d.routers[m.Node].process.Stop()
		}
		if m.Arcs, err = d.handOver(m.Failure, left); err != nil {
			return nil, nil, err
		}
		t.Fault = append(t.Fault, m.Failure)
	}
	t.Fault = append(t.Fault, restarted...)
	return left, restarted, nil
}

// describeRepair completes a measured repair and keeps its events. It returns the trial whose fault it mended, if that is only one.
func (d *daemon) describeRepair(t *trial, out *result.Repair, mended []standing, restarted measure.Fault) (number int, err error) {
	out.At = d.sinceStart(t.Repair.From)
	for _, f := range restarted {
		out.Notes = append(out.Notes, fmt.Sprintf("Router %q was started again.", d.lab.Graph.Nodes[f.Node].Name))
	}
	if !slices.ContainsFunc(out.LSPs, func(r result.Return) bool { return r.Reversion != nil }) {
		out.Notes = append(out.Notes, t.sightings(event.FaultCleared, t.Repair.From, "up")...)
	}
	if len(mended) == 1 {
		number = mended[0].trial
	}
	return number, d.recorder.Events(number, t.Events)
}

func (p placement) home(route topology.Path) bool {
	return route != nil && (slices.Equal(route, p.Working) || p.Duplicates && slices.Equal(route, p.Standby))
}

// handOver gives those of a failure's links that must stay cut to a fault that is left, and returns the others.
func (d *daemon) handOver(f measure.Failure, left []standing) (free []topology.Arc, err error) {
	for _, a := range f.Arcs {
		i := slices.IndexFunc(left, func(s standing) bool { whole := measure.Resolve(&d.lab.Graph, s.Failure.Failure); return whole.Has(a) })
		if i < 0 {
			free = append(free, a)
			continue
		}
		heir := &left[i].Failure
		if heir.Arcs = append(slices.Clone(heir.Arcs), a); linkKind(heir) != linkKind(&f) {
			err = errors.Join(err, d.fabric.Break(a, linkKind(heir)), d.fabric.Repair(a, linkKind(&f)))
		}
	}
	return free, err
}

// release undoes a trial's fault, out of step with the probes.
func (d *daemon) release(t *trial, left []standing) (err error) {
	t.pulse(max(t.Tolerance/4, minPulse))
	if err := t.sleepUntil(t.drained()); err != nil {
		return err
	}
	d.mu.Lock()
	for _, f := range t.Fault {
		if r := d.routers[f.Node]; f.Target == lab.Node {
			if f.Kind == lab.Crash || r.died {
				t.reborn = append(t.reborn, r)
			}
			r.presence, d.upset = presence{}, d.upset || d.ordered // it admits its LSPs in an order of its own
		}
	}
	d.mu.Unlock()
	for _, f := range t.Fault {
		if r := d.routers[f.Node]; f.Kind == lab.Freeze && slices.Contains(t.reborn, r) {
			err = errors.Join(err, d.revive(r, lab.Crash))
		}
	}
	if err == nil {
		t.Repair, err = d.repair(t.Fault)
	}
	d.mu.Lock()
	for _, r := range t.reborn { // which will report no clearing of what it saw in its last life
		for _, a := range r.arcs {
			d.setDown(a, false)
		}
	}
	d.mu.Unlock()
	d.standing = left
	t.standing = d.broken()
	d.publish()
	return err
}

// awaitReturn is awaitReversion for probes that did not see the fault, and for a lab in which others may stand.
func (t *trial) awaitReturn() error {
	home := t.probes.every(func(f *measure.Flow) bool {
		return t.displaced[f.LSP] || t.standing.Meets(f.Working) || f.Home(t.arriving[f.LSP])
	})
	_, err := t.await(t.Repair.From.Add(t.limit), func() bool {
		return !slices.ContainsFunc(t.watchers(), func(a topology.Arc) bool { return t.down[a] }) && home()
	})
	if err != nil {
		return err
	}
	// One that cannot go home may yet find a way that it had not.
	cutOff := t.cutOff(nil)
	_, err = t.await(event.Now().Add(t.GiveUp), t.probes.every(func(f *measure.Flow) bool {
		return t.arriving[f.LSP] != nil || t.gone[f.LSP] != "" || cutOff(f.LSP)
	}))
	if err != nil {
		return err
	}
	return t.pause(t.dwell() + t.longestRoute())
}

// restore does, unmeasured, what is left after a repair. With no trial, it puts back every LSP.
func (d *daemon) restore(out *result.Repair, t *trial) error {
	broken := len(d.broken()) > 0
	d.mu.Lock()
	displaced, afresh := maps.Clone(d.displaced), d.upset
	d.mu.Unlock()
	stays := map[int]bool{}
	if t != nil {
		for _, r := range t.reborn {
			if broken || !afresh {
				d.signal(r)
			}
		}
		stays = t.stayers(displaced)
	}
	if broken {
		return nil
	}
	if afresh = afresh || d.ordered && len(displaced) > len(stays); afresh {
		clear(stays)
		out.Notes = append(out.Notes, "Every LSP was then removed and signalled afresh, to restore the order of admission. That interrupts traffic.")
	}
	for i := range out.LSPs {
		f := &t.Flows[i]
		out.LSPs[i].Stays, out.LSPs[i].PutBack = stays[f.LSP], displaced[f.LSP] && !stays[f.LSP] && !f.Home(f.Last(t.Repair.From))
	}
	defer d.takeUpheaval()
	if d.astray = len(stays) > 0; !d.astray {
		err := d.settle(d.state)
		out.FirstState = err == nil
		return err
	}
	others := d.takeDisplaced()
	maps.DeleteFunc(others, func(lsp int, _ bool) bool { return stays[lsp] })
	d.displace(others)
	err := d.putBack(d.state)
	d.displace(stays)
	return errors.Join(err, d.pause(t.signallingTime()))
}

// stayers returns the LSPs that are on a recovery path only because they are non-revertive.
func (t *trial) stayers(displaced map[int]bool) map[int]bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	stays := map[int]bool{}
	for _, f := range t.Flows {
		if route := f.Last(t.Repair.From); displaced[f.LSP] && route != nil && !f.Home(route) && slices.Equal(t.current(f.LSP).Working, f.Working) {
			stays[f.LSP] = true
		}
	}
	return stays
}
