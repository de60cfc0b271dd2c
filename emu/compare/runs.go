package compare

import (
	"slices"
	"strings"

	"mplslab/emu/result"
)

// runs is a comparison in the making.
type runs struct {
	*Result
	before, after *side
	// These are what both have, in the order of the later.
	lsps   []lspKey
	faults []sharedFault
}

type sharedFault struct {
	key   faultKey
	fault *result.Fault
}

// Runs compares two runs. A time must change by more than the threshold: if that
// is nil, by more than the probes' interval and 1 ms. It fails if they have nothing in common.
func Runs(before, after *result.Result, threshold *result.Millis) (*Result, error) {
	if err := checkWhole(before.Shard, after.Shard); err != nil {
		return nil, err
	}
	byScheme := comparesSchemes(before) || comparesSchemes(after) || before.Interdomain != nil || after.Interdomain != nil
	c := &runs{Result: newResult(), before: index(before, byScheme), after: index(after, byScheme)}
	for _, l := range after.LSPs {
		if k := c.after.key(l.Name, l.Scheme); c.before.lsps[k] != nil {
			c.lsps = append(c.lsps, k)
		}
	}
	if len(c.lsps) == 0 {
		if before.Interdomain != nil && after.Interdomain != nil {
			return nil, nothingInCommon("flow")
		}
		return nil, nothingInCommon("LSP")
	}
	c.matchFaults()
	c.findBlocked()
	if len(c.faults) == 0 && len(before.Faults)+len(after.Faults) > 0 && len(c.Losses) == 0 {
		return nil, nothingInCommon("fault")
	}
	c.findShort()
	c.findFailures()
	c.Differences = decide(append(c.tests(threshold), c.balanceTests(threshold)...), func(d *Difference) **Estimate {
		if strings.HasPrefix(d.Metric, "loss") {
			return &d.Share
		}
		return &d.Time
	})
	c.Changes = runChanges(c.before, c.after)
	c.Unfinished = unfinished(endedEarly(before), endedEarly(after))
	c.conclude()
	return c.Result, nil
}

func (c *runs) matchFaults() {
	seen := map[faultKey]bool{}
	for _, t := range slices.Concat(c.after.Faults, c.before.Faults) {
		k := keyOf(t.Fault)
		switch {
		case seen[k]:
		case !c.before.faults[k]:
			c.FaultsOnlyInNew = append(c.FaultsOnlyInNew, t.Fault)
		case !c.after.faults[k]:
			c.FaultsOnlyInOld = append(c.FaultsOnlyInOld, t.Fault)
		default:
			c.faults = append(c.faults, sharedFault{k, &t.Fault})
		}
		seen[k] = true
	}
}

func (c *runs) subject(k lspKey) Subject {
	l := c.after.lsps[k]
	s := Subject{Class: l.Class, Scheme: l.Scheme}
	if was := c.before.lsps[k].Scheme; was != l.Scheme {
		s.OldScheme = was
	}
	return s
}

func refused(l *result.LSP) bool { return l.State == result.Blocked || l.State == result.Preempted }

func (c *runs) findBlocked() {
	for _, k := range c.lsps {
		if l := c.after.lsps[k]; refused(l) && !refused(c.before.lsps[k]) {
			c.Losses = append(c.Losses, Loss{LSP: k.name, Subject: c.subject(k), State: l.State, Reason: l.Reason})
		}
	}
}

func (c *runs) findShort() {
	for _, f := range c.faults {
		seen := map[string]bool{}
		for _, k := range c.lsps {
			x := exposure{k, f.key}
			if before, after := c.before.campaign(x), c.after.campaign(x); !seen[k.scheme] && min(before, after) < fewestInStratum {
				c.Short = append(c.Short, Shortage{*f.fault, k.scheme, before, after})
			}
			seen[k.scheme] = true
		}
	}
}

// findFailures finds the LSPs that always came through a fault and now do not,
// that sometimes did and now never do, or that fail more often than chance explains.
func (c *runs) findFailures() {
	var candidates []Loss
	for _, f := range c.faults {
		for _, k := range c.lsps {
			x := exposure{k, f.key}
			was, is := c.earlier(x), c.after.histories[x]
			before, after := Failures{was.failed, c.before.trials(x)}, Failures{is.failed, c.after.trials(x)}
			switch {
			case refused(c.before.lsps[k]), refused(c.after.lsps[k]):
			case is.failed > 0 && before.Failed < before.Trials:
				candidates = append(candidates, Loss{LSP: k.name, Subject: c.subject(k), Fault: f.fault, Old: &before, New: &after, Reason: is.reason})
			case (was.recoveries == nil) != (is.recoveries == nil) && min(before.Trials, after.Trials) > 0 && was.failed == 0:
				c.Unmatched++
			}
		}
	}
	for _, l := range candidates {
		if l.Old.Failed == 0 || l.New.Failed >= l.New.Trials || fisher(*l.Old, *l.New) < (1-confidence)/2/float64(len(candidates)) {
			c.Losses = append(c.Losses, l)
		}
	}
}
