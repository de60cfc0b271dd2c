package asnet

import (
	"cmp"
	"context"
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
)

// change is a failure's links going down, or in a flap coming up again.
type change struct {
	after   time.Duration // the fault's start
	failure *measure.Failure
	down    bool
}

func changesOf(fault measure.Fault) (all []change) {
	for i := range fault {
		f := &fault[i]
		all = append(all, change{f.After, f, true})
		for n := 1; n < f.Flap.Count; n++ {
			again := f.After + time.Duration(n)*(f.Flap.Down+f.Flap.Up)
			all = append(all, change{again - f.Flap.Up, f, false}, change{again, f, true})
		}
	}
	slices.SortStableFunc(all, func(a, b change) int { return cmp.Compare(a.after, b.after) })
	return all
}

// inject makes a fault happen from a time on, and notes its cuts in it. A flapping link is left down.
func (n *network) inject(ctx context.Context, fault measure.Fault, at time.Time) error {
	for _, c := range changesOf(fault) {
		if err := n.runUntil(ctx, at.Add(c.after)); err != nil {
			return err
		}
		f := c.failure
		if c.down {
			f.Cuts = append(f.Cuts, measure.Span{From: event.At(n.now), To: event.At(n.now)})
		}
		if s := n.systems[f.Node]; f.Target == lab.Node && s != nil {
			s.stopped = true
			n.reschedule(s)
		}
		for _, a := range f.Arcs {
			n.setEnd(a, f, c.down)
			n.setEnd(a.Reverse(), f, c.down)
		}
	}
	return nil
}

// setEnd does to one end of a link what the kernel would. Only carrier tells its router anything.
func (n *network) setEnd(a topology.Arc, f *measure.Failure, down bool) {
	p := n.ports[a]
	if p == nil {
		return
	}
	p.cut = down && f.Stops(a)
	if n.watchCarrier && !p.owner.stopped && (f.Kind == lab.Carrier || f.Kind == lab.Crash) {
		p.setCarrier(n.now, !down)
		n.reschedule(p.owner)
	}
}
