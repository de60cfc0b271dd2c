package bandwidth

import "math/bits"

const (
	classTypes = int(MaxClassType) + 1
	priorities = int(Weakest) + 1
)

// sums holds, by class type, what it and all higher ones have reserved.
type sums [classTypes + 1]Rate

// Usage is what is reserved on one arc, by class type and holding priority. The
// zero value is an idle arc, and two that hold the same are equal.
type Usage struct {
	holds  uint8 // a bit for each holding priority at which something is reserved
	from   sums
	atHold [priorities]Rate
	held   [priorities][classTypes]Rate
}

// Add reserves r, or releases it if it is negative.
func (u *Usage) Add(ct ClassType, hold Priority, r Rate) {
	u.held[hold][ct] += r
	for k := range ct + 1 {
		u.from[k] += r
	}
	u.atHold[hold] += r
	u.holds &^= 1 << hold
	if u.atHold[hold] != 0 {
		u.holds |= 1 << hold
	}
}

// Total returns what all class types have reserved.
func (u *Usage) Total() Rate { return u.from[0] }

// Of returns what one class type has reserved.
func (u *Usage) Of(ct ClassType) Rate { return u.from[ct] - u.from[ct+1] }

// weakerThan returns a bit for each holding priority in use that setup can preempt.
func (u *Usage) weakerThan(setup Priority) uint8 { return u.holds & (0xfe << (setup & 7)) }

// without returns the sums as they would be with some holding priorities gone.
func (u *Usage) without(holds uint8) sums {
	from := u.from
	for ; holds != 0; holds &= holds - 1 {
		held := &u.held[bits.TrailingZeros8(holds)]
		var gone Rate
		for k := classTypes - 1; k >= 0; k-- {
			gone += held[k]
			from[k] -= gone
		}
	}
	return from
}

// weakest picks, among some holding priorities and the class types from first to
// last, the weakest priority that holds anything, and at it the lowest class type.
func (u *Usage) weakest(holds uint8, first, last ClassType, cause Cause) (Victim, bool) {
	for hold := priorities - 1; hold >= 0; hold-- {
		for ct := first; ct <= last && holds&(1<<hold) != 0; ct++ {
			if u.held[hold][ct] > 0 {
				return Victim{ct, Priority(hold), cause}, true
			}
		}
	}
	return Victim{}, false
}
