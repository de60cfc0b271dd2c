package rules_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"mplslab/controlplane/rules"
)

func compile(tb testing.TB, tables ...rules.Table) *rules.Set {
	tb.Helper()
	set, err := rules.Compile(tables)
	if err != nil {
		tb.Fatal(err)
	}
	return set
}

// adds is a row of stage C for the class X.
func adds(when, scheme, where string, jump rules.Stage) rules.Row {
	return rules.Row{When: when, Cells: map[string]rules.Cell{"X": {Add: scheme, Where: where, Goto: jump}}}
}

var fourHops = []rules.Hop{
	{From: "A", To: "B"}, {From: "B", To: "C", FailureProbability: 0.5},
	{From: "C", To: "D"}, {From: "D", To: "E", FailureProbability: 0.25},
}

// placed runs stages A to C for the class X.
func placed(t *testing.T, e *rules.Engine, s *rules.State) (rules.Choice, string) {
	t.Helper()
	c, err := e.Request("X", s)
	if err != nil {
		t.Fatal(err)
	}
	c, added, err := e.Hybrid("X", s, c)
	if err != nil {
		t.Fatal(err)
	}
	return c, fmt.Sprint(rules.Additions(added))
}

func TestVariablesOfStageC(t *testing.T) {
	for where, want := range map[string]string{
		``:                                 "hops 1, 2, 3 and 4",
		`hop.index == 1`:                   "hop 1",
		`hop.to_end == 0`:                  "hop 4",
		`hop.index + hop.to_end != 4`:      "",
		`hop.failure_probability > 0.25`:   "hop 2",
		`hop.from == "C" or hop.to == "B"`: "hops 1 and 3",
		`hop.failure_probability > path.mean_failure_probability`:               "hops 2 and 4",
		`hop.index == 2 and path.failure_probability == 0.625`:                  "hop 2", // 1 - 0.5 x 0.75
		`hop.index == 2 and path.mean_failure_probability * 16 > 2.99`:          "hop 2",
		`hop.index == path.hops and mean_hops == 1.5`:                           "hop 4",
		`any(path.links, .index == hop.index + 1 and .failure_probability > 0)`: "hops 1 and 3",
		`hop.index == count(path.links, .failure_probability > 0)`:              "hop 2",
	} {
		e := compile(t, table("C", 1, adds("", "PL1", where, ""))).Engine()
		if want != "" {
			want = "one-to-one on " + want
		}
		if _, got := placed(t, e, &rules.State{Path: fourHops, MeanHops: 1.5}); got != "["+want+"]" {
			t.Errorf("%s: %s, want %s", where, got, want)
		}
	}
}

func TestEqualHopsAreNotAboveTheirMean(t *testing.T) {
	e := compile(t, table("C", 1, adds("", "PL1", "hop.failure_probability != path.mean_failure_probability", ""))).Engine()
	if _, got := placed(t, e, &rules.State{Path: slices.Repeat([]rules.Hop{{FailureProbability: 0.1}}, 3)}); got != "[]" {
		t.Errorf("added %s", got)
	}
}

func TestLastAdditionWinsOnEachHop(t *testing.T) {
	e := compile(t,
		table("C", 1, adds("", "facility", "hop.index <= 3", "")),
		table("C", 2, adds("load > 0.5", "RL2", "hop.index in 2..3", "F"), adds("", "RL2", "hop.index == 2", "")),
		table("C", 3, adds("", "PL4", "hop.index >= 3", "")),
	).Engine()
	for _, c := range []struct {
		load float64
		want string
	}{
		{0, "[facility on hop 1 local-reroute on hop 2 one-to-one-unreserved on hops 3 and 4]"},
		{1, "[facility on hop 1 local-reroute on hops 2 and 3]"}, // and nothing is left of the call before
	} {
		if _, got := placed(t, e, &rules.State{Load: c.load, Path: fourHops}); got != c.want {
			t.Errorf("at load %v: %s, want %s", c.load, got, c.want)
		}
	}
}

func TestGotoSkipsStages(t *testing.T) {
	for _, c := range []struct {
		inA, inC     rules.Stage
		added, fault bool
	}{{"", "", true, true}, {"C", "", true, true}, {"F", "", false, true}, {"O", "", false, false}, {"", "F", true, true}, {"", "O", true, false}} {
		e := compile(t,
			table("A", 1, row(only, "", "reroute["+string(c.inA)+"]")), table("C", 1, adds("", "PL1", "", c.inC)),
			table("F", 1, row(only, "", "RL3")), table("O", 1, row(only, "", "protect")),
		).Engine()
		s := &rules.State{Path: fourHops}
		choice, added := placed(t, e, s)
		atFault, _ := e.AtFault("X", s, choice)
		review, _ := e.Review("X", s, choice)
		if (added != "[]") != c.added || (atFault != "") != c.fault || review.Action != rules.Protect {
			t.Errorf("%+v: added %s, then %q, then %v", c, added, atFault, review)
		}
	}
}

func TestNamedSchemeMeetsOnlyFAndO(t *testing.T) {
	e := compile(t, table("C", 1, adds("", "PL1", "", "O")), table("F", 1, row(only, `scheme == "RL4"`, "global"))).Engine()
	s := &rules.State{Path: fourHops}
	c, added, _ := e.Hybrid("X", s, rules.Named("rl4"))
	if atFault, _ := e.AtFault("X", s, c); added != nil || atFault != "reroute" || c.Scheme() != "local-reroute-unreserved" {
		t.Errorf("%s: added %q, and %q at the fault", c.Scheme(), added, atFault)
	}
}

func TestNothingRescuesTheBaseline(t *testing.T) {
	e := compile(t, table("F", 1, row(only, "", "global")), table("O", 1, row(only, "", "path"))).Engine()
	atFault, _ := e.AtFault("X", new(rules.State), rules.Named("none"))
	if review, _ := e.Review("X", new(rules.State), rules.Named("none")); atFault != "" || review != (rules.Review{}) {
		t.Errorf("%q at the fault, then %v", atFault, review)
	}
}

func TestStagesFAndO(t *testing.T) {
	for _, c := range []struct {
		stage       rules.Stage
		cells, want string // one table for each cell
	}{
		{"F", "", ""},
		{"F", "local", "local-reroute"},
		{"F", "global", "reroute"},
		{"F", "rerouting", "reroute"},
		{"F", "RL1;local", "local-reroute-precomputed"},
		{"F", "RL1;global", "reroute"},
		{"F", "RG;RL3;", "local-reroute-upstream"},
		{"F", "local[O];RG", "local-reroute"},
		{"F", "[O];RG", ""},
		{"O", "", ""},
		{"O", "Keep;", "keep"},
		{"O", "PG3", "reoptimise path"},
		{"O", "PG3;reoptimize", "reoptimise"},
		{"O", "PG3;protect", "protect"},
	} {
		var tables []rules.Table
		for i, cell := range strings.Split(c.cells, ";") {
			// The LSP's own scheme stays in view, whatever the stage has chosen.
			tables = append(tables, table(c.stage, i, row(only, `scheme == "facility" and fault.hop == 2 and fault.to_end == 1 and fault.on == "recovery"`, cell)))
		}
		e, s := compile(t, tables...).Engine(), &rules.State{Fault: rules.Fault{Hop: 2, ToEnd: 1, On: "recovery"}}
		atFault, _ := e.AtFault("X", s, rules.Named("facility"))
		review, _ := e.Review("X", s, rules.Named("facility"))
		if got := strings.TrimSpace(atFault + string(review.Action) + " " + review.Scheme); got != c.want {
			t.Errorf("stage %s with %s: %q, want %q", c.stage, c.cells, got, c.want)
		}
	}
}

func TestHasAndReads(t *testing.T) {
	set := compile(t, table("B", 1, row(ct, "load > 0.5", "path")), table("F", 1, row(ct, "path.hops > 1", "", "RG")))
	got := []bool{
		set.Has("CT0", "B"), set.Has("CT1", "F"), set.Reads("load"), set.Reads("path"), compile(t, table("C", 1, adds("", "PL1", "", ""))).Reads("path"),
		set.Has("CT0", "F"), set.Has("other", "B"), set.Reads("mean_hops"), compile(t, tt201...).Reads("path"),
	}
	if want := []bool{true, true, true, true, true, false, false, false, false}; !slices.Equal(got, want) {
		t.Errorf("%v, want %v", got, want)
	}
}

func TestFiredCountsCells(t *testing.T) {
	e := compile(t, tt201...).Engine()
	for _, hops := range []int{1, 3, 4} {
		if _, err := e.Request("CT3", &rules.State{Hops: hops}); err != nil {
			t.Fatal(err)
		}
	}
	const want = "[{A.99 1 CT3 protection 3} {B.10 1 CT3 path 1} {B.10 2 CT3 one-to-one-shared 2} {B.20 1 CT3 one-to-one-retry 1}]"
	if got := fmt.Sprint(e.Fired()); got != want {
		t.Errorf("%s, want %s", got, want)
	}
	if e.ResetFired(); e.Fired() != nil || e.Steps() != nil {
		t.Errorf("%v is left", e.Fired())
	}
}

func TestEngineDoesNotAllocate(t *testing.T) {
	e := compile(t, append(slices.Clone(tt201[1:]), // without B.99, for the built-in defaults
		table("C", 1, rules.Row{When: "path.failure_probability > 0.1", Cells: map[string]rules.Cell{"CT1": {Add: "PL1", Where: "hop.to_end < 2"}}}),
		table("F", 1, row(ct, `fault.on == "working" and fault.hop in [1, 2]`, "", "local")),
		table("O", 1, row(ct, `scheme startsWith "re"`, "", "keep")))...).Engine()
	s := &rules.State{Hops: 2, Load: 0.5, Path: fourHops, Fault: rules.Fault{Hop: 1, On: "working"}}
	if n := testing.AllocsPerRun(10, func() {
		c, _ := e.Request("CT1", s)
		c, added, _ := e.Hybrid("CT1", s, c)
		atFault, _ := e.AtFault("CT1", s, c)
		if review, _ := e.Review("CT1", s, c); added == nil || atFault == "" || review.Action == "" {
			t.Fatal("a stage did nothing")
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkRequest(b *testing.B) {
	for name, tables := range map[string][]rules.Table{
		"unconditional": tt201[:1], "tt201": tt201,
		"expr": {table("B", 1, row(ct, "hops * load > 1", "path", "path", "path", "path"))},
	} {
		b.Run(name, func(b *testing.B) {
			e, s := compile(b, tables...).Engine(), new(rules.State)
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				s.Hops, s.Load = 1+i%3, float64(i%5)/5
				if _, err := e.Request(ct[i%4], s); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
