package balance

import (
	"encoding/json"
	"math"
	"slices"
	"testing"

	"mplslab/emu/result"
)

func near(got, want, within float64) bool { return math.Abs(got-want) <= within }

// Table 5.3 of Silva's thesis: the mean, sigma and interval of the share that one-origin recovered in 110 runs.
func TestTheIntervalIsThePublishedOne(t *testing.T) {
	const mean, sigma, n = 72.31, 31.06, 110
	step := sigma * math.Sqrt(float64(n-1)/n)
	s := describe(slices.Repeat([]float64{mean - step, mean + step}, n/2))
	if !near(*s.Sigma, sigma, 0.001) || !near(*s.Low, 66.51, 0.005) || !near(*s.High, 78.11, 0.005) {
		t.Errorf("sigma %v, interval %v to %v", *s.Sigma, *s.Low, *s.High)
	}
	if s := describe([]float64{1, 3}); !near(*s.High, 2+12.706, 0.001) {
		t.Errorf("two values reach %v, want Student's interval", *s.High)
	}
	if s := describe([]float64{1}); s.Sigma != nil || s.Low != nil {
		t.Errorf("one value has a spread: %+v", s)
	}
}

// made is a trial whose links all feed X.
func made(scenario int, algorithm string, queued int, loads map[string]float64) result.Trial {
	b := &result.Balance{Scenario: scenario, Engineering: algorithm, Packets: result.Fates{Queue: queued, Cut: 7 * scenario}, NoRelief: result.NeverOverloaded}
	for from, load := range loads {
		b.Links = append(b.Links, result.LinkBalance{Link: [2]string{from, "X"}, Mean: load, Overloaded: int(load / 0.75)})
	}
	return result.Trial{Status: result.Valid, Fault: result.Fault{Kind: result.NoFault}, Balance: b}
}

func TestJainsIndexIsOverOneSetOfLinks(t *testing.T) {
	for name, c := range map[string]struct {
		without, with map[string]float64
		want          []float64
	}{
		"the worked example":       {map[string]float64{"V1": 0.42, "V2": 0.82}, map[string]float64{"V1": 0.70, "V2": 0.54}, []float64{0.906, 0.984}},
		"a link that only TE uses": {map[string]float64{"V2": 0.8}, map[string]float64{"V1": 0.4, "V2": 0.4}, []float64{0.5, 1}},
		"an overload that TE made": {map[string]float64{"V1": 0.4, "V2": 0.4}, map[string]float64{"V2": 0.8}, []float64{1, 0.5}},
		"one link":                 {map[string]float64{"V2": 0.8}, map[string]float64{"V2": 0.8}, nil},
		"no overload":              {map[string]float64{"V1": 0.1, "V2": 0.7}, map[string]float64{"V1": 0.1, "V2": 0.7}, nil},
	} {
		a := Summarise([]string{"classes"}, []result.Trial{made(1, "none", 0, c.without), made(1, "classes", 0, c.with)})[0]
		var got []float64
		if a.JainWith != nil {
			got = []float64{a.JainWithout.Mean, a.JainWith.Mean}
		}
		if !slices.EqualFunc(got, c.want, func(a, b float64) bool { return near(a, b, 0.0005) }) {
			t.Errorf("%s: without and with %v, want %v", name, got, c.want)
		}
	}
}

func TestTheShareRecoveredIsPairedAndKeepsBadNews(t *testing.T) {
	disturbed := made(1, "classes", 9999, nil)
	disturbed.Status = result.Disturbed
	a := Summarise([]string{"classes"}, []result.Trial{
		made(1, "none", 100, nil), made(2, "none", 10, nil), made(3, "none", 0, nil), made(1, "none", 200, nil),
		disturbed, made(2, "classes", 15, nil), made(1, "classes", 0, nil), made(1, "classes", 50, nil),
		made(3, "classes", 4, nil), made(4, "classes", 1, nil), made(1, "one-origin", 100, nil),
	})[0]
	if s := a.Recovered; s.N != 3 || s.Min != -0.5 || s.Max != 1 || !near(s.Mean, (1+0.75-0.5)/3, 1e-6) {
		t.Errorf("recovered %+v", s)
	}
	if a.Trials != 5 || a.NoBaselineLoss != 1 || a.Harmed != 1 || a.Unpaired != 1 {
		t.Errorf("got %+v", a)
	}
}

func TestManyMarksAreThinnedOverTheWholeTrial(t *testing.T) {
	marks := []result.Mark{{Event: "fault-detected"}}
	for ms := range 5000 {
		marks = append(marks, result.Mark{At: result.Millis(ms), Event: "request-sent"})
	}
	if kept := thin(marks, 10); len(kept) > mostEvents || kept[0].Event != "fault-detected" || kept[len(kept)-1].At < 4950 {
		t.Errorf("kept %d, from %v to %v", len(kept), kept[0], kept[len(kept)-1])
	}
}

func TestTimelinesAreBoundedAndKeepTheirBaselines(t *testing.T) {
	var trials []result.Trial
	line := &result.Timeline{Loads: slices.Repeat([]result.LoadSeries{{Link: [2]string{"3356", "13156"}, Loads: slices.Repeat([]float64{0.7232}, 50)}}, 30)}
	for _, algorithm := range []string{"none", "classes"} {
		for scenario := range 220 {
			trials = append(trials, made(scenario+1, algorithm, 0, nil))
			trials[len(trials)-1].Balance.Timeline = line
		}
	}
	trim(trials)
	for i := range 220 {
		if (trials[i].Balance.Timeline == nil) != (trials[220+i].Balance.Timeline == nil) {
			t.Errorf("scenario %d has a timeline for only one algorithm", i+1)
		}
	}
	text, _ := json.MarshalIndent(result.Result{Trials: trials}, "", "  ")
	if size := len(text); size < timelineBudget/2 || size > timelineBudget*5/4 {
		t.Errorf("the result has %d bytes, and the budget is %d", size, timelineBudget)
	}
}
