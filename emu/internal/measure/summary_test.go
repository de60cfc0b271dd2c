package measure

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"mplslab/emu/lab"
	"mplslab/emu/result"
)

func recovered(name, class string, outage result.Millis) result.Measurement {
	return result.Measurement{
		Name: name, Class: class, Acting: result.Acting{Scheme: "path"}, Affected: true, Cut: true, Recovered: true,
		Recovery: &result.Recovery{Detection: outage - 1, Total: outage + 2},
		Packets:  result.Packets{Lost: int(outage), Outage: &outage, Gap: new(outage + 1)},
	}
}

func trialOf(status result.Validity, lsps ...result.Measurement) result.Trial {
	return result.Trial{Status: status, LSPs: lsps}
}

func campaignOf() ([]result.LSP, []result.Trial) {
	lsps := []result.LSP{
		{Name: "a", Class: "EF", Scheme: "path", State: result.Up},
		{Name: "b", Class: "BE", Scheme: "path", State: result.Up},
		{Name: "c", Class: "AF", Scheme: "path", State: result.Blocked},
		{Name: "idle", Class: "EF", Scheme: "path", State: result.Up},
	}
	bystander := recovered("idle", "EF", 0)
	bystander.Affected = false
	spared := recovered("a", "EF", 0)
	spared.Cut = false
	return lsps, []result.Trial{
		trialOf(result.Valid, recovered("a", "EF", 30), recovered("b", "BE", 60), bystander),
		trialOf(result.Valid, spared),
		trialOf(result.Disturbed, recovered("a", "EF", 500)),
		trialOf(result.Valid, recovered("a", "EF", 20), result.Measurement{Name: "b", Class: "BE", Acting: result.Acting{Scheme: "path"}, Affected: true, Cut: true}),
		trialOf(result.Valid, recovered("a", "EF", 40)),
	}
}

func TestPercentilesAgreeWithGonum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values := rapid.SliceOfN(rapid.Float64Range(0, 100), 1, 300).Draw(t, "values")
		slices.Sort(values)
		for statistic, percent := range percents {
			// A hair less, so that gonum's floating point does not round a whole rank up.
			want := stat.Quantile(float64(percent)/100-1e-9, stat.Empirical, values, nil)
			if got := sample(values).at(statistic); got != want {
				t.Fatalf("%s is %v, want %v", statistic, got, want)
			}
		}
	})
}

func TestSummaryCountsOnlyAffectedLSPsOfValidTrials(t *testing.T) {
	groups := Summarise(campaignOf())
	if len(groups) != 2 {
		t.Fatalf("got %+v", groups)
	}
	ef, be := groups[0], groups[1]
	if ef.LSPs != 2 || ef.MovedOnly != 1 || ef.Affected != 3 || ef.Recovered != 3 || ef.Recovery.Detection != 29 ||
		!reflect.DeepEqual(*ef.Outage, result.Spread{Min: 20, P50: 30, P95: 40, P99: 40, Max: 40, Trials: 3, TooFewTrialsFor: []string{"p95", "p99"}}) {
		t.Errorf("EF is %+v, %+v", ef, ef.Outage)
	}
	if be.Affected != 2 || be.Recovered != 1 {
		t.Errorf("BE is %+v", be)
	}
}

func TestJudge(t *testing.T) {
	bound := func(class, lsp string, metric lab.Metric, statistic lab.Statistic, limit int) lab.Expectation {
		return lab.Expectation{Class: class, LSP: lsp, Metric: metric, Statistic: statistic, Time: time.Duration(limit) * ms, Packets: limit}
	}
	for _, c := range []struct {
		name               string
		e                  lab.Expectation
		complete, wantPart result.Outcome
	}{
		{"at the limit", bound("EF", "", lab.Outage, lab.Max, 40), result.Met, result.Undecided},
		{"over it", bound("EF", "", lab.Outage, lab.Max, 39), result.NotMet, result.NotMet},
		{"median", bound("", "a", lab.Outage, lab.P50, 30), result.Met, result.Undecided},
		{"gap", bound("", "a", lab.Gap, lab.Max, 40), result.NotMet, result.NotMet},
		{"a phase", bound("", "a", lab.Detection, lab.Max, 39), result.Met, result.Undecided},
		{"total", bound("", "a", lab.Total, lab.Max, 41), result.NotMet, result.NotMet},
		{"lost", bound("", "a", lab.Lost, lab.P95, 39), result.NotMet, result.NotMet},
		{"not recovered", bound("BE", "", lab.Outage, lab.P50, 1000), result.NotMet, result.NotMet},
		{"blocked", bound("AF", "", lab.Outage, lab.Max, 1000), result.NotMet, result.NotMet},
		{"nothing measured", bound("", "idle", lab.Outage, lab.Max, 1000), result.NotMet, result.Undecided},
	} {
		lsps, trials := campaignOf()
		if v := Judge(c.e, ms, lsps, trials, true); v.Outcome != c.complete {
			t.Errorf("%s: %+v, want %s", c.name, v, c.complete)
		}
		if v := Judge(c.e, ms, lsps, trials, false); v.Outcome != c.wantPart {
			t.Errorf("%s, in a run that is short of trials: %+v, want %s", c.name, v, c.wantPart)
		}
	}
}

func TestProbesCannotMeetABoundThatEventsBreak(t *testing.T) {
	m := recovered("a", "", 50)
	m.Identity, m.Comparison = result.Violated, &result.Comparison{Outage: 85}
	for limit, want := range map[time.Duration]result.Outcome{60 * ms: result.NotMet, 90 * ms: result.Met} {
		e := lab.Expectation{Metric: lab.Outage, Statistic: lab.Max, Time: limit}
		if v := Judge(e, ms, nil, []result.Trial{trialOf(result.Valid, m)}, true); v.Outcome != want {
			t.Errorf("within %v: %+v", limit, v)
		}
	}
}

func TestASamplesSizeIsItsTrialsAndNotItsLSPs(t *testing.T) {
	m := recovered("a", "EF", 30)
	m.After = &result.Delivery{}
	for n, want := range map[int][]string{1: {"p50", "p95", "p99"}, 2: {"p95", "p99"}, 19: {"p95", "p99"}, 20: {"p99"}, 99: {"p99"}, 100: nil} {
		trials := []result.Trial{trialOf(result.Disturbed, m), trialOf(result.Valid)}
		for range n {
			trials = append(trials, trialOf(result.Valid, slices.Repeat([]result.Measurement{m}, 30)...))
		}
		if o := Summarise(nil, trials)[0].Outage; o.Trials != n || !slices.Equal(o.TooFewTrialsFor, want) {
			t.Errorf("%d trials: %+v", n, o)
		}
		for statistic := range percents {
			for _, metric := range []lab.Metric{lab.Outage, lab.LossAfter} {
				v := Judge(lab.Expectation{Metric: metric, Statistic: statistic}, ms, nil, trials, true)
				if v.Trials != n || v.TooFewTrials != slices.Contains(want, string(statistic)) {
					t.Errorf("%d trials: %+v", n, v)
				}
			}
		}
	}
}

func TestSparseProbesMeetNoBoundThatTheyCannotShow(t *testing.T) {
	const none = -1
	for _, c := range []struct {
		name                   string
		metric                 lab.Metric
		stated                 time.Duration
		interval, read, events result.Millis
		flaps, limit           int
		want                   result.Outcome
		reason                 string
	}{
		{"the default interval, at the bound", lab.Outage, ms, 1, 50, 50.6, 1, 50, result.Met, ""},
		{"an interval to spare", lab.Outage, ms, 10, 40, none, 1, 50, result.Met, ""},
		{"less to spare", lab.Outage, ms, 10, 40, none, 1, 49, result.NotMet, "known only to be under 50 ms"},
		{"each flap adds an interval", lab.Outage, ms, 10, 40, none, 3, 69, result.NotMet, "under 70 ms"},
		{"between two probes", lab.Outage, ms, 300, 0, none, 1, 50, result.NotMet, "under 300 ms"},
		{"between two probes, and long", lab.Outage, ms, 300, 0, 80, 1, 50, result.NotMet, "80.0 ms by the routers' events"},
		{"between two probes, and short", lab.Outage, ms, 300, 0, 25, 1, 50, result.Met, "25.0 ms by the routers' events"},
		{"short, and it took a probe", lab.Outage, ms, 300, 300, 25, 1, 50, result.Met, "25.0 ms by the routers' events"},
		{"within the events' own noise", lab.Outage, ms, 300, 0, 49.5, 1, 50, result.NotMet, "under 51 ms"},
		{"plainly over", lab.Outage, ms, 10, 70, 66, 1, 50, result.NotMet, ""},
		{"lost, of probes that the lab thinned", lab.Lost, ms, 10, 30, 28, 1, 5, result.NotMet, "up to 29 would be lost"},
		{"lost, with room for them all", lab.Lost, ms, 10, 30, 28, 1, 29, result.Met, ""},
		{"lost, of the probes that were asked for", lab.Lost, 10 * ms, 10, 30, 28, 1, 5, result.Met, ""},
	} {
		m := recovered("a", "", c.read)
		if m.Packets.Interval, m.Packets.Lost = c.interval, int(c.read/c.interval); c.events != none {
			m.Identity, m.Comparison = result.Holds, &result.Comparison{Outage: c.events, Allowance: c.interval + 1}
		}
		trial := trialOf(result.Valid, m)
		trial.Fault.Flap = &result.Flap{Count: c.flaps}
		e := lab.Expectation{Metric: c.metric, Statistic: lab.Max, Time: time.Duration(c.limit) * ms, Packets: c.limit}
		v := Judge(e, c.stated, nil, []result.Trial{trial}, true)
		if v.Outcome != c.want || !strings.Contains(v.Reason, c.reason) || c.reason == "" && v.Reason != "" || v.Outcome == result.Met && v.Limit != nil && *v.Measured > *v.Limit {
			t.Errorf("%s: %+v", c.name, v)
		}
	}
}

func TestReasonsOfExpectationsWithNothingToJudge(t *testing.T) {
	talker, silent := recovered("talker", "", 0), recovered("silent", "", 0)
	talker.After, talker.Affected, silent.Affected = &result.Delivery{}, false, false
	trial := trialOf(result.Valid, talker, silent, result.Measurement{Name: "ended", Affected: true, EndpointFailed: true})
	trial.Balance = &result.Balance{}
	for e, want := range map[lab.Expectation]string{
		{Metric: lab.LossAfter}:               `"silent" sent nothing`,
		{Metric: lab.LossAfter, LSP: "ended"}: "one of its ends had failed",
		{Metric: lab.Outage}:                  "one of its ends had failed",
		{Metric: lab.Outage, LSP: "talker"}:   "no fault affected",
	} {
		e.Statistic = lab.Max
		if v := Judge(e, 0, nil, []result.Trial{trial}, true); v.Outcome != result.NotMet || !strings.Contains(v.Reason, want) {
			t.Errorf("%+v: %+v", e, v)
		}
	}
}
