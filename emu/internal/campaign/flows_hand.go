package campaign

import (
	"errors"
	"fmt"
	"slices"

	"golang.org/x/sys/unix"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/balance"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/fabric"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// This file is an inter-domain lab that stays up. Its flows run all the time,
// and start afresh for each measurement, with the weights that they have led to.

// NewStayingPlan is [NewPlan] for a lab that stays up. An inter-domain one runs its first scenario
// with its last algorithm, and is built whole, since any link may be failed by hand.
func NewStayingPlan(l *lab.Lab) (*Plan, error) {
	if l.Interdomain == nil {
		return NewPlan(l)
	}
	staying, s := *l, *l.Interdomain
	staying.Interdomain, staying.Faults, staying.Expect = &s, nil, nil
	algorithm, steady := s.Engineering[len(s.Engineering)-1], lab.Scenario{}
	if len(s.Scenarios) > 0 {
		steady.Flows = slices.Clone(s.Scenarios[0].Flows)
	}
	for i := range steady.Flows {
		steady.Flows[i].Start = 0
	}
	s.Engineering, s.Scenarios = slices.Compact([]lab.Algorithm{lab.NoEngineering, algorithm}), []lab.Scenario{steady}
	p, err := NewPlan(&staying)
	if err != nil {
		return nil, err
	}
	p.built, p.faults = fabric.Extent{}, nil
	p.domains.flows = slices.DeleteFunc(p.domains.flows, func(f result.LSP) bool { return f.Scheme != string(algorithm) })
	if len(l.Interdomain.Scenarios) > 1 {
		p.domains.note("The flows are those of the first scenario.")
	}
	if len(l.Interdomain.Engineering) > 2 {
		p.domains.note("The ASes run %s. For another algorithm, use --set interdomain.engineering=NAME.", algorithm)
	}
	return p, nil
}

// restartFlows gives every AS its first weights, and then has the flows run.
func (d *daemon) restartFlows() error {
	if d.domains == nil {
		return nil
	}
	s := d.lab.Interdomain
	d.traffic = new(d.newTraffic(entry{algorithm: s.Engineering[len(s.Engineering)-1]}, 0))
	err := d.reset(*d.traffic)
	d.resumeFlows()
	return err
}

func (d *daemon) resumeFlows() { d.steer(lsr.Steering{Unmeasured: true}) }

// interrupt ends the flows that nobody measures, so that a trial's packets are all its own.
func (d *daemon) interrupt(t *flowTrial) error {
	t.traffic = *d.traffic
	for _, f := range d.lab.Interdomain.Scenarios[0].Flows {
		arcs, err := d.domains.reach(f, slices.Concat(d.broken(), t.Fault))
		if err != nil {
			return err
		}
		d.domains.crossing = max(d.domains.crossing, crossing(d.lab, f, arcs))
	}
	return d.empty(nil)
}

func (d *daemon) measureFlowFailure(f measure.Failure) (out result.Trial, err error) {
	t := d.newFlowTrial(entry{fault: measure.Fault{f}})
	if err := d.aim(t.trial); err != nil {
		return out, err
	}
	defer d.resumeFlows()
	defer func() { t.relax() }()
	lead := t.lead()
	err = steps(
		func() error { return d.awaitWatchers(t.trial) }, func() error { return d.interrupt(t) },
		func() error { return t.begin(lead + d.lab.Interdomain.Duration) }, func() error { return t.strikeAfter(lead) }, d.announcer(f), t.runOut)
	if len(t.Fault[0].Cuts) > 0 {
		switch d.leaveStanding(t.Fault[0]); f.Kind {
		case lab.Crash:
			d.kill(d.routers[f.Node])
		case lab.Freeze:
			d.routers[f.Node].process.Signal(unix.SIGSTOP)
		default:
		}
	}
	if err == nil {
		out, err = t.measure()
	}
	if err != nil {
		return out, err
	}
	out.Number = d.trials
	out.LSPs = slices.DeleteFunc(out.LSPs, func(m result.Measurement) bool {
		down := len(t.standing) > 0 && m.Before != nil && m.Before.Probes.Delivered == 0
		if down {
			out.Notes = append(out.Notes, fmt.Sprintf("Flow %q was down before this fault, and is not measured.", m.Name))
		}
		return down
	})
	err = d.publishTrial(t.trial, &out)
	return out, err
}

func (d *daemon) measureFlowRepair(mended []standing, restarted measure.Fault) (out result.Repair, err error) {
	t := d.newFlowTrial(entry{})
	defer func() { t.relax() }()
	if err := d.interrupt(t); err != nil {
		return out, err
	}
	left, restarted, err := d.gatherRepair(t.trial, mended, restarted)
	if err == nil {
		err = steps(
			func() error { return t.begin(0) }, func() error { return t.sleepUntil(t.span.From.Add(t.lead())) },
			func() error { return d.release(t.trial, left) }, t.awaitRoutes, func() error { return t.runOutBut(nil) })
	}
	var record balance.Record
	if err == nil {
		record, err = t.record(nil)
	}
	if err != nil {
		d.resumeFlows()
		return out, err
	}
	out = balance.Repair(record, t.Fault, t.Repair)
	number, err := d.describeRepair(t.trial, &out, mended, restarted)
	for _, f := range d.lab.Interdomain.Scenarios[0].Flows {
		if t.Fault.Kills(f.From) || t.Fault.Kills(f.To) {
			out.Notes = append(out.Notes, fmt.Sprintf("Flow %q starts or ends at an AS that had failed, and is not measured.", f.Name))
		}
	}
	if len(d.broken()) > 0 || err != nil {
		d.resumeFlows()
	} else {
		err = steps(d.restartFlows, func() error { return d.settle(d.state) })
		out.FirstState = err == nil
	}
	return out, errors.Join(err, d.keepReversions(number, out))
}

// awaitRoutes waits until the mended links are in use, and the news has had time to spread and to move the flows.
func (t *flowTrial) awaitRoutes() error {
	_, err := t.await(t.Repair.From.Add(t.limit), func() bool {
		return !slices.ContainsFunc(t.watchers(), func(a topology.Arc) bool { return t.down[a] })
	})
	if len(t.reborn) > 0 { // whose own links were never reported down
		err = errors.Join(err, t.pause(t.lab.Timers.WaitToRestore))
	}
	t.span.To = event.Now().Add(3*t.domains.crossing + t.lab.Interdomain.Lead)
	return err
}
