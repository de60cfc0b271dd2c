package bandwidth

import (
	"errors"
	"fmt"
	"strconv"
)

// ConstraintError is a constraint that the model forbids.
type ConstraintError struct {
	Index int // in Model.Constraints
	text  string
}

// Error returns "cause; cure".
func (e *ConstraintError) Error() string { return e.text }

// String gives the amount as it is written in a lab.
func (a Amount) String() string {
	if a.Rate != 0 {
		return a.Rate.String()
	}
	return strconv.FormatFloat(100*a.Share, 'g', 12, 64) + "%"
}

// Nested reports whether each constraint covers its class type and all higher ones.
func (k Kind) Nested() bool { return k == RDM || k == AllocCT }

// Divides reports whether the model has constraints, and so treats class types differently.
func (k Kind) Divides() bool { return k != "" && k != None }

// DefaultPriority is the priority of a class type where none is stated. Nested
// constraints isolate the classes only if a higher one can preempt (RFC 4127 section 4).
func (k Kind) DefaultPriority(ct ClassType) Priority {
	if k.Nested() {
		return Weakest - Priority(ct)
	}
	return Weakest
}

// CheckClass returns an error if the model has no constraint for a class type.
func (m Model) CheckClass(ct ClassType) error {
	switch {
	case ct > MaxClassType:
		return fmt.Errorf("there is no class type %d; use 0 to %d", ct, MaxClassType)
	case m.Kind.Divides() && int(ct) >= len(m.Constraints):
		return fmt.Errorf("class type %d has no bandwidth constraint; list %d constraints, CT0 first, or use a lower class type", ct, ct+1)
	}
	return nil
}

// Check returns an error if the model cannot divide an arc of some capacity. It is a
// [*ConstraintError] if one constraint is at fault.
func (m Model) Check(capacity Rate) error {
	if err := m.checkOptions(); err != nil {
		return err
	}
	for k := range m.Constraints {
		if text := m.constraintFault(k, capacity); text != "" {
			return &ConstraintError{k, text}
		}
	}
	if !m.Threshold.within(capacity) {
		return fmt.Errorf("the threshold of %v does not fit a capacity of %v; give 0%% to 100%%", m.Threshold, capacity)
	}
	return nil
}

func (m Model) checkOptions() error {
	switch n := len(m.Constraints); {
	case m.Kind.Divides() && m.rule() == onePool:
		return fmt.Errorf("unknown bandwidth model %q; use none, mam, rdm, mar or allocct", m.Kind)
	case m.Kind.Divides() && (n == 0 || n > classTypes):
		return fmt.Errorf("the model %s has %d constraints; give 1 to %d, CT0 first", m.Kind, n, classTypes)
	case !m.Kind.Divides() && n > 0:
		return errors.New("there are constraints and no model; name one")
	case m.Kind != MAR && (m.Strict || m.Threshold != Amount{}):
		return errors.New("only mar has a threshold and a strict form; leave them out")
	case !m.Kind.Nested() && m.ByClass:
		return errors.New("only rdm and allocct preempt by class; use priorities")
	case m.Kind != AllocCT && m.Listing:
		return errors.New("only allocct has a listing profile; leave it out")
	}
	return nil
}

func (a Amount) within(capacity Rate) bool {
	return a.Rate >= 0 && a.Rate <= capacity && a.Share >= 0 && a.Share <= 1
}

func (m Model) constraintFault(k int, capacity Rate) string {
	switch bc := m.Constraints[k]; {
	case !bc.within(capacity):
		return fmt.Sprintf("BC%d of %v does not fit a capacity of %v; give less, or a percentage up to 100%%", k, bc, capacity)
	case !m.Kind.Nested():
	case k == 0 && bc.on(capacity) != capacity:
		return fmt.Sprintf("BC0 of %v is not the whole capacity of %v; write 100%%, since under %s it covers all class types", bc, capacity, m.Kind)
	case k > 0 && bc.on(capacity) > m.Constraints[k-1].on(capacity):
		return fmt.Sprintf("BC%d of %v is more than BC%d of %v at a capacity of %v; under %s each covers its class type and all higher ones, as in [100%%, 70%%, 40%%]",
			k, bc, k-1, m.Constraints[k-1], capacity, m.Kind)
	}
	return ""
}
