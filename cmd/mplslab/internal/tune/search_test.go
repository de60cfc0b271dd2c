package tune

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"mplslab/emu/result"
)

func contains(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in:\n%s", want, text)
		}
	}
}

func chose(t *testing.T, r *Result, want string) {
	t.Helper()
	if r.Chosen == nil || r.Status != result.Passed || r.problem.spell(r.table) != want {
		t.Fatalf("want %s, and got:\n%s", want, r.Text())
	}
}

func TestSearchFindsTheOptimumOfAnEnumeration(t *testing.T) {
	for seed := range uint64(12) {
		for method, budget := range map[Method]int{Exhaustive: 30_000, Local: 300} {
			if method == Exhaustive && seed > 0 {
				continue
			}
			m := randomModel(seed)
			r := m.tune(t, method, budget)
			if r.Chosen == nil || math.Abs(*r.Chosen.Blocking.Mean-m.optimum()) > 1e-12 || r.Search.Method != method {
				t.Errorf("seed %d, %s: the optimum is %v, and it found:\n%s", seed, method, m.optimum(), r.Text())
			}
			if most := budget + len(m.schemes) + 1; r.Search.Studied > most {
				t.Errorf("seed %d, %s: it studied %d tables, and may study %d", seed, method, r.Search.Studied, most)
			}
		}
	}
}

func TestThresholdKeepsASlowSchemeToShortPaths(t *testing.T) {
	r := newModel().tune(t, Local, 100)
	chose(t, r, "EF path if hops <= 2, else one-to-one; BE reroute")
	contains(t, r.Text(), "54*", "points less than one-to-one, the best single scheme", "timed on paths of 1, 2, 3 hops")
	for _, p := range r.Front {
		for _, q := range r.Front {
			if !slices.Equal(p.table, q.table) && p.covers(&q) {
				t.Errorf("the front has %v, which %v beats", q.table, p.table)
			}
		}
	}
	if first := r.Front[0]; first.Meets || *first.Outage != 105 {
		t.Errorf("the front starts with %+v, and not with the cheap and slow reroute", first)
	}
}

func TestWhatIsInTime(t *testing.T) {
	m := newModel()
	m.lengths, m.perHop["path"] = []int{2, 4, 6}, 5 // path is in time up to 4 hops
	var ts timings
	for _, s := range m.schemes {
		ts.add(m.live(uniform(s, 2), nil).timings)
	}
	const fast, slow = "one-to-one", "path"
	split := [2][2]scheme{{slow, fast}, {slow, fast}}
	for what, c := range map[string]struct {
		rule
		want bool
	}{
		"on the lengths where it passed":       {rule{4, 0, split}, true},
		"below a length where it passed":       {rule{3, 0, split}, true},
		"past the last length where it passed": {rule{5, 0, split}, false},
		"on short paths that were never timed": {rule{1, 0, split}, false},
		"on long paths that were never timed":  {rule{6, 0, [2][2]scheme{{fast, slow}, {fast, slow}}}, false},
		"only under a heavy load":              {rule{0, 0.9, [2][2]scheme{{fast, fast}, {slow, slow}}}, false},
		"only under a light load":              {rule{0, 0.1, [2][2]scheme{{slow, slow}, {fast, fast}}}, false},
		"a scheme that was never timed":        {plain("facility"), false},
	} {
		if got := ts.admits("EF", c.rule); got != c.want {
			t.Errorf("%s: admitted is %v", what, got)
		}
	}
}

func TestNoLivePartWithoutAnExpectationOfTime(t *testing.T) {
	m := newModel()
	m.limit = [2]float64{}
	chose(t, m.tune(t, Local, 50), "EF path; BE reroute")
	if m.campaigns != 0 {
		t.Errorf("it ran %d campaigns", m.campaigns)
	}
}

func TestFallsBackWhenALiveConfirmationFails(t *testing.T) {
	m := newModel()
	m.freshTime = map[scheme]float64{"path": 6}
	r := m.tune(t, Local, 100)
	chose(t, r, "EF path if hops <= 1, else one-to-one; BE reroute")
	contains(t, r.Text(), "Failed their confirmation", "seed 2: class EF: max outage <= 50 ms, measured 52 ms", "52*")
	if r.Chosen.Seed != 3 {
		t.Errorf("the second confirmation has seed %d", r.Chosen.Seed)
	}
}

func TestFallsBackWhenFreshRequestsFailAndReportsThem(t *testing.T) {
	m := newModel()
	m.maxRisk[1], m.freshRisk = 0.06, 0.02
	r := m.tune(t, Local, 200)
	if len(r.Rejected) != 1 || r.Chosen == nil {
		t.Fatalf("want one failure and then a table:\n%s", r.Text())
	}
	_, risks := m.judge(byRows(r.table))
	if got := value(r.Chosen.Verdicts[1]); risks[1] == 0 || got != risks[1]+m.freshRisk {
		t.Errorf("it reports %v, and the search saw %v", got, risks[1])
	}
}

func TestGainWithinItsIntervalIsNone(t *testing.T) {
	m := newModel()
	m.noise = 0.05
	r := m.tune(t, Local, 100)
	if ref := r.Chosen.References[0]; *ref.Gain.Mean <= 0 || ref.Shown || strings.Contains(r.Text(), "points less") {
		t.Errorf("the gain is %+v:\n%s", ref, r.Text())
	}
	contains(t, r.Text(), "No gain is shown over one-to-one")
}

func TestOutOfReach(t *testing.T) {
	for _, c := range []struct {
		change func(*model)
		kind   string
		words  []string
	}{
		{func(m *model) { m.limit[0] = 20 }, "time", []string{"class EF: max outage <= 20 ms", "The nearest is one-to-one: measured 33 ms", "Detection alone took up to 30 ms"}},
		{func(m *model) { m.maxBlocking = 0.01 }, "study", []string{"all classes: blocking <= 1%", "The least found in", "tables, with schemes that are fast enough, is"}},
		{func(m *model) { m.maxBlocking = 0.05 }, "conflict", []string{"blocking <= 5% at load 1, together with class EF: max outage <= 50 ms", "reroute for all, which is too slow"}},
		{func(m *model) { m.limit[0], m.maxBlocking = 0, 0.05 }, "conflict", []string{"class EF: disconnection <= 0% at load 1, together with all classes: blocking <= 5%"}},
		{func(m *model) { m.freshTime = map[scheme]float64{"one-to-one": 30} }, "time", []string{"Failed their confirmation", "on paths of 3 hops"}},
		{func(m *model) { m.risk["path"], m.risk["one-to-one"], m.maxRisk[0], m.freshRisk = 0.01, 0.01, 1, 1 }, "confirmation", []string{"5 tables met every target in the search"}},
	} {
		m := newModel()
		c.change(m)
		r := m.tune(t, Local, 100)
		if r.Status != result.Failed || r.Chosen != nil || len(r.OutOfReach) != 1 || r.OutOfReach[0].Kind != c.kind {
			t.Errorf("want one reason of kind %s, and got %+v", c.kind, r.OutOfReach)
		}
		contains(t, r.Text(), c.words...)
	}
}

func TestStops(t *testing.T) {
	for want, liveError := range map[result.Status]error{result.Noisy: errNoisy, result.Aborted: errors.New("no namespaces"), result.Interrupted: nil} {
		m := newModel()
		m.liveError = liveError
		ctx, cancel := context.WithCancel(t.Context())
		r, err := tune(ctx, m.problem(100), m, Options{Method: Local, Progress: func(Progress) { cancel() }})
		if cancel(); err == nil || r.Status != want || r.Chosen != nil {
			t.Errorf("want %s with no table, and got %s and %v", want, r.Status, err)
		}
		contains(t, r.Text(), "no table is confirmed")
	}
}
