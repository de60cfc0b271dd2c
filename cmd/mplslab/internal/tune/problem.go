package tune

import (
	"errors"
	"fmt"
	"slices"

	"mplslab/controlplane"
	"mplslab/emu/lab"
)

// problem is what the search knows of a lab.
type problem struct {
	lab.Tune
	classes []string
	// timed are the classes that an expectation of a live run covers, the one with the tightest bound on a time first.
	timed   []string
	longest int // no path has more hops
	seed    uint64
}

// refusal is a fault in the lab or the options.
type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

func covers(e lab.Expectation, lsp *controlplane.Request) bool {
	return (e.Class == "" || e.Class == lsp.Class.Name) && (e.LSP == "" || e.LSP == lsp.Name)
}

func newProblem(l *lab.Lab) (*problem, error) {
	if err := checkLab(l); err != nil {
		return nil, err
	}
	if err := checkStudy(l.StudyOrDefault()); err != nil {
		return nil, err
	}
	p := &problem{Tune: *l.TuneOrDefault(), longest: len(l.Graph.Nodes) - 1, seed: l.Seed}
	for _, c := range l.Classes {
		p.classes = append(p.classes, c.Name)
	}
	tightest := slices.Clone(l.Expect)
	slices.SortStableFunc(tightest, tightness)
	for _, e := range tightest {
		if err := p.cover(l, e); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func spansRecovery(m lab.Metric) bool { return m == lab.Outage || m == lab.Gap || m == lab.Total }

// tightness puts bounds on packets and on the parts of a recovery after those on the whole of it.
func tightness(a, b lab.Expectation) int {
	switch {
	case spansRecovery(a.Metric) && (!spansRecovery(b.Metric) || a.Time < b.Time):
		return -1
	case spansRecovery(b.Metric) && (!spansRecovery(a.Metric) || b.Time < a.Time):
		return 1
	}
	return 0
}

// cover notes the classes that an expectation covers, each of which needs an LSP to be timed on.
func (p *problem) cover(l *lab.Lab, e lab.Expectation) error {
	var classes []string
	for i := range l.LSPs {
		if lsp := &l.LSPs[i]; covers(e, lsp) {
			if lsp.Class.Name == "" {
				return fmt.Errorf("LSP %q has no class, so no table can help it to meet %s; give it one", lsp.Name, liveClaim(e))
			}
			classes = append(classes, lsp.Class.Name)
		}
	}
	for _, class := range p.classes {
		switch {
		case slices.Contains(classes, class):
			if !slices.Contains(p.timed, class) {
				p.timed = append(p.timed, class)
			}
		case e.LSP == "" && (e.Class == "" || e.Class == class):
			return fmt.Errorf("class %q has no LSP on which to measure %s; add some of each length under lsps, like {each: pair, sample: 10, class: %s}", class, liveClaim(e), class)
		}
	}
	return nil
}

func checkLab(l *lab.Lab) error {
	pinned := slices.IndexFunc(l.LSPs, func(r controlplane.Request) bool { return r.Scheme != "" })
	switch {
	case len(l.Expect) == 0 && len(l.StudyOrDefault().Expect) == 0:
		return errors.New("the lab has no expectations to tune for; add some under expect, like {class: EF, max: 50ms} or {metric: disconnection, max: 1%}, or try: mplslab tune cost239-tune")
	case len(l.Classes) == 0:
		return errors.New("the lab has no classes, and a table chooses a scheme for each class; declare some, like classes: [{name: EF}]")
	case pinned >= 0:
		return fmt.Errorf("LSP %q names its scheme, which no table can change; remove its scheme key", l.LSPs[pinned].Name)
	case len(l.Expect) > 0 && len(l.Faults) == 0:
		return errors.New("the lab has expectations of a live run but no faults to measure them on; add faults: [{each: link}]")
	case len(l.Commands) > 0:
		return errors.New("the lab has commands, which every campaign of the search would run; tune it with --set commands=")
	}
	return nil
}

func checkStudy(s *lab.Study) error {
	if s.RuleSets[0].Name != "" {
		return errors.New("the study has rule sets, whose rules would stand in for the tuned ones; tune it with --set study.rule_sets=")
	}
	for _, e := range s.Expect {
		if e.Metric == lab.Disconnection && s.Failures.Rate == 0 {
			return errors.New("the lab bounds disconnection, but its study has no faults; add study.failures, like {rate: 0.005}")
		}
		if e.Load != 0 && !slices.Contains(s.Loads, e.Load) {
			return fmt.Errorf("an expectation is for load %s, which the study does not have; add it to study.load", number(e.Load))
		}
	}
	return nil
}
