package tune

import (
	"iter"
	"slices"
)

// space is the tables that the lab's bounds and the timings leave.
type space struct {
	*problem
	timings timings
}

// inTime reports whether the timings allow every rule of a table.
func (s *space) inTime(t table) bool {
	for c, r := range t {
		if !s.timings.admits(s.classes[c], r) {
			return false
		}
	}
	return true
}

// pairs returns the schemes for short and long paths that go with a threshold on length.
func (s *space) pairs(class, hops int) (pairs [][2]scheme) {
	var allowed [2][]scheme
	for side := range allowed {
		allowed[side] = slices.DeleteFunc(slices.Clone(s.Schemes), func(x scheme) bool { return !s.timings.allows(s.classes[class], hops, side, x) })
	}
	for _, a := range allowed[short] {
		for _, b := range allowed[long] {
			if hops > 0 || a == b {
				pairs = append(pairs, [2]scheme{a, b})
			}
		}
	}
	return pairs
}

// rules yields each rule that a class may have, once, the simplest first.
func (s *space) rules(class int) iter.Seq[rule] {
	return func(yield func(rule) bool) {
		for _, load := range slices.Concat([]float64{0}, s.Loads) {
			for _, hops := range slices.Concat([]int{0}, s.Hops) {
				if !eachRule(rule{hops: hops, load: load}, s.pairs(class, hops), yield) {
					return
				}
			}
		}
	}
}

func eachRule(r rule, pairs [][2]scheme, yield func(rule) bool) bool {
	for i := range pairs {
		others := pairs
		if r.load == 0 {
			others = pairs[i : i+1]
		}
		for _, other := range others {
			if r.use = [2][2]scheme{pairs[i], other}; r == r.tidy() && !yield(r) {
				return false
			}
		}
	}
	return true
}

// first returns the simplest rule that a class may have.
func (s *space) first(class int) (rule, bool) {
	for r := range s.rules(class) {
		return r, true
	}
	return rule{}, false
}

// all returns every table, or false if there are more than the budget.
func (s *space) all() ([]table, bool) {
	tables := []table{nil}
	for class := range s.classes {
		var longer []table
		for r := range s.rules(class) {
			if len(longer)+len(tables) > s.Budget {
				return nil, false
			}
			for _, t := range tables {
				longer = append(longer, append(slices.Clone(t), r))
			}
		}
		tables = longer
	}
	return tables, true
}

// reach bounds a step.
type reach struct {
	schemes []scheme
	loads   []float64
	bold    bool
}

// moves returns the rules that are a step from r: a threshold moved, or one of some schemes given to a
// side or a corner, with a new threshold where r has none. Only a bold step adds two.
func (s *space) moves(class int, r rule, within reach) (moves []rule) {
	add := func(next rule) {
		if next = next.tidy(); next != r && s.timings.admits(s.classes[class], next) {
			moves = append(moves, next)
		}
	}
	for _, hops := range s.Hops {
		add(rule{hops, r.load, r.use})
	}
	for _, load := range within.loads {
		add(rule{r.hops, load, r.use})
	}
	for _, x := range within.schemes {
		for side := range 2 {
			for _, hops := range ownOr(r.hops, s.Hops) {
				next := rule{hops, r.load, r.use}
				next.use[light][side], next.use[heavy][side] = x, x
				add(next)
			}
			for _, load := range ownOr(r.load, within.loads) {
				next := rule{r.hops, load, r.use}
				next.use[side] = [2]scheme{x, x}
				add(next)
			}
		}
		if within.bold || r.hops > 0 || r.load > 0 {
			s.corners(r, x, within.loads, add)
		}
	}
	return moves
}

func (s *space) corners(r rule, x scheme, loads []float64, add func(rule)) {
	for _, hops := range ownOr(r.hops, s.Hops) {
		for _, load := range ownOr(r.load, loads) {
			for corner := range 4 {
				next := rule{hops, load, r.use}
				next.use[corner/2][corner%2] = x
				add(next)
			}
		}
	}
}

func ownOr[T int | float64](own T, all []T) []T {
	if own != 0 {
		return []T{own}
	}
	return all
}
