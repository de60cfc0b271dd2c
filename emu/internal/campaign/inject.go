package campaign

import (
	"errors"
	"time"

	"golang.org/x/sys/unix"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
)

// This file is the injector. It acts on the kernel, and tells no router anything.

// linkKind is what happens to each of a failure's links. A frozen router's
// links drop everything, or frames would wait for it and arrive after the thaw.
func linkKind(f *measure.Failure) lab.FaultKind {
	switch f.Kind {
	case lab.Crash:
		return lab.Carrier
	case lab.Freeze:
		return lab.Silent
	default:
		return f.Kind
	}
}

func (c *campaign) prepare(fault measure.Fault) error {
	var err error
	for i := range fault {
		for _, a := range fault[i].Arcs {
			err = errors.Join(err, c.fabric.Prepare(a, linkKind(&fault[i])))
		}
	}
	return err
}

// inject makes a failure happen at a time. A flapping link is left down.
func (c *campaign) inject(f *measure.Failure, at event.Instant) error {
	if err := c.cutAt(f, at); err != nil {
		return err
	}
	for n := 1; n < f.Flap.Count; n++ {
		up := f.Cuts[n-1].From.Add(f.Flap.Down)
		if err := c.sleepUntil(up); err != nil {
			return err
		}
		if _, err := c.setLinks(f, event.FaultRepaired, event.Now(), c.fabric.Repair); err != nil {
			return err
		}
		if err := c.cutAt(f, up.Add(f.Flap.Up)); err != nil {
			return err
		}
	}
	return nil
}

func (c *campaign) cutAt(f *measure.Failure, at event.Instant) error {
	if err := c.sleepUntil(at); err != nil {
		return err
	}
	from := event.Now()
	if f.Target == lab.Node {
		// A crash, too, starts by stopping the process. To kill it takes the
		// kernel milliseconds of work, which waits until the recovery is measured.
		c.routers[f.Node].process.Signal(unix.SIGSTOP)
	}
	span, err := c.setLinks(f, event.FaultInjected, from, c.fabric.Break)
	f.Cuts = append(f.Cuts, span)
	if err == nil && f.Kind == lab.Freeze {
		err = c.fabric.MuteHosts(f.Node, true)
	}
	return err
}

// setLinks breaks or repairs a failure's links. A call that is slow counts as lateness.
func (c *campaign) setLinks(f *measure.Failure, kind event.Kind, from event.Instant, call func(topology.Arc, lab.FaultKind) error) (measure.Span, error) {
	span := measure.Span{From: from, To: from}
	for _, a := range f.Arcs {
		err := call(a, linkKind(f))
		e, late := event.New(span.To, kind, event.Controller), event.New(span.To, event.Late, event.Controller)
		span.To = event.Now()
		e.Arc, e.Length, e.Detail = a, span.To.Sub(e.At), string(f.Kind)
		late.Length = e.Length
		if c.note(e, late); err != nil {
			return span, err
		}
	}
	return span, nil
}

// repair undoes a whole fault. Routers come back first, behind links that are still cut.
func (c *campaign) repair(fault measure.Fault) (measure.Span, error) {
	revived := false
	for _, f := range fault {
		if f.Target == lab.Node {
			if err := c.revive(c.routers[f.Node], f.Kind); err != nil {
				return measure.Span{}, err
			}
			revived = true
		}
	}
	// Their replies show that they run, and that what they held when they froze has met the cut.
	if revived {
		if err := c.ask(lsr.Command{Census: true}); err != nil {
			return measure.Span{}, err
		}
	}
	now := event.Now()
	whole := measure.Span{From: now, To: now}
	for i := range fault {
		span, err := c.setLinks(&fault[i], event.FaultRepaired, event.Now(), c.fabric.Repair)
		if whole.To = span.To; err != nil {
			return whole, err
		}
	}
	return whole, nil
}

func (c *campaign) revive(r *router, kind lab.FaultKind) error {
	if kind == lab.Freeze {
		r.process.Signal(unix.SIGCONT)
		return c.fabric.MuteHosts(r.node, false)
	}
	c.kill(r)
	if err := c.launch(c.fabric, r); err != nil {
		return err
	}
	c.configure(r, c.state.fast)
	return nil
}

// sleepUntil ends with a sleep of the kernel's. Go's own wake in whole
// milliseconds, which would tie the fault to the phase of the probes.
func (c *campaign) sleepUntil(at event.Instant) error {
	const coarse = 2 * time.Millisecond
	var err error
	if wait := at.Sub(event.Now()); wait > coarse {
		err = c.pause(wait - coarse)
	}
	for deadline := unix.NsecToTimespec(int64(at)); err == nil && event.Now() < at; {
		_ = unix.ClockNanosleep(unix.CLOCK_MONOTONIC, unix.TIMER_ABSTIME, &deadline, nil) // if interrupted, again
	}
	return err
}
