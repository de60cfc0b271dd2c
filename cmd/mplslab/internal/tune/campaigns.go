package tune

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"mplslab/emu"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

var errNoisy = errors.New("host too noisy: some faults are short of valid trials; mplslab doctor recommends timers for this host")

// noisyTries is how often a campaign is run before tuning ends as too noisy. One burst of noise should not cost minutes of work.
const noisyTries = 3

// campaign is a live run of a table.
type campaign struct {
	// Forced is "light" or "heavy" if every threshold on load was held to that side.
	Forced    string           `json:"forced,omitempty"`
	Valid     int              `json:"valid_trials"`
	Disturbed int              `json:"disturbed_trials"`
	Verdicts  []result.Verdict `json:"expectations"`

	timings timings
}

// withTable returns the lab under a table.
func (b *bench) withTable(t table) *lab.Lab {
	l := *b.lab
	l.Rules = b.rules(t)
	return &l
}

// findLengths takes them from a placement with no backups, since a scheme may choose a longer path than the rules saw.
func (b *bench) findLengths() error {
	l := b.withTable(uniform("reroute", len(b.problem.classes)))
	l.Faults, b.hops = nil, map[string]int{} // with no fault to start them, scheduled LSPs are placed too
	r, err := emu.Check(l)
	if err != nil {
		return refusal{err}
	}
	for i, placed := range r.LSPs {
		if len(placed.Path) > 0 {
			b.hops[placed.Name] = len(placed.Path) - 1
		} else if slices.ContainsFunc(l.Expect, func(e lab.Expectation) bool { return covers(e, &l.LSPs[i]) }) {
			return refusal{fmt.Errorf("LSP %q is %s even with no backups, so it cannot be timed: %s; lower its bandwidth, or remove it", placed.Name, placed.State, placed.Reason)}
		}
	}
	return nil
}

// survey times one scheme on all the lab's LSPs.
func (b *bench) survey(ctx context.Context, s scheme) ([]timing, error) {
	l := b.withTable(uniform(s, len(b.problem.classes)))
	l.Repeat = b.problem.Repeat
	c, err := b.run(ctx, l, "timing "+string(s))
	return c.timings, err
}

// unreached passes over a bound on loss_after, which needs no fault on the LSP's own path.
func (b *bench) unreached() *lab.Expectation {
	for _, e := range b.lab.Expect {
		if e.LSP != "" && e.Metric != lab.LossAfter && !slices.Contains(b.reached, e.LSP) {
			return &e
		}
	}
	return nil
}

// confirm runs the lab as it would be written. Its few LSPs make one load, so each other side of a
// threshold on load gets a campaign too.
func (b *bench) confirm(ctx context.Context, t table, seed uint64) (campaigns []campaign, err error) {
	var placements [][]string
	for i, forced := range []string{"", "light", "heavy"} {
		held := slices.Clone(t)
		for c, class := range b.problem.classes {
			if forced != "" && slices.Contains(b.problem.timed, class) {
				held[c] = t[c].under(i - 1)
			}
		}
		l := b.withTable(held)
		l.Seed = seed
		placed, err := emu.Check(l)
		if err != nil {
			return campaigns, refusal{err}
		}
		var schemes []string
		for _, lsp := range placed.LSPs {
			schemes = append(schemes, lsp.Scheme)
		}
		if slices.ContainsFunc(placements, func(p []string) bool { return slices.Equal(p, schemes) }) {
			continue
		}
		c, err := b.run(ctx, l, "confirming the table")
		if err != nil {
			return campaigns, err
		}
		c.Forced = forced
		if placements, campaigns = append(placements, schemes), append(campaigns, c); c.failure() != nil {
			break
		}
	}
	return campaigns, nil
}

func (c campaign) failure() *result.Verdict {
	if i := slices.IndexFunc(c.Verdicts, func(v result.Verdict) bool { return v.Outcome != result.Met }); i >= 0 {
		return &c.Verdicts[i]
	}
	return nil
}

// run asks each expectation of each LSP as well, so that the run's own judge says which lengths miss it.
func (b *bench) run(ctx context.Context, l *lab.Lab, stage string) (campaign, error) {
	stated := l.Expect
	l.Expect = slices.Clone(stated)
	var claims []string
	for _, e := range stated {
		for i := range l.LSPs {
			if own := e; covers(e, &l.LSPs[i]) {
				own.LSP = l.LSPs[i].Name
				l.Expect, claims = append(l.Expect, own), append(claims, liveClaim(e))
			}
		}
	}
	opts := b.opts.Live
	opts.Progress = func(now emu.Progress) { b.opts.Progress(Progress{stage, now.Valid, now.Wanted}) }
	var c campaign
	for range noisyTries {
		r, err := b.runLab(ctx, l, opts)
		if r == nil {
			return campaign{}, refusal{err}
		} else if err != nil {
			return campaign{}, fmt.Errorf("%s: %w", stage, err)
		}
		c.timings.add(b.timingsOf(r, r.Expectations[len(stated):], claims))
		if whole := c.add(r, len(stated), l.Repeat); whole {
			return c, nil
		}
	}
	return campaign{}, fmt.Errorf("%s: %w", stage, errNoisy)
}

// add takes in one try, and reports whether every fault had its trials. What the
// valid trials of a noisy try showed still counts, so that noise clears no scheme.
func (c *campaign) add(r *emu.Result, stated, repeat int) (whole bool) {
	earlier := c.Verdicts
	c.Verdicts = r.Expectations[:stated]
	for i, old := range earlier {
		if v := &c.Verdicts[i]; old.Outcome == result.NotMet {
			*v = old
		} else if v.Statistic == string(lab.Max) && v.Measured != nil {
			v.Measured = longer(v.Measured, old.Measured)
		}
	}
	whole = true
	for _, f := range r.Faults {
		c.Valid, c.Disturbed, whole = c.Valid+f.Valid, c.Disturbed+f.Disturbed, whole && f.Valid >= repeat
	}
	return whole
}

// timingsOf groups a run's LSPs by class, length and scheme. It leaves out those that are up and met no fault.
func (b *bench) timingsOf(r *emu.Result, verdicts []result.Verdict, claims []string) (all timings) {
	for _, lsp := range r.LSPs {
		if !slices.Contains(b.problem.timed, lsp.Class) || b.hops[lsp.Name] == 0 {
			continue
		}
		t := timeLSP(r.Trials, lsp)
		t.Hops = b.hops[lsp.Name]
		refused := wasRefused(r.Trials, lsp)
		if t.Samples == 0 && !refused {
			continue
		}
		b.reached = append(b.reached, lsp.Name)
		for i, v := range verdicts {
			if v.LSP == lsp.Name && v.Outcome == result.NotMet {
				t.Missed = append(t.Missed, miss{claims[i], v, refused || t.Outage == nil})
			}
		}
		all.add([]timing{t})
	}
	return all
}

func wasRefused(trials []result.Trial, lsp result.LSP) bool {
	for _, trial := range trials {
		for _, started := range trial.Started {
			if trial.Status == result.Valid && started.Name == lsp.Name && started.State == result.Blocked {
				return true
			}
		}
	}
	return lsp.State == result.Blocked || lsp.State == result.Preempted
}

func timeLSP(trials []result.Trial, lsp result.LSP) timing {
	t := timing{Class: lsp.Class, Scheme: scheme(lsp.Scheme), Missed: []miss{}}
	down := false
	for _, trial := range trials {
		m := trial.LSP(lsp.Name)
		if trial.Status != result.Valid || m == nil || !m.Affected || m.EndpointFailed {
			continue
		}
		for _, started := range trial.Started {
			if started.Name == lsp.Name {
				t.Scheme = scheme(started.Scheme)
			}
		}
		t.Samples, t.Outage, down = t.Samples+1, longer(t.Outage, outageOf(m)), down || !m.Recovered
		if m.Recovery != nil {
			t.Detection = longer(t.Detection, &m.Recovery.Detection)
		}
	}
	if down {
		t.Outage = nil
	}
	return t
}

// outageOf takes the events' figure where sparse probes, which read 0 or whole intervals, agree with it.
func outageOf(m *result.Measurement) *result.Millis {
	if m.Packets.Outage != nil && m.Packets.Interval > 1 && m.Identity == result.Holds && m.Comparison != nil {
		return &m.Comparison.Outage
	}
	return m.Packets.Outage
}
