package study

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"mplslab/controlplane"
	"mplslab/controlplane/rules"
	"mplslab/emu/lab"
)

// chooseSets applies Only and then Schemes.
func (s *Study) chooseSets() error {
	all := s.spec.RuleSets
	if len(s.opts.Only) > 0 {
		chosen, err := only(all, s.opts.Only)
		if err != nil {
			return err
		}
		s.spec.RuleSets = chosen
	}
	for _, set := range s.spec.RuleSets {
		if set.Name != "" {
			s.chosen = append(s.chosen, set.Name)
		}
	}
	if len(s.opts.Schemes) > 0 {
		if len(s.spec.RuleSets) > 1 {
			return fmt.Errorf("--schemes needs one rule set to start from, and the lab has %d; choose it, as in --only %s",
				len(s.spec.RuleSets), strconv.Quote(s.spec.RuleSets[0].Name))
		}
		s.spec.RuleSets = s.schemeSets(s.spec.RuleSets[0])
	}
	stated := len(s.spec.Expect)
	s.spec.Expect = slices.DeleteFunc(slices.Clone(s.spec.Expect), func(e lab.StudyExpectation) bool {
		return e.RuleSet != "" && !slices.ContainsFunc(s.spec.RuleSets, func(set lab.RuleSet) bool { return set.Name == e.RuleSet })
	})
	if len(s.spec.Expect) < stated {
		s.note("The expectations of rule sets that were not run are left out.")
	}
	return nil
}

func only(all []lab.RuleSet, names []string) (chosen []lab.RuleSet, err error) {
	if all[0].Name == "" {
		return nil, errors.New("--only chooses among study.rule_sets, and the lab has none; leave it out")
	}
	for n, name := range names {
		i := slices.IndexFunc(all, func(set lab.RuleSet) bool { return set.Name == name })
		if i < 0 {
			known := make([]string, len(all))
			for k, set := range all {
				known[k] = strconv.Quote(set.Name)
			}
			return nil, fmt.Errorf("--only: unknown rule set %q; use one of %s", name, strings.Join(known, ", "))
		}
		if !slices.Contains(names[:n], name) {
			chosen = append(chosen, all[i])
		}
	}
	return chosen, nil
}

func (s *Study) schemeSets(base lab.RuleSet) (sets []lab.RuleSet) {
	var given, kept []string
	for _, class := range base.Classes {
		if onlyUnreserved(base.Rules, class.Name) {
			kept = append(kept, strconv.Quote(class.Name))
		} else {
			given = append(given, class.Name)
		}
	}
	if given == nil { // or there would be nothing to compare
		for _, class := range base.Classes {
			given = append(given, class.Name)
		}
	} else if kept != nil {
		s.note("--schemes leaves to the rules the classes that they give only unreserved schemes: %s.", strings.Join(kept, ", "))
	}
	for _, scheme := range s.opts.Schemes {
		set := base
		set.Name, set.Schemes = string(scheme), map[string]controlplane.Scheme{}
		for _, class := range given {
			set.Schemes[class] = scheme
		}
		sets = append(sets, set)
	}
	return sets
}

// onlyUnreserved reports whether stages A and B name schemes for a class, and none that reserves.
func onlyUnreserved(tables []rules.Table, class string) (named bool) {
	for _, table := range tables {
		for _, row := range table.Rows {
			scheme, err := controlplane.ParseScheme(row.Cells[class].Use)
			if err != nil || table.Stage != "A" && table.Stage != "B" {
				continue
			}
			if named = strings.HasSuffix(string(scheme), "-unreserved"); !named {
				return false
			}
		}
	}
	return named
}
