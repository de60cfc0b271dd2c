package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"mplslab/controlplane/rules"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Explanation gives every step, and then what they come to.
func Explanation(x result.Explanation) string {
	var p page
	p.steps("", x.Steps)
	if len(x.Steps) == 0 {
		p.line("The lab gives this LSP its scheme, so no table of stage A, B or C is consulted.")
	}
	p.line("\nScheme: %s", x.Scheme)
	if x.Blocked != "" {
		p.line("Blocked: %s", x.Blocked)
	} else if x.Path != nil {
		p.line("Path: %s", path(x.Path))
	}
	for _, a := range x.Added {
		p.line("Added: %s", a)
	}
	p.laterStages("", x.Steps, x.AtFault, x.Review)
	var unreached []string
	for _, u := range x.Unreached {
		unreached = append(unreached, fmt.Sprintf("Stage %s was not reached; to follow it, use --given for %s.", u.Stage, strings.Join(u.Give, ", ")))
	}
	p.paragraph(unreached)
	for _, f := range x.Faults {
		p.line("\nIf hop %d fails, %s:", f.Hop, path(f.Link))
		if f.Protected {
			p.line("  Its backup takes over, and stage F does not run.")
		}
		p.steps("  ", f.Steps)
		p.laterStages("  ", f.Steps, f.Scheme, f.Review)
	}
	return p.String()
}

func (p *page) steps(indent string, steps []rules.Step) {
	oneLine := func(condition string) string { return Name(strings.Join(strings.Fields(condition), " ")) }
	for _, s := range steps {
		head := cmp.Or(s.Table, "default")
		if s.Row > 0 {
			head += fmt.Sprintf(" row %d", s.Row)
		}
		if s.When != "" {
			head += ", when " + oneLine(s.When)
		}
		p.line("%s%s", indent, head)
		if s.Where != "" {
			p.line("%s    where %s", indent, oneLine(s.Where))
		}
		p.line("%s    %s", indent, s.Note)
	}
}

// laterStages sums up those of stages F and O that ran.
func (p *page) laterStages(indent string, steps []rules.Step, atFault string, review rules.Review) {
	ran := func(stage rules.Stage) bool {
		return slices.ContainsFunc(steps, func(s rules.Step) bool { return s.Stage == stage })
	}
	if ran("F") {
		p.line("%sAt the fault: %s", indent, cmp.Or(atFault, "no change"))
	}
	switch {
	case review.Scheme != "":
		p.line("%sReview: %s under %s", indent, review.Action, review.Scheme)
	case ran("O"):
		p.line("%sReview: %s", indent, cmp.Or(string(review.Action), "no cell, so recovery.reoptimise decides"))
	}
}

// RuleWarnings is a paragraph to follow [Plan].
func RuleWarnings(warnings []lab.RuleWarning) string {
	var p page
	lines := make([]string, len(warnings))
	for i, w := range warnings {
		lines[i] = "Warning: " + Name(w.String())
	}
	p.paragraph(lines)
	return p.String()
}
