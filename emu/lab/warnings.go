package lab

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"mplslab/controlplane/rules"
)

// RuleWarning is a likely slip in the rule tables, and where it stands.
type RuleWarning struct {
	File    string `json:"file"`
	Line    int    `json:"line"`               // 0 if it comes from an override
	RuleSet string `json:"rule_set,omitempty"` // of the study, if the tables are not the lab's own
	rules.Warning
}

// String returns "file:line: cause; cure".
func (w RuleWarning) String() string {
	if w.RuleSet != "" {
		w.Cause = fmt.Sprintf("rule set %q: %s", w.RuleSet, w.Cause)
	}
	return (&Error{w.File, w.Line, w.Cause, w.Cure}).Error()
}

// RuleWarnings finds the cells that can never fire, are always overridden or
// cannot apply, and the classes that can end with no scheme.
func (l *Lab) RuleWarnings() ([]RuleWarning, error) {
	classes := make([]rules.Class, len(l.Classes))
	for i, c := range l.Classes {
		classes[i] = rules.Class{Name: c.Name, Guaranteed: c.Guaranteed}
		for _, lsp := range l.LSPs {
			if lsp.Class.Name == c.Name && lsp.Scheme != "" && !slices.Contains(classes[i].Named, string(lsp.Scheme)) {
				classes[i].Named = append(classes[i].Named, string(lsp.Scheme))
			}
		}
	}
	sets, all := []RuleSet{l.ruleSet("")}, []RuleWarning{}
	if l.Study != nil {
		sets = append(sets, l.Study.RuleSets...)
	}
	for i, set := range sets {
		if i > 0 && reflect.DeepEqual(set.Rules, l.Rules) {
			continue
		}
		compiled, err := rules.Compile(set.Rules)
		if err != nil {
			return nil, err
		}
		for _, w := range compiled.Warnings(classes) {
			// A program may have made the lab, which then has no places.
			at := cmp.Or(set.places[rulePlace{w.Table, w.Row, w.Class}], set.places[rulePlace{table: w.Table}], place{file: l.Name})
			all = append(all, RuleWarning{at.file, at.line, set.Name, w})
		}
	}
	return all, nil
}
