package bandwidth

// loans returns the sum of the loans of class type first and all higher ones. A
// class's loan is its excess over its nested constraint, less the loans of the
// classes inside it (Reale, 2011), so the sum is the largest excess. CT0 has none.
func (l *Limits) loans(u *Usage, first ClassType) (sum Rate) {
	for k := int(max(first, 1)); k < classTypes && u.from[k] > 0; k++ {
		sum = max(sum, u.from[k]-l.bc[k])
	}
	return sum
}

// Lent returns what a class type holds on loan under AllocCT, and 0 under other models.
func (l *Limits) Lent(u *Usage, ct ClassType) Rate {
	if l.rule < allocText {
		return 0
	}
	return l.loans(u, ct) - l.loans(u, ct+1)
}

func (l *Limits) allocRoom(u *Usage, ct ClassType, reach Reach) Rate {
	free := l.capacity - u.from[0]
	if reach == Idle {
		return free
	}
	all, fromOwn, above := l.loans(u, 0), l.loans(u, ct), l.loans(u, ct+1)
	// A class that borrows outranks only the borrowers below it.
	borrowing := free + all - fromOwn
	headroom := l.bc[ct] - u.from[ct]
	switch {
	case l.rule == allocListing && fromOwn > above:
		return borrowing
	case l.rule == allocListing:
		return max(free+all, headroom)
	case reach == Devolving:
		return max(borrowing, min(headroom+above, free+all))
	}
	return max(borrowing, headroom+above)
}

// lowestBorrower needs no memory of earlier victims, since no eviction makes a loan larger.
func (l *Limits) lowestBorrower(u *Usage) (ClassType, bool) {
	for ct := ClassType(1); ct <= MaxClassType; ct++ {
		if l.Lent(u, ct) > 0 {
			return ct, true
		}
	}
	return 0, false
}
