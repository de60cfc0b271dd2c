package rules_test

import (
	"reflect"
	"strings"
	"testing"

	"mplslab/controlplane/rules"
)

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
		t.Errorf("error %v, want one line with %q", err, want)
	}
}

func TestConditions(t *testing.T) {
	// Load is not given, and the choice so far is one-to-one.
	const given = "from=A to=7 bandwidth=2.5 guaranteed=true hops=3"
	for when, want := range map[string]bool{
		` `:                                      true,
		`scheme == "PL1"`:                        true,
		`"pl1" != scheme`:                        false,
		`scheme in ["PG3", "One-To-One"]`:        true,
		`scheme not in ["PG3", "PL1"]`:           false,
		`scheme startsWith "one-to"`:             true,
		`scheme == ""`:                           false,
		`model == "Protection" && scope == 'l'`:  true,
		`from == "A" and to in ["7"]`:            true,
		`from matches "^[A-C]$"`:                 true,
		`any(["A", "B"], # == from)`:             true,
		`bandwidth == 2.5`:                       true,
		`bandwidth * 2 in [5, 10]`:               true,
		`hops in 2..4`:                           true,
		`hops / 2 > 1`:                           true,
		`1 < hops < 3`:                           false,
		`max(hops, 4) == 4`:                      true,
		`load > 0.5 or guaranteed`:               true,
		`load > 0.5 and !guaranteed`:             false,
		`not (load > 0.5 and hops < 2)`:          true,
		`guaranteed ? hops > 2 : load > 0.5`:     true,
		`hops != 3 and 7 % (hops - 3) == 1`:      false,
		`(hops > 2) == guaranteed`:               true,
		"hops > 2\n  and guaranteed // a remark": true,
	} {
		d, err := decide(t, []rules.Table{
			table("A", 1, row(only, "", "one-to-one")), table("B", 1, row(only, when, "none")),
		}, "X", given)
		if got := d.Scheme == "none"; got != want || err != nil {
			t.Errorf("%s: %v, %v; want %v", when, got, err, want)
		}
	}
}

func TestBadConditions(t *testing.T) {
	for when, want := range map[string]string{
		`hop_s > 2`:                   `unknown variable "hop_s" (did you mean "hops"?); the variables are from, to, bandwidth, guaranteed, hops, load, model, scope, scheme`,
		`Load > 0.1`:                  `did you mean "load"`,
		`unknown == []`:               `unknown variable "unknown"`,
		`$env.hops > 1`:               `unknown variable "$env.hops"`,
		`path.hops > 2`:               `"path.hops" is known only in stage C and later`,
		`mean_hops > 2`:               "stage C and later",
		`fault.on == "working"`:       "stages F and O",
		`hop > 2`:                     `did you mean "hops"`,
		`model == protection`:         "put it in quotes",
		`scheme == path`:              "put it in quotes",
		`hops`:                        "not true or false",
		`hops and guaranteed`:         "mismatched types",
		`guaranteed ? 1 : true`:       "not true or false",
		`hops >`:                      "cannot read",
		`hops = 2`:                    "compare with ==",
		`bandwidth > 10M`:             "Mbit/s",
		`load > 40%`:                  "share from 0 to 1",
		`bandwidth > "10M"`:           "without quotes or unit",
		`hops in ["2"]`:               "without quotes",
		`load > 40`:                   "never reaches 40",
		`load in 0..1`:                "whole numbers only",
		`from in [1, 2]`:              `write "1" in quotes`,
		`model == "protect"`:          `model is never "protect"`,
		`model == "local"`:            `model is never "local"`,
		`scope != "globl"`:            `did you mean "global"`,
		`scheme == "protection"`:      "unknown scheme",
		`scheme startsWith "PL"`:      "holds for no model, scope or scheme",
		`upper(model) == "rerouting"`: "holds for no model, scope or scheme",
		`scheme == nil`:               "ever nil",
		`now().Hour() > 12`:           "unknown function",
		`let n = 2; hops > n`:         "no let",
		`from matches "("`:            "regexp",
	} {
		t.Run(when, func(t *testing.T) { wantError(t, rules.CheckCondition("A", when, nil), want) })
	}
}

func FuzzCondition(f *testing.F) {
	for _, when := range []string{`model == "P" and load <= 0.4`, `hops in 1..3 ? from < to : !guaranteed`, `any([1], # > hops)`,
		`any(path.links, .to_end < fault.hop) or fault.on in ["working"]`} {
		f.Add(when)
	}
	f.Fuzz(func(t *testing.T, when string) {
		if err := rules.CheckCondition("F", when, nil); err != nil {
			wantError(t, err, "")
			return
		}
		tables := []rules.Table{table("F", 1, row(only, when, "local"))}
		compile(t, tables...).Warnings([]rules.Class{{Name: "X"}})
		_, err := decide(t, tables, "X", "path.routers=A,B path.links=0.1 bandwidth=1 guaranteed=true hops=2 load=0 mean_hops=1 fault.hop=1 fault.on=working")
		if err != nil {
			wantError(t, err, "cannot evaluate")
		}
	})
}

func TestBadCells(t *testing.T) {
	for want, cell := range map[string]rules.Cell{
		`did you mean "facility"`:   {Use: "facilty"},
		`did you mean "protection"`: {Use: "local protektion"},
		`did you mean "one-to-one"`: {Use: "one to one"},
		"two models":                {Use: "P rerouting"},
		"two scopes":                {Use: "PL global"},
		"stands alone":              {Use: "local reroute"},
		"a later stage":             {Use: "path", Goto: "B"},
		`unknown stage "D"`:         {Goto: "D"},
	} {
		wantError(t, rules.CheckCell("B", cell, nil), want)
	}
	if err := rules.CheckCell("A", rules.Cell{Use: "path", Goto: "B"}, nil); err != nil {
		t.Error(err)
	}
}

func TestTableNames(t *testing.T) {
	if stage, number, err := rules.ParseTableName("b.099"); stage != "B" || number != 99 || err != nil {
		t.Errorf("b.099 is %s, %d, %v", stage, number, err)
	}
	for name, want := range map[string]string{
		"B": "STAGE.NUMBER", "B.-1": "STAGE.NUMBER", "B.1.2": "STAGE.NUMBER", "": "STAGE.NUMBER",
		"X.1": "unknown stage",
	} {
		_, _, err := rules.ParseTableName(name)
		wantError(t, err, want)
	}
}

func TestCompileSaysWhere(t *testing.T) {
	for want, tables := range map[string][]rules.Table{
		"two tables are named B.1":     {table("B", 1), table("A", 1), table("b", 1)},
		"table A.1, row 2: ":           {table("A", 1, row(only, ""), row(only, "hops"))},
		`table A.1, row 1, class "X":`: {table("A", 1, row(only, "", "what"))},
	} {
		_, err := rules.Compile(tables)
		wantError(t, err, want)
	}
}

func TestBadFacts(t *testing.T) {
	for fact, want := range map[string]string{
		"load=40": "share", "load=NaN": "share", "hops=0": "from 1 up", "hops=2.5": "whole number",
		"guaranteed=maybe": "true or false", "bandwidth=-1": "bandwidth", "bandwidth=fast": "bandwidth",
		"model=P": "cannot be given", "lod=1": `did you mean "load"`, "fault.hop=0": "from 1 up",
		"fault.on=work": `never "work"`, "fault.to_end=-1": "from 0 up", "path.links=0,2": "from 0 to 1", "path.links=": "such as",
		"hop.failure_probability=0.1": "give path.links", "path.routers=A": "two routers", "mean_hops=Inf": "from 0 up",
	} {
		var facts rules.Facts
		name, value, _ := strings.Cut(fact, "=")
		wantError(t, facts.Set(name, value), want)
		if !reflect.DeepEqual(facts, rules.Facts{}) {
			t.Errorf("%s was refused, but set", fact)
		}
	}
}
