package lab

import (
	"fmt"
	"slices"
	"strings"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
)

// maxTEClasses is the limit of RFC 4124 section 4.2.1.
const maxTEClasses = 8

// teClass is a class type and a priority at which it is set up or held.
type teClass struct {
	ct       bandwidth.ClassType
	priority bandwidth.Priority
}

func (r *reader) classType(f field) bandwidth.ClassType {
	ct := whole(r, f, 0, 0, bandwidth.MaxClassType)
	if err := r.lab.Policy.Bandwidth.CheckClass(ct); err != nil {
		r.report(f.wrap(err, "")) // the default, CT0, always has a constraint
	}
	return ct
}

func (r *reader) defaultPriorities(ct bandwidth.ClassType) controlplane.Priorities {
	p := r.lab.Policy.Bandwidth.Kind.DefaultPriority(ct)
	return controlplane.Priorities{Setup: p, Hold: p}
}

// priorities reads those of a class or an LSP, where they differ from p.
func (r *reader) priorities(o object, ct bandwidth.ClassType, p controlplane.Priorities) controlplane.Priorities {
	before := len(r.errors)
	both, setup, hold := o.field("priority"), o.field("setup_priority"), o.field("hold_priority")
	p.Setup = whole(r, setup, whole(r, both, p.Setup, 0, bandwidth.Weakest), 0, bandwidth.Weakest)
	p.Hold = whole(r, hold, whole(r, both, p.Hold, 0, bandwidth.Weakest), 0, bandwidth.Weakest)
	stated := slices.DeleteFunc([]field{setup, hold, both}, func(f field) bool { return !f.given() })
	at := o.place
	if len(stated) > 0 {
		at = blame(stated...)
	}
	if p.Setup < p.Hold { // RFC 3209 section 4.7.1
		if len(r.errors) == before {
			r.report(at.error(fmt.Sprintf("give hold_priority: %d, or set both with priority (0 is the strongest)", p.Setup),
				"set-up priority %d is stronger than holding priority %d, so that such LSPs could preempt each other for ever", p.Setup, p.Hold))
		}
		p.Hold = p.Setup
	}
	if len(r.errors) == before {
		r.useTEClass(teClass{ct, p.Setup}, at)
		r.useTEClass(teClass{ct, p.Hold}, at)
	}
	return p
}

func (r *reader) useTEClass(c teClass, at place) {
	if slices.Contains(r.teClasses, c) {
		return
	}
	if len(r.teClasses) == maxTEClasses {
		var used []string
		for _, old := range r.teClasses {
			used = append(used, fmt.Sprintf("CT%d at %d", old.ct, old.priority))
		}
		r.report(at.error("use one of "+strings.Join(used, ", "),
			"CT%d at priority %d is one TE-class too many, as DS-TE allows %d pairs of class type and priority", c.ct, c.priority, maxTEClasses))
	}
	r.teClasses = append(r.teClasses, c)
}
