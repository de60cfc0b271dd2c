package tune

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"mplslab/emu/lab"
	"mplslab/emu/result"
	"mplslab/emu/study"
)

// model is a made-up network with two classes, whose requests have 1 to 3 hops and come at three loads.
type model struct {
	schemes []scheme
	// price and risk are what a scheme adds to blocking and to its class's disconnection.
	price, risk map[scheme]float64
	perHop      map[scheme]float64 // its outage is 30 ms and so much for each hop
	lengths     []int              // that are measured
	limit       [2]float64         // on each class's outage; 0 for none
	maxRisk     [2]float64
	maxBlocking float64

	freshRisk float64            // added on every seed but the search's
	freshTime map[scheme]float64 // added in a confirmation
	noise     float64            // on a table's blocking, up in one replication and down in the next
	liveError error

	studied, campaigns int
	seeds              []uint64
}

var modelClasses, modelLoads = []string{"EF", "BE"}, []float64{0.3, 0.5, 0.9}

func newModel() *model {
	return &model{
		schemes: []scheme{"one-to-one", "path", "reroute"}, lengths: []int{1, 2, 3},
		price:  map[scheme]float64{"one-to-one": 5, "path": 3, "reroute": 1},
		risk:   map[scheme]float64{"reroute": 0.1},
		perHop: map[scheme]float64{"one-to-one": 1, "path": 8, "reroute": 25},
		limit:  [2]float64{50, 0}, maxRisk: [2]float64{0, 1}, maxBlocking: 1,
	}
}

func randomModel(seed uint64) *model {
	m, random := newModel(), rand.New(rand.NewPCG(seed, 0))
	for _, s := range m.schemes {
		m.price[s] *= 0.5 + random.Float64()
		m.perHop[s] *= 0.3 + random.Float64()
	}
	m.risk["path"], m.maxRisk = 0.02*random.Float64(), [2]float64{0.01 * random.Float64(), 0.05 * random.Float64()}
	return m
}

type choice func(class, hops int, load float64) scheme

func (m *model) judge(choose choice) (blocking float64, risks [2]float64) {
	for class := range risks {
		for hops := 1; hops <= 3; hops++ {
			for _, load := range modelLoads {
				s := choose(class, hops, load)
				blocking += m.price[s] * float64(hops+class) * (1.5 - load) / 1000
				risks[class] += m.risk[s] * load / 9
			}
		}
	}
	return blocking, risks
}

// byRows reads a table as the rules would, from the conditions that are written out.
func byRows(t table) choice {
	return func(class, hops int, load float64) scheme {
		for _, row := range t[class].rows() {
			mostHops, mostLoad := 250, 1.0
			if n, _ := fmt.Sscanf(row.When, "load <= %g and hops <= %d", &mostLoad, &mostHops); n == 0 {
				_, _ = fmt.Sscanf(row.When, "hops <= %d", &mostHops) // or there is no condition
			}
			if hops <= mostHops && load <= mostLoad {
				return row.Scheme
			}
		}
		return ""
	}
}

func verdictOf(class string, metric lab.Metric, measured, most float64) study.Verdict {
	v := study.Verdict{Class: class, Load: 1, Metric: string(metric), Max: most, Measured: study.Measure{Mean: &measured, N: 1}, Outcome: result.Met}
	if measured > most {
		v.Outcome = result.NotMet
	}
	return v
}

func (m *model) study(ctx context.Context, tables []table, d draw) (all []figures, _ error) {
	m.studied, m.seeds = m.studied+len(tables), append(m.seeds, d.seed)
	for _, t := range tables {
		blocking, risks := m.judge(byRows(t))
		if d.seed != 1 && risks[1] > 0 {
			risks[1] += m.freshRisk
		}
		noise := m.noise
		if _, single := t.single(); single {
			noise = 0
		}
		all = append(all, figures{
			blocking: []float64{blocking - noise, blocking + noise}, disconnection: []float64{risks[0] + risks[1]},
			verdicts: []study.Verdict{
				verdictOf("EF", lab.Disconnection, risks[0], m.maxRisk[0]), verdictOf("BE", lab.Disconnection, risks[1], m.maxRisk[1]),
				verdictOf("", lab.Blocking, blocking, m.maxBlocking),
			},
		})
	}
	return all, ctx.Err()
}

func (m *model) live(t table, extra map[scheme]float64) (c campaign) {
	m.campaigns++
	for class, limit := range m.limit {
		if limit == 0 {
			continue
		}
		for _, hops := range m.lengths {
			for _, load := range modelLoads {
				s := byRows(t)(class, hops, load)
				outage := result.Millis(30 + m.perHop[s]*float64(hops) + extra[s])
				seen := timing{Class: modelClasses[class], Hops: hops, Scheme: s, Samples: 1, Outage: &outage, Detection: new(result.Millis(30))}
				v := result.Verdict{Class: seen.Class, Metric: "outage", Statistic: "max", Limit: new(result.Millis(limit)), Measured: &outage, Outcome: result.Met}
				if float64(outage) > limit {
					v.Outcome = result.NotMet
					seen.Missed = []miss{{Expectation: verdictClaim(v), Verdict: v}}
				}
				c.Verdicts, c.timings = append(c.Verdicts, v), append(c.timings, seen)
			}
		}
	}
	return c
}

func (m *model) survey(_ context.Context, s scheme) ([]timing, error) {
	return m.live(uniform(s, 2), nil).timings, m.liveError
}

func (m *model) unreached() *lab.Expectation { return nil }

func (m *model) confirm(_ context.Context, t table, _ uint64) ([]campaign, error) {
	return []campaign{m.live(t, m.freshTime)}, nil
}

func (m *model) problem(budget int) *problem {
	p := &problem{Tune: lab.Tune{Schemes: m.schemes, Hops: []int{1, 2}, Loads: []float64{0.6}, Budget: budget}, classes: modelClasses, longest: 10, seed: 1}
	for class, limit := range m.limit {
		if limit > 0 {
			p.timed = append(p.timed, modelClasses[class])
		}
	}
	return p
}

func (m *model) tune(t *testing.T, method Method, budget int) *Result {
	t.Helper()
	r, err := tune(t.Context(), m.problem(budget), m, Options{Method: method, Progress: func(Progress) {}})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// optimum shares nothing with the search. The model's classes do not affect each other, so it takes them one by one.
func (m *model) optimum() (sum float64) {
	for class := range modelClasses {
		least := infinity
		for code := range 2 * 81 {
			threshold := 1 + code/81
			inTime := true
			cost, risks := m.judge(func(c, hops int, load float64) scheme {
				if c != class {
					return ""
				}
				digit := code % 81
				if hops > threshold {
					digit /= 3
				}
				if load > 0.6 {
					digit /= 9
				}
				s := m.schemes[digit%3]
				inTime = inTime && (m.limit[c] == 0 || !slices.Contains(m.lengths, hops) || 30+m.perHop[s]*float64(hops) <= m.limit[c])
				return s
			})
			if inTime && risks[class] <= m.maxRisk[class] {
				least = min(least, cost)
			}
		}
		sum += least
	}
	return sum
}
