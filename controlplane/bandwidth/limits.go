package bandwidth

import "math"

// rule is a model and its options, in a form that is cheap to switch on.
type rule uint8

const (
	onePool rule = iota
	mam
	marLoose
	marStrict
	rdmByPriority
	rdmByClass
	allocText
	allocListing
)

// Limits is a model's constraints on one arc.
type Limits struct {
	rule      rule
	capacity  Rate
	threshold Rate
	bc        [classTypes]Rate
}

// Victim says whose LSP has to leave an arc, and why.
type Victim struct {
	Class ClassType
	Hold  Priority
	Cause Cause
}

// on gives a share to the nearest bit a second, which undoes the error of its binary fraction.
func (a Amount) on(capacity Rate) Rate {
	switch {
	case a.Rate != 0:
		return a.Rate
	case a.Share == 1:
		return capacity
	}
	return Rate(math.Round(a.Share * float64(capacity)))
}

// On returns the constraints on an arc of some capacity, for which the model
// must pass [Model.Check]. A constraint that is not stated is zero.
func (m Model) On(capacity Rate) Limits {
	l := Limits{rule: m.rule(), capacity: capacity, threshold: m.Threshold.on(capacity)}
	for k := range min(len(m.Constraints), classTypes) {
		l.bc[k] = m.Constraints[k].on(capacity)
	}
	return l
}

func (m Model) rule() rule {
	switch {
	case m.Kind == MAM:
		return mam
	case m.Kind == MAR && m.Strict:
		return marStrict
	case m.Kind == MAR:
		return marLoose
	case m.Kind == RDM && m.ByClass:
		return rdmByClass
	case m.Kind == RDM:
		return rdmByPriority
	case m.Kind == AllocCT && m.Listing:
		return allocListing
	case m.Kind == AllocCT:
		return allocText
	}
	return onePool
}

// Room returns the largest request that the arc admits within a reach. It is
// never negative, even if the arc is overbooked, and no release makes it smaller.
func (l *Limits) Room(u *Usage, ct ClassType, setup Priority, reach Reach) Rate {
	switch weaker := u.weakerThan(setup); {
	case l.rule >= allocText:
		return max(0, l.allocRoom(u, ct, reach))
	case reach != Preempting:
	case l.rule == rdmByClass:
		return max(0, l.bc[ct]-u.from[ct])
	case weaker != 0:
		kept := u.without(weaker)
		return l.idleRoom(&kept, ct)
	}
	return l.idleRoom(&u.from, ct)
}

func (l *Limits) idleRoom(from *sums, ct ClassType) Rate {
	free, own := l.capacity-from[0], from[ct]-from[ct+1]
	switch l.rule {
	case onePool, allocText, allocListing:
	case mam: // RFC 4125 section 4
		free = min(free, l.bc[ct]-own)
	case marLoose: // RFC 4126 section 4, table 1
		if own > l.bc[ct] {
			free -= l.threshold
		}
	case marStrict:
		free = max(free-l.threshold, min(free, l.bc[ct]-own))
	case rdmByPriority, rdmByClass: // RFC 4127 section 5
		for k := ct; k > 0; k-- {
			free = min(free, l.bc[k]-from[k])
		}
	}
	return max(0, free)
}

// Victim says, for a request of rate b that is not yet in u, whose LSP has to go
// next. The caller evicts the LSP of exactly that class type and holding priority
// that was admitted last, takes it out of u, and asks again until ok is false.
// A request that fits as it is, or that the arc does not admit, has no victim.
func (l *Limits) Victim(u *Usage, ct ClassType, setup Priority, b Rate) (v Victim, ok bool) {
	if b <= l.Room(u, ct, setup, Idle) || b > l.Room(u, ct, setup, Preempting) {
		return Victim{}, false
	}
	first, last := ClassType(0), MaxClassType
	switch l.rule {
	case allocText, allocListing:
		if k, ok := l.lowestBorrower(u); ok {
			return u.weakest(u.holds, k, k, Devolution)
		}
		fallthrough
	case rdmByClass:
		k := l.innermostExceeded(u, ct, b)
		return u.weakest(u.holds, k, k, Preemption)
	case rdmByPriority:
		first = l.innermostExceeded(u, ct, b)
	case mam:
		if b > l.bc[ct]-u.Of(ct) {
			first, last = ct, ct
		}
	case onePool, marLoose, marStrict: // whoever leaves adds to what is free
	}
	return u.weakest(u.weakerThan(setup), first, last, Preemption)
}

// innermostExceeded returns the highest of the nested constraints that a request
// would break. What is evicted for it also counts toward all those around it.
func (l *Limits) innermostExceeded(u *Usage, ct ClassType, b Rate) ClassType {
	for ct > 0 && b <= l.bc[ct]-u.from[ct] {
		ct--
	}
	return ct
}
