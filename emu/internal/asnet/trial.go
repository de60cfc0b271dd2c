package asnet

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/balance"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
)

// Trial is one scenario under one fault and one algorithm.
type Trial struct {
	Lab       *lab.Lab
	Links     []topology.LinkID // that are built; routes are computed on the whole map
	Scenario  int               // an index into the lab's
	Algorithm lab.Algorithm
	Fault     measure.Fault
	// Resting is the BFD interval of the links that the fault does not cut.
	Resting time.Duration
	// Draw chooses, with the lab's seed, all that is random: the fault's instant,
	// BFD's jitter, the links' luck, and the order of what happens at one instant.
	Draw uint64
}

// Run builds the network afresh and runs the trial. The record depends on nothing but the trial.
func (t Trial) Run(ctx context.Context) (balance.Record, error) {
	random := rand.New(rand.NewPCG(t.Lab.Seed, t.Draw))
	r := balance.Record{Lab: t.Lab, Scenario: t.Scenario, Fault: slices.Clone(t.Fault)}
	n, err := build(&t, random)
	if err != nil {
		return r, err
	}
	if err := n.settle(ctx, t.Lab.BFD); err != nil {
		return r, err
	}
	start, lead := n.now, t.lead(random)
	r.Trial = balance.TrialOf(t.scenario(), t.Algorithm, 1, lead+t.Lab.Interdomain.Duration)
	if changes := changesOf(r.Fault); changes != nil {
		r.Trial.Duration += changes[len(changes)-1].after
	}
	r.Traffic = measure.Span{From: event.At(start), To: event.At(start).Add(r.Trial.Duration)}
	for s := range n.all {
		s.router.Reset(n.now, r.Trial)
		s.router.Start(n.now, start)
		n.reschedule(s)
	}
	if err := n.inject(ctx, r.Fault, start.Add(lead)); err != nil {
		return r, err
	}
	if err := n.runUntil(ctx, start.Add(r.Trial.Duration)); err != nil {
		return r, err
	}
	if err := n.empty(ctx); err != nil {
		return r, err
	}
	for s := range n.all {
		r.Logs = append(r.Logs, s.router.Drain())
	}
	return r, nil
}

func (t *Trial) scenario() lab.Scenario { return t.Lab.Interdomain.Scenarios[t.Scenario] }

// lead is the time before the fault, which comes at a random phase of the flows. BFD's is random already.
func (t *Trial) lead(random *rand.Rand) time.Duration {
	if len(t.Fault) == 0 {
		return 0
	}
	longest := time.Duration(1)
	for _, f := range t.scenario().Flows {
		longest = max(longest, f.Interval())
	}
	return t.Lab.Interdomain.Lead + time.Duration(random.Int64N(int64(min(longest, t.Lab.Interdomain.Window))))
}

// empty runs on after the flows have ended, until none of their packets is queued or on a link.
func (n *network) empty(ctx context.Context) error {
	const patience = 10 * time.Minute // for a queue that BFD starves
	for limit, busy := n.now.Add(patience), true; busy && n.now.Before(limit); {
		busy, n.moved = n.queued(), false
		if err := n.runUntil(ctx, n.now.Add(n.slowestHop)); err != nil {
			return err
		}
		busy = busy || n.moved
	}
	return nil
}

func (n *network) queued() bool {
	for s := range n.all {
		if !s.stopped && slices.ContainsFunc(s.plane.Queues(), func(q dataplane.QueueState) bool { return !q.Control && q.Waiting > 0 }) {
			return true
		}
	}
	return false
}
