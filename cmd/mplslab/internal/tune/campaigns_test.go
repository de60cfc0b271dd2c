package tune

import (
	"testing"

	"mplslab/emu"
	"mplslab/emu/result"
)

// timeOnce gives the timing of an LSP that missed a bound of 20 ms in some trials.
func timeOnce(s scheme, v result.Verdict, trials ...result.Trial) timings {
	b := &bench{problem: &problem{timed: []string{"EF"}}, hops: map[string]int{"x": 1}}
	r := &emu.Result{LSPs: []result.LSP{{Name: "x", Class: "EF", Scheme: string(s)}}, Trials: trials}
	v.LSP, v.Metric, v.Statistic, v.Limit, v.Outcome = "x", "outage", "max", new(result.Millis(20)), result.NotMet
	return b.timingsOf(r, []result.Verdict{v}, []string{"20 ms"})
}

func cutFor(interval, read, events result.Millis) result.Trial {
	m := result.Measurement{Name: "x", Affected: true, Recovered: true, Identity: result.Holds, Comparison: &result.Comparison{Outage: events}}
	m.Packets.Interval, m.Packets.Outage = interval, &read
	return result.Trial{Status: result.Valid, LSPs: []result.Measurement{m}}
}

func TestSparseProbesGiveNoOutageOfZero(t *testing.T) {
	for want, trial := range map[string]result.Trial{"45.6*": cutFor(300, 0, 45.6), "46*": cutFor(1, 46, 45.6)} {
		if got := timeOnce("path", result.Verdict{}, trial)[0].cell(); got != want {
			t.Errorf("the outage is %s, want %s", got, want)
		}
	}
}

func TestNearestSchemeIsTheFastestThatRecovers(t *testing.T) {
	byEvents := func(outage result.Millis) result.Verdict {
		return result.Verdict{Measured: &outage, Reason: millis(outage) + " ms by the routers' events"}
	}
	lost := result.Trial{Status: result.Valid, LSPs: []result.Measurement{{Name: "x", Affected: true}}}
	s := newSearch(&problem{}, nil)
	s.Schemes = []scheme{"reroute", "facility", "path"}
	s.learn(timeOnce("reroute", byEvents(150), cutFor(300, 0, 150)))
	s.learn(timeOnce("facility", result.Verdict{Measured: new(result.Millis(25)), Reason: "did not recover"}, cutFor(1, 25, 25), lost))
	s.learn(timeOnce("path", byEvents(45), cutFor(300, 0, 45)))
	contains(t, s.slowClass("EF").Why, "The nearest is path: 45 ms")
}

func TestLSPThatIsBlockedAtItsStartRulesItsSchemeOut(t *testing.T) {
	trial := result.Trial{Status: result.Valid, Started: []result.Start{{Name: "x", State: result.Blocked}}}
	ts := timeOnce("path", result.Verdict{Reason: "blocked"}, trial)
	if ts.add([]timing{{Class: "EF", Hops: 1, Scheme: "path", Samples: 1}}); ts.good("EF", 1, "path") {
		t.Errorf("another LSP of that length cleared it: %+v", ts)
	}
}
