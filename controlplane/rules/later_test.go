package rules_test

import (
	"fmt"
	"testing"

	"mplslab/controlplane/rules"
)

func TestBadConditionsOfLaterStages(t *testing.T) {
	for _, c := range []struct {
		stage      rules.Stage
		when, want string
	}{
		{"B", `any(path.links, .index > 1)`, `"path.links" is known only in stage C and later`},
		{"C", `fault.hop == 1`, "only in stages F and O; stage C has"},
		{"C", `hop.index == 1`, "only in the where"},
		{"F", `hop.to_end == 1`, "any(path.links, .to_end ...)"},
		{"C", `path.hop > 1`, `did you mean "path.hops"`},
		{"C", `len(path) > 1`, `unknown variable "path"`},
		{"C", `path.links > 1`, "its length is path.hops"},
		{"C", `path.links[0].index == 1`, "cannot pick from a list"},
		{"C", `any(path.links, .failure_probabilit > 0)`, `did you mean ".failure_probability"`},
		{"C", `any(path.links, .failure_probability > 5)`, "never reaches 5"},
		{"C", `any(path.links, .from == "Q")`, `no router is named "Q"`},
		{"C", `path.failure_probability > 2`, "never reaches 2"},
		{"C", `mean_hops in 1..3`, "whole numbers only"},
		{"F", `fault.on == "work"`, `fault.on is never "work"`},
		{"F", `fault.on == ""`, `fault.on is never ""`},
		{"F", `fault.on startsWith "backup"`, "holds for no"},
		{"F", `fault.on == working`, "put it in quotes"},
		{"F", `fault.on == 1`, "not a number"},
		{"F", `fault.hop == 0`, "count from 1"},
		{"F", `fault.hop == "1"`, "without quotes"},
	} {
		t.Run(c.when, func(t *testing.T) { wantError(t, rules.CheckCondition(c.stage, c.when, []string{"A"}), c.want) })
	}
	if err := rules.CheckCondition("O", `fault.on == "" or fault.hop == 0 or fault.on == "Working"`, nil); err != nil {
		t.Errorf("stage O on a timer: %v", err)
	}
}

func TestBadCellsOfLaterStages(t *testing.T) {
	for _, c := range []struct {
		stage rules.Stage
		cell  rules.Cell
		want  string
	}{
		{"B", rules.Cell{Add: "PL1"}, "for stage C"},
		{"B", rules.Cell{Use: "keep"}, "for stage O"},
		{"C", rules.Cell{Use: "PL1"}, "{add: one-to-one"},
		{"C", rules.Cell{Where: "hop.index == 1"}, "adds nothing"},
		{"C", rules.Cell{Add: "path"}, "cannot add it"},
		{"C", rules.Cell{Add: "reverse"}, "cannot add it"},
		{"C", rules.Cell{Add: "facilty"}, `did you mean "facility"`},
		{"C", rules.Cell{Add: "PL1", Where: "hop.index == 0"}, "count from 1"},
		{"C", rules.Cell{Add: "PL1", Where: "fault.hop == 1"}, "stages F and O"},
		{"C", rules.Cell{Add: "PL1", Where: `hop.to == "Q"`}, `no router is named "Q"`},
		{"C", rules.Cell{Add: "PL1", Goto: "C"}, "backward"},
		{"F", rules.Cell{Use: "path"}, "only reroute"},
		{"F", rules.Cell{Use: "protection"}, "only reroute"},
		{"F", rules.Cell{Use: "none"}, "only reroute"},
		{"F", rules.Cell{Use: "RG", Goto: "B"}, "such as O"},
		{"O", rules.Cell{Use: "local"}, "use keep, protect"},
		{"O", rules.Cell{Use: "keep", Goto: "O"}, "which is the last"},
	} {
		wantError(t, rules.CheckCell(c.stage, c.cell, []string{"A"}), c.want)
	}
}

var everyStage = []rules.Table{
	table("B", 1, row(only, "", "reroute")),
	table("C", 1, adds("path.hops > 1", "PL1", "hop.failure_probability > 0.01", "")),
	table("F", 1, row(only, `fault.on == "working" and fault.to_end == 0`, "local")),
	table("O", 1, row(only, `fault.on == ""`, "keep"), row(only, "load > 0.5", "path")),
}

func TestDecideFollowsTheStagesThatAreAskedAbout(t *testing.T) {
	for given, want := range map[string]string{
		"":                                       "[]  { } [{C [path.links]} {F [fault.to_end fault.on]} {O [load fault.on]}]",
		"path.hops=1":                            "[]  { } [{F [fault.to_end fault.on]} {O [load fault.on]}]",
		"path.links=0,0.02,0":                    "[one-to-one on hop 2]  { } [{F [fault.to_end fault.on]} {O [load fault.on]}]",
		"fault.on=":                              "[]  {keep } [{C [path.links]}]",
		"fault.on=working fault.to_end=0 load=1": "[] local-reroute {reoptimise path} [{C [path.links]}]",
		"fault.on=working fault.hop=2 path.links=0.5,0.5 load=0": "[one-to-one on hops 1 and 2] local-reroute { } []",
		"fault.on=working fault.hop=1 path.links=0,0 load=0":     "[]  { } []",
	} {
		d, err := decide(t, everyStage, "X", given)
		if got := fmt.Sprintf("%v %s %v %v", d.Added, d.AtFault, d.Review, d.Unreached); got != want || err != nil || d.Scheme != "reroute" {
			t.Errorf("with %q: %s, %v; want %s", given, got, err, want)
		}
	}
}

func TestDecideRefusesTooFewFactsAndContradictions(t *testing.T) {
	for given, want := range map[string]string{
		"mean_hops=2":                              "needs path.hops,",
		"path.hops=3":                              `"hop.failure_probability > 0.01" needs path.links,`,
		"fault.hop=1":                              "needs fault.on,",
		"fault.on=recovery":                        "table O.1, row 2: \"load > 0.5\" needs load,",
		"path.hops=3 path.links=0,0":               "path.links makes the path's length 2, and path.hops makes it 3",
		"path.hops=9999":                           "at most 250",
		"path.routers=A,B from=B":                  "between from and to",
		"path.hops=2 fault.hop=3 fault.on=working": "add up to 2",
		"fault.on= fault.hop=1":                    "no fault",
	} {
		_, err := decide(t, everyStage, "X", given)
		wantError(t, err, want)
	}
}

func TestStageFIsNotGuessedIfStageCMaySkipIt(t *testing.T) {
	tables := []rules.Table{table("C", 1, adds("path.hops > 2", "", "", "O")), table("F", 1, row(only, "", "local"))}
	d, err := decide(t, tables, "X", "guaranteed=true")
	if got := fmt.Sprint(d.Unreached); err != nil || d.AtFault != "" || got != "[{C [path.hops]} {F [path.hops]}]" {
		t.Errorf("%q at the fault, %s not reached, %v", d.AtFault, got, err)
	}
	_, err = decide(t, tables, "X", "guaranteed=true fault.hop=1")
	wantError(t, err, "needs path.hops")
}

func TestAdditionToAPathOfUnknownLength(t *testing.T) {
	tables := []rules.Table{table("C", 1, adds("path.failure_probability > 0.1", "PL1", "", ""))}
	d, err := decide(t, tables, "X", "guaranteed=true path.failure_probability=0.2")
	if got := fmt.Sprint(d.Added); got != "[one-to-one on every hop]" || err != nil {
		t.Errorf("%s, %v", got, err)
	}
}
