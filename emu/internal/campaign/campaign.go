// Package campaign is the controller's process: it builds a lab, signals its
// LSPs, and runs its faults, one trial after another.
package campaign

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"runtime"

	"golang.org/x/sys/unix"

	"mplslab/controlplane"
	"mplslab/dataplane"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/fabric"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/record"
	"mplslab/emu/internal/remote"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

type campaign struct {
	*network
	job      Job
	update   func(Update)
	host     *result.Host
	fabric   *fabric.Fabric
	recorder *record.Recorder
	random   *rand.Rand

	state    firstState
	held     []result.Held // by router, at first
	nextFlow dataplane.FlowID
	trials   int
	anyValid bool // of them, or of those before a resumption
	drops    map[string]uint64
	tracing  tracing
	thrift   thrift
	commands
}

func run(ctx context.Context, job Job, update func(Update), server remote.Server) error {
	host := describeHost()
	fabric.SetPriority(fabric.Ordinary) // until a trial; see beAlert
	newPlan := NewPlan
	if job.Stay != nil {
		newPlan = NewStayingPlan
	}
	plan, err := newPlan(job.Lab)
	if err != nil {
		return err
	}
	job.Lab.Seed = job.seed()
	stream := math.MaxUint64 - uint64(job.Earlier.Trials) // a resumed run must not draw the same phases again
	c := &campaign{
		network: newNetwork(ctx, plan), job: job, update: update, host: host,
		recorder: record.New(job.Dir, job.Lab, job.Started), random: rand.New(rand.NewPCG(job.Lab.Seed, stream)),
		state: firstState{}, trials: job.TrialsBefore, drops: map[string]uint64{},
	}
	maps.Copy(c.drops, job.Earlier.Drops)
	if job.Stay != nil {
		err = c.stayUp(server)
	} else {
		err = c.runFaults()
	}
	var frames []lsr.Frame
	if err != nil && job.Capture {
		frames = c.salvageFrames()
	}
	err = c.endAllCommands(err)
	for _, flushed := range []error{c.recorder.Events(0, c.takeEvents()), c.recorder.Frames(frames, math.MaxInt64)} {
		if err == nil {
			err = flushed
		}
	}
	return err
}

// hopelessFaults end a run in which no trial has been valid. The rest would take long, and fare no better.
const hopelessFaults = 5

func (c *campaign) runFaults() error {
	for i := range c.faults {
		c.anyValid = c.anyValid || c.job.Earlier.valid(i) > 0
	}
	err := c.setUp()
	for i, tried := 0, 0; i < len(c.faults) && err == nil; i++ {
		if tried == hopelessFaults && !c.anyValid {
			c.update(Update{Stage: fmt.Sprintf("giving up, since %d faults have had no valid trial", tried)})
			break
		}
		if c.job.Earlier.valid(i) < c.job.wanted(i) {
			err, tried = c.runFault(i), tried+1
		}
	}
	if err == nil {
		err = c.endClients()
	}
	if err == nil {
		err = c.finish()
	}
	return err
}

func describeHost() *result.Host {
	var name unix.Utsname
	_ = unix.Uname(&name) // fails only for a bad pointer
	return &result.Host{
		Name: unix.ByteSliceToString(name.Nodename[:]), Kernel: unix.ByteSliceToString(name.Release[:]), CPUs: runtime.NumCPU(),
		Rootless: fabric.Rootless(), Realtime: fabric.Realtime(),
	}
}

func (c *campaign) setUp() (err error) {
	c.update(Update{Stage: "building the network", Host: c.host})
	if c.fabric, err = fabric.Build(&c.lab.Graph, c.built); err != nil {
		return err
	}
	if err := c.fabric.AddHosts(c.lab.Hosts); err != nil {
		return err
	}
	if err := c.start(c.fabric, c.job.Capture, c.job.traced()); err != nil {
		return err
	}
	if err := c.startCommands(c.isPeer); err != nil {
		return err
	}
	if err := c.settle(c.state); err != nil {
		return err
	}
	if c.domains == nil {
		c.update(Update{Stage: "signalling the LSPs"})
	}
	if err := c.signalAll(c.state); err != nil {
		return err
	}
	c.state.signalled = true
	if c.state.counts, err = c.takeCounts(c.state); err != nil {
		return err
	}
	c.bePunctual()
	latencies, err := c.survey()
	if err != nil {
		return err
	}
	ready := Update{Setup: result.MillisOf(event.Now().Sub(c.job.Started) - c.job.Earlier.Elapsed), Latencies: map[int]result.Millis{}, Drops: c.drops}
	for lsp, latency := range latencies {
		ready.Latencies[lsp] = result.MillisOf(latency)
	}
	if c.held, ready.Blocks, err = c.holdings(c.job.Stay == nil && len(c.faults) > 0); err != nil {
		return err
	}
	ready.Reservations = c.reservationsNow()
	c.startLoads()
	if err := c.begin(ready); err != nil {
		return err
	}
	return c.startHostCommands()
}

// finish reports what the routers hold now, beside what they held at first.
func (c *campaign) finish() error {
	if len(c.faults) > 0 { // a trial leaves it to the next to put the lab back
		c.focus(&c.state, nil)
		if err := c.settle(c.state); err != nil {
			return err
		}
	}
	last, _, err := c.holdings(true)
	if len(c.faults) == 0 {
		c.held = last
	}
	u := Update{Drops: c.drops}
	for i := range last {
		if c.hasProcess(c.routers[i].node) {
			u.Holdings = append(u.Holdings, result.Holding{Router: c.name(c.routers[i]), First: c.held[i], Last: last[i]})
		}
	}
	return cmp.Or(err, c.keep(u))
}

// spareTrials bounds the disturbed trials of one fault.
func spareTrials(repeat int) int { return 2*repeat + 10 }

// trialRunner runs one more trial of a fault. It returns the figures, and the events that they were made from.
type trialRunner func() (result.Trial, []event.Event, error)

func (c *campaign) runFault(fault int) error {
	next, err := c.trialsOf(fault)
	if err == nil {
		err = c.prepare(c.faults[fault].fault)
	}
	if err != nil {
		return err
	}
	c.focus(&c.state, c.faults[fault].fault)
	wanted := c.job.wanted(fault)
	for valid, disturbed := c.job.Earlier.valid(fault), 0; valid < wanted && disturbed < spareTrials(wanted); {
		if err := c.recorder.Reserve(); err != nil {
			return err
		}
		trial, events, err := next()
		if err != nil {
			return err
		}
		c.trials++
		if trial.Number = c.trials; trial.Status == result.Valid {
			valid, c.anyValid = valid+1, true
		} else {
			disturbed++
		}
		// Events go first, so that a trial in the journal has them. If they find no room, the journal still has its own.
		err = cmp.Or(c.recorder.Events(trial.Number, events), c.keep(Update{Trial: &trial, Fault: fault, Drops: c.drops}))
		if err = cmp.Or(err, c.endCommands(lab.DuringTrial, &trial)); err != nil {
			return err
		}
	}
	return nil
}

func (c *campaign) trialsOf(fault int) (trialRunner, error) {
	if c.domains != nil {
		return c.flowTrials(fault), nil
	}
	e := c.faults[fault]
	concerned := map[int]bool{} // the LSPs that a trial is known to start or evict
	err := c.rehearse(e, func(lsp int, _ controlplane.Placement) { concerned[lsp] = true })
	return func() (result.Trial, []event.Event, error) {
		recorded, err := c.runTrial(e, concerned)
		if err != nil {
			return result.Trial{}, nil, err
		}
		trial := recorded.conclude()
		if c.job.traced() {
			recorded.addTraces(&trial, c.tracing.choose(fault, &trial))
		}
		for _, evicted := range recorded.Evictions() {
			concerned[evicted.LSP] = true
		}
		return trial, recorded.Events, nil
	}, err
}
