// Package study runs flow-level studies: random requests and faults meet the
// controller of live labs on a simulated clock, with no routers and no packets.
package study

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"mplslab/controlplane"
	"mplslab/emu/internal/origin"
	"mplslab/emu/lab"
	"mplslab/emu/result"
	"mplslab/internal/parallel"
)

// Options change how a study is run, and which of it.
type Options struct {
	// Only, if not empty, names the rule sets to run. Differences are from the first.
	Only []string
	// Schemes, if any, each make a rule set that gives the scheme to every class.
	// A class that the rules give only unreserved schemes keeps its rules.
	Schemes []controlplane.Scheme
	// Shard, if set, runs only that part of the replications, for [Merge].
	Shard *result.Shard
	// Workers is how many replications run at once; zero means one on each core.
	// The result does not depend on it.
	Workers int
	// Progress, if set, is called now and then on Run's goroutine.
	Progress func(Progress)
}

// Progress counts the requests of a whole study.
type Progress struct{ Done, Total int64 }

// Study is a lab's study, ready to run.
type Study struct {
	lab    *lab.Lab
	spec   lab.Study
	opts   Options
	chosen []string // the lab's rule sets, as Only leaves them
}

// New prepares a lab's study, or one that is made up if the lab has none.
// An error is in the lab or the options.
func New(l *lab.Lab, opts Options) (*Study, error) {
	if l.Interdomain != nil {
		return nil, errors.New("an inter-domain lab has no requests for a flow-level study; use emu.Simulate")
	}
	if err := opts.Shard.Check(); err != nil {
		return nil, err
	}
	s := &Study{lab: l, spec: *l.StudyOrDefault(), opts: opts}
	s.spec.Notes = append([]string{}, s.spec.Notes...)
	if s.spec.Warmup >= s.spec.Requests {
		return nil, errors.New("the made-up study has no request to measure; give the lab a study of its own")
	}
	if err := s.chooseSets(); err != nil {
		return nil, err
	}
	for _, set := range s.spec.RuleSets {
		if _, err := s.network(set); err != nil {
			return nil, inSet(set, err)
		}
	}
	if len(l.Expect) > 0 {
		s.note("A study leaves the expectations of time and of lost packets to mplslab run.")
	}
	return s, nil
}

func (s *Study) note(format string, args ...any) {
	s.spec.Notes = append(s.spec.Notes, fmt.Sprintf(format, args...))
}

func (s *Study) network(set lab.RuleSet) (*controlplane.Flows, error) {
	policy := set.Policy
	policy.Detours = s.lab.Recovery.Detours
	return controlplane.NewFlows(&s.lab.Graph, set.Rules, policy, s.spec.AsPublished)
}

func inSet(set lab.RuleSet, err error) error {
	if set.Name == "" {
		return err
	}
	return fmt.Errorf("rule set %q: %w", set.Name, err)
}

// job is one replication of one point, and what came of it.
type job struct {
	set    lab.RuleSet
	load   float64
	number int
	point  int

	done *Replication
}

// Run runs every replication of every point. A failed expectation is not an
// error: see the result's Status. If ctx is cancelled, Run returns the finished
// replications along with the error. If a rule cannot be evaluated, there is no result.
func (s *Study) Run(ctx context.Context) (*Result, error) {
	r := s.outline()
	var jobs []job
	for point, p := range r.Points {
		for _, turn := range s.opts.Shard.Turns(point, s.spec.Replications) {
			jobs = append(jobs, job{set: s.spec.RuleSets[point/len(s.spec.Loads)], load: p.Load, number: turn + 1, point: point})
		}
	}
	// Replication by replication, so that a study which is cut short has some of every point.
	slices.SortStableFunc(jobs, func(a, b job) int { return a.number - b.number })
	if err := s.work(ctx, jobs); err != nil && !errors.Is(err, ctx.Err()) {
		return nil, err
	}

	var err error
	for _, j := range jobs {
		if j.done != nil {
			r.Points[j.point].Replications = append(r.Points[j.point].Replications, *j.done)
		} else {
			r.Status, err = result.Interrupted, ctx.Err()
		}
	}
	r.summarise()
	if slices.ContainsFunc(jobs, job.hasFreeBypasses) {
		r.Notes = append(r.Notes, "Under a bandwidth model, bypasses reserve nothing. So facility costs no bandwidth here, and fails where its bypass is full.")
	}
	return r, err
}

func (j job) hasFreeBypasses() bool {
	return j.done != nil && j.set.Policy.Bandwidth.Kind.Divides() && slices.ContainsFunc(j.done.Classes, func(c Counts) bool {
		return slices.ContainsFunc(c.Schemes, func(s SchemeCounts) bool { return s.Name == "facility" })
	})
}

// control is all that replications share.
type control struct {
	stop     atomic.Bool
	_        [64]byte // stop is read at every event, so it keeps its cache line
	requests atomic.Int64
}

func (s *Study) work(ctx context.Context, jobs []job) error {
	var c control
	c.stop.Store(ctx.Err() != nil)
	defer context.AfterFunc(ctx, func() { c.stop.Store(true) })()

	finished := make(chan error)
	go func() {
		finished <- parallel.Workers(s.opts.Workers).Each(ctx, len(jobs), func(i int) (err error) {
			if jobs[i].done, err = s.replicate(&jobs[i], &c); err != nil {
				c.stop.Store(true)
				return inSet(jobs[i].set, err)
			}
			return nil
		}, nil)
	}()

	tick := time.NewTicker(200 * time.Millisecond)
	defer tick.Stop()
	for {
		select {
		case err := <-finished:
			return err
		case <-tick.C:
			if s.opts.Progress != nil {
				s.opts.Progress(Progress{c.requests.Load(), int64(len(jobs)) * int64(s.spec.Requests)})
			}
		}
	}
}

func (s *Study) replicate(j *job, c *control) (*Replication, error) {
	network, err := s.network(j.set)
	if err != nil {
		return nil, err
	}
	return s.simulation(network, j).run(c)
}

// outline returns a result with everything that is known before the run.
func (s *Study) outline() *Result {
	g := &s.lab.Graph
	r := &Result{
		Format: result.Format, Lab: s.lab.Name, Seed: s.lab.Seed, Notes: slices.Clone(s.spec.Notes),
		Routers: len(g.Nodes), Links: len(g.Links), Expectations: []Verdict{}, Network: origin.Network(g),
		Settings: Settings{
			Requests: s.spec.Requests, Warmup: s.spec.Warmup, Replications: s.spec.Replications,
			AsPublished: s.spec.AsPublished, RequireProtection: s.spec.RequireProtection,
		},
	}
	if s.opts.Shard != nil {
		r.Shard = &Shard{Shard: *s.opts.Shard, RuleSets: s.chosen}
		for _, scheme := range s.opts.Schemes {
			r.Shard.Schemes = append(r.Shard.Schemes, string(scheme))
		}
	}
	for _, a := range usableArcs(g) {
		link := g.Links[a.Link()]
		r.Arcs = append(r.Arcs, Arc{From: g.Nodes[g.From(a)].Name, To: g.Nodes[g.To(a)].Name, Name: link.Name, Capacity: link.Capacity.Megabits()})
	}
	for _, set := range s.spec.RuleSets {
		for _, load := range s.spec.Loads {
			p := Point{RuleSet: set.Name, Load: load, Replications: []Replication{}}
			for _, class := range set.Classes {
				p.Classes = append(p.Classes, Class{Name: class.Name})
			}
			r.Points = append(r.Points, p)
		}
	}
	for _, e := range s.spec.Expect {
		r.Expectations = append(r.Expectations, verdicts(e, r.Points)...)
	}
	return r
}
