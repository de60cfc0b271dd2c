package compare

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"mplslab/emu/result"
	"mplslab/emu/study"
)

// model makes runs as a lab would: the LSPs of a trial share a detection time of two to three BFD intervals.
type model struct {
	faults, repeat, lsps int
	bfd                  float64
}

var small, large = model{1, 5, 1, 10}, model{6, 3, 6, 10}

func (m model) run(random *rand.Rand) *result.Result {
	r := &result.Result{Settings: result.Settings{BFDInterval: result.Millis(m.bfd)}}
	for i := range m.lsps {
		r.LSPs = append(r.LSPs, result.LSP{Name: fmt.Sprint(i), Class: fmt.Sprint(i % 2), Scheme: "path", State: result.Up})
	}
	for f := range m.faults {
		fault := result.Fault{Link: []string{"A", fmt.Sprint(f)}, Kind: "silent"}
		r.Faults = append(r.Faults, result.Tally{Fault: fault, Valid: m.repeat})
		for range m.repeat {
			t, detection := result.Trial{Fault: fault, Status: result.Valid}, result.Millis(m.bfd*(2+random.Float64()))
			for _, l := range r.LSPs {
				c := &result.Recovery{Detection: detection, Notification: result.Millis(5*float64(f) + 0.2*random.ExpFloat64()), Traffic: result.Millis(2 + random.Float64())}
				c.Total = c.Detection + c.Notification + c.Traffic
				t.LSPs = append(t.LSPs, result.Measurement{
					Name: l.Name, Class: l.Class, Acting: result.Acting{Scheme: l.Scheme}, Affected: true, Cut: true, Recovered: true,
					Recovery: c, Packets: result.Packets{Interval: 1, Outage: new(result.Millis(math.Round(float64(c.Total))))},
				})
			}
			r.Trials = append(r.Trials, t)
		}
	}
	return r
}

func mustCompare(t *testing.T, before, after *result.Result, threshold *result.Millis) *Result {
	t.Helper()
	c, err := Runs(before, after, threshold)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestFalseAlarmsAndPower(t *testing.T) {
	for m, tries := range map[model]int{small: 1000, large: 300} {
		random, slow := rand.New(rand.NewPCG(1, 2)), m
		slow.bfd *= 2
		var alarms, bare, caught, missed int
		for range tries {
			before, again := m.run(random), m.run(random)
			if mustCompare(t, before, again, nil).Status != Passed {
				alarms++
			}
			if mustCompare(t, before, again, new(result.Millis(0))).Status != Passed {
				bare++
			}
			c := mustCompare(t, before, slow.run(random), nil)
			if c.Status == Regressed {
				caught++
			}
			if e := c.Differences[0].Time; *e.Low > 25 || *e.High < 25 { // the true change
				missed++
			}
		}
		t.Logf("%+v, of %d: %d false alarms, %d with no threshold; %d doublings caught, %d outside the interval", m, tries, alarms, bare, caught, missed)
		if alarms > tries/50 || bare > tries/20 || caught < tries*99/100 || missed > tries/20 {
			t.Fail()
		}
	}
}

// By Welch's test these samples have t = -2.46 on 25.0 degrees of freedom, and p = 0.021.
func TestOneStratumIsWelchsTest(t *testing.T) {
	var s stratum
	for i, sample := range [][]result.Millis{
		{27.5, 21.0, 19.0, 23.6, 17.0, 17.9, 16.9, 20.1, 21.9, 22.6, 23.1, 19.6, 19.0, 21.7, 21.4},
		{27.1, 22.0, 20.8, 23.4, 23.4, 23.5, 25.8, 22.0, 24.8, 20.2, 21.9, 22.1, 22.9, 20.5, 24.4},
	} {
		var recoveries []recovery
		for trial := range sample {
			m := &result.Measurement{Packets: result.Packets{Outage: &sample[trial]}}
			recoveries = append(recoveries, recovery{trial, m}, recovery{trial, m}) // a twin adds nothing
		}
		s[i] = meanOf(recoveries, "outage")
	}
	for alpha, want := range map[float64]Verdict{0.021: Unclear, 0.022: Worse} {
		if e := (test{strata: []stratum{s}}).estimate(&Difference{}, alpha); e.verdict() != want {
			t.Errorf("at %v: %v to %v", alpha, *e.Low, *e.High)
		}
	}
}

func each(trials []result.Trial, change func(*result.Measurement)) {
	for _, t := range trials {
		for i := range t.LSPs {
			change(&t.LSPs[i])
		}
	}
}

func delay(by result.Millis) func(*result.Measurement) {
	return func(m *result.Measurement) { *m.Packets.Outage += by }
}

func down(m *result.Measurement) { m.Recovered, m.Packets.Outage, m.Recovery = false, nil, nil }

func TestWhatIsARegression(t *testing.T) {
	type run = *result.Result
	for _, c := range []struct {
		name   string
		m      model
		want   Status
		change func(before, after run)
	}{
		{"nothing", large, Passed, func(_, _ run) {}},
		{"faster", small, Passed, func(before, _ run) { each(before.Trials, delay(30)) }},
		{"a disturbed trial", small, Passed, func(_, after run) {
			after.Trials[0].Status, after.Faults[0].Valid = result.Disturbed, 4
			each(after.Trials[:1], down)
		}},
		{"one fault of many", model{30, 5, 1, 10}, Regressed, func(_, after run) { each(after.Trials[:5], delay(25)) }},
		{"a phase that the outage's noise hides", small, Regressed, func(_, after run) {
			each(after.Trials, func(m *result.Measurement) { m.Recovery.Operation += 2 })
		}},
		{"a phase of a shorter outage", small, Passed, func(before, after run) {
			each(before.Trials, delay(30))
			each(after.Trials, func(m *result.Measurement) { m.Recovery.Operation += 2 })
		}},
		{"within coarse probes' resolution", model{1, 300, 1, 10}, Passed, func(_, after run) {
			each(after.Trials, func(m *result.Measurement) { m.Packets.Interval = 5; delay(4)(m) })
		}},
		{"another, slower scheme", small, Regressed, func(_, after run) {
			after.LSPs[0].Scheme = "reroute"
			each(after.Trials, func(m *result.Measurement) { m.Scheme = "reroute"; delay(30)(m) })
		}},
		{"a slow fault that is new", large, Passed, func(before, _ run) { before.Faults, before.Trials = before.Faults[:2], before.Trials[:6] }},
		{"more trials of the slow fault", model{2, 40, 1, 10}, Passed, func(before, after run) {
			before.Trials, before.Faults[1].Valid = before.Trials[:45], 5
			after.Trials, after.Faults[0].Valid = after.Trials[35:], 5
		}},
		{"down once", small, Regressed, func(_, after run) { each(after.Trials[:1], down) }},
		{"down no more", small, Passed, func(before, _ run) { each(before.Trials, down) }},
		{"blocked no more", small, Passed, func(before, _ run) { before.LSPs[0].State, before.Trials = result.Blocked, nil }},
		{"down in both", small, Passed, func(before, after run) { each(before.Trials, down); each(after.Trials, down) }},
		{"down a little more", model{1, 20, 1, 10}, Passed, func(before, after run) { each(before.Trials[:2], down); each(after.Trials[:3], down) }},
		{"down much more", model{1, 20, 1, 10}, Regressed, func(before, after run) { each(before.Trials[:2], down); each(after.Trials[:15], down) }},
		{"blocked", small, Regressed, func(_, after run) { after.LSPs[0].State, after.Faults, after.Trials = result.Blocked, nil, nil }},
		{"blocked at its start", small, Regressed, func(_, after run) { after.Trials[0].Started = []result.Start{{Name: "0", State: result.Blocked}} }},
		{"one trial each", model{9, 1, 9, 10}, Undecided, func(_, _ run) {}},
		{"two trials", model{1, 2, 9, 10}, Undecided, func(_, _ run) {}},
		{"a fault with no valid trial", large, Undecided, func(_, after run) { after.Trials, after.Faults[0].Valid = after.Trials[3:], 0 }},
		{"no outage in common", small, Undecided, func(_, after run) { each(after.Trials, func(m *result.Measurement) { m.Affected = false }) }},
	} {
		random := rand.New(rand.NewPCG(3, 4))
		before, after := c.m.run(random), c.m.run(random)
		c.change(before, after)
		if got := mustCompare(t, before, after, nil); got.Status != c.want {
			t.Errorf("%s: %s, want %s", c.name, got.Status, c.want)
		}
	}
}

func TestSchemesAreComparedEachWithItself(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	both := func(extra result.Millis) *result.Result {
		r, other := small.run(random), small.run(random)
		r.Faults[0].Scheme, other.Faults[0].Scheme, other.LSPs[0].Scheme = "path", "reroute", "reroute"
		each(other.Trials, func(m *result.Measurement) { m.Scheme = "reroute"; delay(extra)(m) })
		r.LSPs, r.Faults, r.Trials = append(r.LSPs, other.LSPs...), append(r.Faults, other.Faults...), append(r.Trials, other.Trials...)
		return r
	}
	worse := slices.DeleteFunc(mustCompare(t, both(20), both(60), nil).Differences, func(d Difference) bool { return !d.Regression })
	if len(worse) != 1 || worse[0].Scheme != "reroute" || worse[0].NewSamples != 5 {
		t.Errorf("%+v", worse)
	}
}

func TestConditionsAreListed(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	before, after := model{2, 3, 1, 10}.run(random), model{1, 3, 1, 20}.run(random)
	after.Host.CPUs = 8
	slices.Reverse(after.Faults[0].Fault.Link) // it is the same link
	c := mustCompare(t, before, after, nil)
	if !slices.Equal(c.Changes, []Change{{"settings.bfd_interval_ms", "10", "20"}, {"host.cpus", "0", "8"}}) || len(c.FaultsOnlyInOld) != 1 || len(c.FaultsOnlyInNew) != 0 {
		t.Errorf("%+v", c)
	}
	after.Faults[0].Fault.Kind = "carrier"
	if _, err := Runs(before, after, nil); err == nil {
		t.Error("runs with no fault in common were compared")
	}
}

func TestStudiesCompareByTheirIntervals(t *testing.T) {
	of := func(blocking float64, n int) *study.Result {
		m := study.Measure{Mean: &blocking, N: n}
		if n > 1 {
			m.CI95 = new(0.02776) // a standard error of 0.01, by the table of t for 4 degrees of freedom
		}
		return &study.Result{Points: []study.Point{{Load: 1, Total: study.Class{Measures: study.Measures{Blocking: m}}}}}
	}
	// With 8 degrees of freedom the half-width is 2.306 x 0.01 x sqrt 2 = 0.0326, and the threshold adds 0.001.
	for after, want := range map[*study.Result]Status{of(0.133, 5): Passed, of(0.134, 5): Regressed, of(0.01, 5): Passed, of(0.9, 1): Undecided} {
		if c, err := Studies(of(0.1, 5), after, nil); err != nil || c.Status != want {
			t.Errorf("%+v, %v; want %s", c, err, want)
		}
	}
}
