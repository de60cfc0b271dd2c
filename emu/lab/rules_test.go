package lab

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"mplslab/controlplane/rules"
)

// withCell puts the first line of the cell on line 12.
func withCell(table string, lines ...string) string {
	const indent = "\n            "
	return base + "classes: [{name: EF}]\nrules:\n  - table: " + table + "\n    rows:\n      - then:\n          EF:" + indent + strings.Join(lines, indent) + "\n"
}

func TestCellOfStageC(t *testing.T) {
	l := mustParse(t, withCell("c.5", "goto: o", `where: hop.to == "Bern"`, "add: PL1"))
	same(t, "the cell", l.Rules[0].Rows[0].Cells["EF"], rules.Cell{Add: "PL1", Where: `hop.to == "Bern"`, Goto: "O"})
}

func TestBadCellIsBlamedOnItsKey(t *testing.T) {
	for _, c := range []struct {
		text string
		line int
		want string
	}{
		{withCell("C.1", "add: PL1", "where: hop.indx == 1"), 13, `did you mean "hop.index"`},
		{withCell("C.1", "add: PL1", "where: hop.index >"), 13, "cannot read"},
		{withCell("C.1", "add: PL1", `where: hop.to == "Berne"`), 13, `did you mean "Bern"`},
		{withCell("C.1", "add: PL1", "where: fault.hop == 1"), 13, "stages F and O"},
		{withCell("C.1", "add: PL1", "where: hop.index == 1", "goto: B"), 14, "backward"},
		{withCell("C.1", "where: hop.index == 1", "add: path"), 13, "cannot add"},
		{withCell("C.1", "where: hop.index == 1", "ad: PL1"), 13, `did you mean "add"`},
		{withCell("C.1", "one-to-one"), 12, "{add: one-to-one"},
		{withCell("B.1", "use: path", "add: PL1"), 13, "for stage C"},
		{withCell("F.1", "use: path"), 12, "only reroute"},
		{withCell("O.1", "use: protekt"), 12, `did you mean "protect"`},
		{withRow("{when: path.hops > 2, then: {EF: path}}"), 10, "stage C and later"},
	} {
		_, err := parse("lab.yaml", []byte(c.text), nil)
		e, ok := errors.AsType[*Error](err)
		if !ok || e.Error() != err.Error() || e.Line != c.line || e.Cure == "" || !strings.Contains(e.Error(), c.want) {
			t.Errorf("%v; want one error on line %d with a cure and %q", err, c.line, c.want)
		}
	}
}

func TestRuleWarningsHaveTheirLines(t *testing.T) {
	l, err := parse("lab.yaml", []byte(withRow("{when: hops < 1, then: {EF: path}}")+`study:
  rule_sets:
    - name: same
    - name: other
      rules:
        - {table: A.1, rows: [{then: {EF: none}}]}
        - {table: B.1, rows: [{then: {EF: path}}]}
`), nil)
	if err != nil {
		t.Fatal(err)
	}
	warnings, err := l.RuleWarnings()
	var got []string
	for _, w := range warnings {
		got = append(got, fmt.Sprintf("%s:%d %s %s", w.File, w.Line, w.RuleSet, w.Kind))
	}
	same(t, fmt.Sprint("the warnings, with error ", err), got, []string{"lab.yaml:8  no-scheme", "lab.yaml:10  never-fires", "lab.yaml:16 other overridden"})
}
