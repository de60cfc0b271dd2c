package balance

import (
	"fmt"
	"slices"
	"strings"

	"mplslab/controlplane/interdomain"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Flows lists a lab's flows as a result's LSPs: once for each algorithm. The path is the one by every AS's first next hop.
func Flows(l *lab.Lab) ([]result.LSP, error) {
	g := &l.Graph
	m, err := interdomain.New(g)
	if err != nil {
		return nil, err
	}
	var once []result.LSP
	toward := map[topology.NodeID]interdomain.Routes{}
	for _, s := range l.Interdomain.Scenarios {
		for _, f := range s.Flows {
			if _, known := toward[f.To]; !known {
				toward[f.To] = m.Toward(f.To)
			}
			routes, out := toward[f.To], result.LSP{Name: f.Name, From: g.Nodes[f.From].Name, To: g.Nodes[f.To].Name, Bandwidth: f.Rate.Megabits(), State: result.Up}
			out.Path = g.Names(firstPath(g, routes, f.From, f.To))
			once = append(once, out)
		}
	}
	all := []result.LSP{}
	for _, algorithm := range l.Interdomain.Engineering {
		for _, f := range once {
			f.Scheme = string(algorithm)
			all = append(all, f)
		}
	}
	return all, nil
}

// Conclude gives a result that has its LSPs and its trials the rest: Interdomain, Summary and
// Expectations. It drops the timelines that would make the result too large. A run that is not
// complete, because it lacks some of its valid trials, can fail an expectation but not meet it.
func Conclude(l *lab.Lab, r *result.Result, complete bool) {
	s := l.Interdomain
	var algorithms []string
	for _, a := range s.Engineering {
		algorithms = append(algorithms, string(a))
	}
	r.Interdomain = &result.Interdomain{
		Simulated: r.Interdomain != nil && r.Interdomain.Simulated, Algorithms: Summarise(algorithms, r.Trials),
		Settings: result.InterdomainSettings{
			Scenarios: len(s.Scenarios), Overload: s.Overload, OriginShare: s.OriginShare, MaxWeight: s.MaxWeight, Bands: s.Bands, Quota: s.Quota, Spread: s.Spread,
			Window: result.MillisOf(s.Window), Lead: result.MillisOf(s.Lead), Duration: result.MillisOf(s.Duration),
		},
	}
	r.Summary, r.Expectations = measure.Summarise(r.LSPs, r.Trials), []result.Verdict{}
	for _, algorithm := range algorithms[min(1, len(algorithms)-1):] { // the baseline is judged only if it is alone
		trials := slices.DeleteFunc(slices.Clone(r.Trials), func(t result.Trial) bool { return !Counts(&t, algorithm) })
		for _, e := range l.Expect {
			v := judge(e, r.LSPs, trials, complete)
			v.Scheme = algorithm
			r.Expectations = append(r.Expectations, v)
		}
	}
	if r.Shard == nil || !r.Interdomain.Simulated { // only the merged study knows which it keeps
		trim(r.Trials)
	}
}

// judge takes the valid trials of one algorithm.
func judge(e lab.Expectation, flows []result.LSP, trials []result.Trial, complete bool) result.Verdict {
	if e.Metric != lab.Relief {
		v := measure.Judge(e, 0, flows, trials, complete)
		if rest, ok := strings.CutPrefix(v.Reason, "LSP "); ok {
			v.Reason = "flow " + rest
		} else {
			v.Reason = strings.NewReplacer("an LSP", "a flow", "queues or random loss took the probes", "other paths, queues or random loss took the packets",
				"probes", "packets", "routers'", "ASes'").Replace(v.Reason)
		}
		return v
	}
	var times []float64
	still := 0
	for _, t := range trials {
		if e.LSP != "" && t.LSP(e.LSP) == nil {
			continue
		}
		if b := t.Balance; b.Relief != nil {
			times = append(times, float64(*b.Relief))
		} else if b.NoRelief == result.StillOverloaded {
			still++
		}
	}
	v, exceeded := measure.Bound(e, times)
	switch {
	case still > 0:
		v.Reason = fmt.Sprintf("a link was still overloaded at the end of %d of %d trials", still, len(trials))
	case exceeded:
	case !complete:
		v.Outcome, v.Reason = result.Undecided, "the run is short of valid trials"
	case times == nil:
		v.Reason = "no link was ever overloaded"
	default:
		v.Outcome = result.Met
	}
	return v
}
