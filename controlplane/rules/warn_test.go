package rules_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"mplslab/controlplane/rules"
)

func warnings(t *testing.T, tables []rules.Table, names []string) (all []string) {
	t.Helper()
	var classes []rules.Class
	for _, name := range names {
		classes = append(classes, rules.Class{Name: name, Guaranteed: name != "BE"})
	}
	for _, w := range compile(t, tables...).Warnings(classes) {
		all = append(all, fmt.Sprintf("%s/%d %s %s", w.Table, w.Row, w.Class, w.Kind))
	}
	return all
}

// The thesis itself says that CT0's later cells are ignored, that CT3's PG3 is
// overridden, that CT1's PL2 is never used, and that B.99 serves CT1 alone.
func TestWarningsOfTT201(t *testing.T) {
	want := []string{
		"A.99/1 CT3 overridden", // B.10 always names a scheme
		"B.10/1 CT0 never-fires", "B.10/1 CT3 overridden", "B.10/2 CT0 never-fires", "B.20/1 CT1 never-fires",
		"B.99/1 CT0 never-fires", "B.99/1 CT2 never-fires", "B.99/1 CT3 never-fires",
	}
	if got := warnings(t, tt201, ct); !slices.Equal(got, want) {
		t.Errorf("%q, want %q", got, want)
	}
}

func TestExample1OverridesRL1(t *testing.T) {
	got := slices.DeleteFunc(warnings(t, example1, diffserv), func(w string) bool { return strings.HasSuffix(w, "never-fires") })
	if want := []string{"A.10/1 BE overridden"}; !slices.Equal(got, want) {
		t.Errorf("%q, want %q", got, want)
	}
}

func TestWarningsGiveTheReason(t *testing.T) {
	b := func(rows ...rules.Row) rules.Table { return table("B", 99, rows...) }
	always := func(cell string) rules.Row { return row(only, "", cell) }
	var tangle []rules.Table
	for i := range 40 {
		tangle = append(tangle, table("B", i, row(only, fmt.Sprintf("hops * load > %d", i), "path")))
	}
	for i, c := range []struct {
		tables []rules.Table
		want   string // of the only warning
	}{
		{nil, ""},
		{[]rules.Table{table("F", 1, row(only, `fault.on == "recovery"`, "local"))}, ""},
		{[]rules.Table{b(row(only, "hops <= 2", "path"), row(only, "hops >= 3", "none"))}, ""},
		{[]rules.Table{b(row(only, "load <= 0.4", "path"), row(only, "load >= 0.41", "none"))},
			"can end stage B with no scheme, as when not (load <= 0.4) and not (load >= 0.41), and then gets the built-in default, path"},
		{[]rules.Table{b(row(only, "hops * 2 > 4", "path"), row(only, "hops * 2 <= 4", "none"))}, "may end stage B"},
		{[]rules.Table{b(always("local"))}, "always ends stage B with no scheme, and then gets the built-in default, one-to-one"},
		{[]rules.Table{b(row(only, "hops > 2", "path"), row(only, "hops > 3", "none"), always("path"))}, "an earlier row holds"},
		{[]rules.Table{b(row(only, "hops % 2 == 1", "path"), row(only, "hops % 2 == 1 and load > 0", "none"), always("path"))}, "an earlier row holds"},
		{[]rules.Table{b(row(only, "hops > 2 and hops < 3", "none"), always("path"))}, "cannot hold"},
		{[]rules.Table{b(row(only, `from == "A" and from == "B"`, "none"), always("path"))}, "cannot hold"},
		{[]rules.Table{b(row(only, "not guaranteed", "none"), always("path"))}, "guaranteed is true"},
		{[]rules.Table{b(row(only, `model == "P"`, "none"), always("path"))}, "only with nothing chosen"},
		{[]rules.Table{table("A", 1, always("path[C]")), b(always("none"))}, "past this table"},
		{[]rules.Table{table("A", 1, row(only, "hops > 1", "path[F]")), b(row(only, "hops > 2", "none"), always("path"))}, "another way"},
		{[]rules.Table{table("A", 1, always("P")), b(always("none"))}, "overridden, by table B.99, row 1"},
		{[]rules.Table{table("A", 1, row(only, "hops > 1", "P")), b(row(only, `model == "P"`, "path"), always("none"))}, ""},
		{[]rules.Table{table("C", 1, adds("", "PL1", "hop.index < 1", ""))}, "holds for no hop"},
		{[]rules.Table{b(always("PL1")), table("C", 1, adds("", "PL1", "", ""))}, "that scheme already"},
		{[]rules.Table{table("C", 1, adds("", "PL1", "hop.index > 2", "")), table("C", 2, adds("", "PL4", "hop.index > 1", ""))}, "overridden, by table C.2"},
		{[]rules.Table{table("C", 1, adds("", "PL1", "hop.index > 1", "")), table("C", 2, adds("", "PL4", "hop.index > 2", ""))}, ""},
		{[]rules.Table{table("F", 1, row(only, `fault.on == "working"`, "local"))}, "protected LSP"},
		{[]rules.Table{table("F", 1, row(only, `model == "R"`, "local"))}, "only with path"},
		{[]rules.Table{table("F", 1, row(only, `model == "R"`, "local")), table("O", 1, always("reroute"))}, ""},
		{[]rules.Table{table("O", 1, always("keep")), table("O", 2, always("protect"))}, "overridden, by table O.2"},
		{[]rules.Table{b(always("none")), table("F", 1, always("local"))}, "has the scheme none"},
		{append(tangle, b(always("none"))), "too many ways"},
	} {
		got := compile(t, c.tables...).Warnings([]rules.Class{{Name: "X", Guaranteed: true}})
		if c.want == "" && got != nil || c.want != "" && (len(got) != 1 || !strings.Contains(got[0].Cause, c.want)) {
			t.Errorf("case %d: %+v, want %q", i, got, c.want)
		}
	}
}

func TestNamedSchemesKeepStageFAlive(t *testing.T) {
	set := compile(t, table("B", 1, row(only, "", "path[O]")), table("F", 1, row(only, `scheme == "RL4"`, "global")))
	if got := set.Warnings([]rules.Class{{Name: "X"}, {Name: "X", Named: []string{"RL4"}}}); len(got) != 1 {
		t.Errorf("%+v, want one warning, for the class whose LSPs name no scheme", got)
	}
}
