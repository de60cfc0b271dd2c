package tune

import (
	"cmp"
	"context"
	"fmt"
	"slices"
)

// Method is a way to search.
type Method string

// The methods.
const (
	Auto       Method = "auto" // exhaustive if the budget covers every table, and otherwise local
	Local      Method = "local"
	Exhaustive Method = "exhaustive"
)

// batch is enough tables to fill the cores, and few enough to show progress.
const batch = 8

// candidate is a table that has been studied.
type candidate struct {
	table table
	figures
	order    int
	inTime   bool
	struck   bool // it failed its confirmation
	expanded bool // all its neighbours have been studied
}

func (c *candidate) cost() float64 { return mean(c.blocking) }

func (c *candidate) meets() bool { return c.inTime && !c.struck && c.excess(nil) == 0 }

// search looks for the cheapest table that meets every target. It has no clock and no randomness.
type search struct {
	space
	instruments instruments
	studied     []*candidate
	byKey       map[string]*candidate
	left        int // of the budget
	// margins are, by verdict, how much a failed confirmation showed the search to flatter.
	margins map[int]float64
	// partners are, by class, the schemes that are most worth a threshold.
	partners map[int][]scheme
	// shortlists are, by class, the schemes that are worth trying again once other classes have changed.
	shortlists map[int][]scheme
	complete   bool // every table that is in time has been studied
	progress   func(studied int)
}

func newSearch(p *problem, with instruments) *search {
	return &search{
		space: space{problem: p}, instruments: with, byKey: map[string]*candidate{},
		margins: map[int]float64{}, partners: map[int][]scheme{}, shortlists: map[int][]scheme{}, progress: func(int) {},
	}
}

// compare puts the better first. Of tables that miss a target, that is the one that misses by less. A row
// that no measured request reached can change the cost only by chance, in the warm-up, so it counts against a table.
func (s *search) compare(a, b *candidate) int {
	out := func(c *candidate) int {
		if c.inTime && !c.struck {
			return 0
		}
		return 1
	}
	if order := cmp.Or(out(a)-out(b), cmp.Compare(a.excess(nil), b.excess(nil)),
		cmp.Compare(a.excess(s.margins), b.excess(s.margins)), a.idle-b.idle, cmp.Compare(a.cost(), b.cost())); order != 0 {
		return order
	}
	return cmp.Or(a.table.size()-b.table.size(), cmp.Compare(mean(a.disconnection), mean(b.disconnection)), cmp.Compare(a.inUse, b.inUse), a.order-b.order)
}

// bestOf returns nil if no table is wanted.
func (s *search) bestOf(wanted func(*candidate) bool) (best *candidate) {
	for _, c := range s.studied {
		if wanted(c) && (best == nil || s.compare(c, best) < 0) {
			best = c
		}
	}
	return best
}

func (s *search) best() *candidate { return s.bestOf(func(*candidate) bool { return true }) }

// try studies the tables that are new, as far as the budget goes.
func (s *search) try(ctx context.Context, tables []table) error {
	var fresh []table
	listed := map[string]bool{}
	for _, t := range tables {
		if key := t.key(); s.byKey[key] == nil && !listed[key] && len(fresh) < s.left {
			fresh, listed[key] = append(fresh, t), true
		}
	}
	for some := range slices.Chunk(fresh, batch) {
		all, err := s.instruments.study(ctx, some, draw{seed: s.seed, times: 1})
		if err != nil {
			return err
		}
		for i, t := range some {
			c := &candidate{table: t, figures: all[i], order: len(s.studied), inTime: s.inTime(t)}
			s.studied, s.byKey[t.key()] = append(s.studied, c), c
		}
		s.left -= len(some)
		s.progress(len(s.studied))
	}
	return ctx.Err()
}

// learn adds to the timings, which may rule out tables that have been studied.
func (s *search) learn(seen []timing) {
	s.timings.add(seen)
	for _, c := range s.studied {
		c.inTime = s.inTime(c.table)
	}
}

// run studies up to so many more tables. Every class must have a rule that is in time.
func (s *search) run(ctx context.Context, method Method, budget int) error {
	// The single schemes are the reference, so the budget is never too small for them, or for a table to start from.
	start := make(table, len(s.classes))
	for class := range start {
		start[class], _ = s.first(class)
	}
	var tables []table
	for _, x := range s.Schemes {
		tables = append(tables, uniform(x, len(s.classes)))
	}
	every, few := s.all()
	if method == Exhaustive && !few {
		return refusal{fmt.Errorf("there are more tables than the budget of %d; raise tune.budget, shorten tune.schemes, tune.hops and tune.load, or use --method local", s.Budget)}
	}
	if s.complete = few && method != Local; s.complete {
		tables = append(tables, every...)
	}
	s.left = len(tables) + 1
	if err := s.try(ctx, append(tables, start)); err != nil || s.complete {
		return err
	}
	s.left = budget
	if err := s.descend(ctx, s.swap); err != nil {
		return err
	}
	if err := s.descend(ctx, s.split); err != nil {
		return err
	}
	return s.widen(ctx)
}

// descend takes a step for each class in turn, until none improves the best table.
func (s *search) descend(ctx context.Context, step func(context.Context, *candidate, int) error) error {
	for class, idle := 0, 0; idle < len(s.classes) && s.left > 0; class = (class + 1) % len(s.classes) {
		before := s.best()
		if err := step(ctx, before, class); err != nil {
			return err
		}
		if idle++; s.best() != before {
			idle = 0
		}
	}
	return nil
}

// swaps gives a class each scheme alone. One that is in time only on some paths is included, to learn its cost.
func (s *search) swaps(t table, class int) (tables []table) {
	name := s.classes[class]
	for _, x := range s.Schemes {
		lengths := s.timings.lengths(name)
		if lengths == nil || slices.ContainsFunc(lengths, func(hops int) bool { return s.timings.good(name, hops, x) }) {
			tables = append(tables, t.with(class, plain(x)))
		}
	}
	return tables
}

// swap also notes the class's partners: a threshold pays where it mixes in a scheme that is cheaper
// but cannot serve alone. Those that miss the targets by least come first.
func (s *search) swap(ctx context.Context, from *candidate, class int) error {
	const most = 3
	tables := s.swaps(from.table, class)
	if shortlist := s.shortlists[class]; shortlist != nil {
		tables = slices.DeleteFunc(tables, func(t table) bool { return !slices.Contains(shortlist, t[class].use[light][short]) })
	}
	if err := s.try(ctx, tables); err != nil {
		return err
	}
	var tried []*candidate
	for _, t := range tables {
		if c := s.byKey[t.key()]; c != nil {
			tried = append(tried, c)
		}
	}
	slices.SortStableFunc(tried, func(a, b *candidate) int {
		return cmp.Or(cmp.Compare(a.excess(s.margins), b.excess(s.margins)), cmp.Compare(a.cost(), b.cost()))
	})
	var partners []scheme
	best := s.best()
	cheapest := best.cost()
	for _, c := range tried {
		if c != best && len(partners) < most && (c.cost() < cheapest || !best.meets()) {
			if partners = append(partners, c.table[class].use[light][short]); c.inTime {
				cheapest = c.cost()
			}
		}
	}
	s.partners[class], s.shortlists[class] = partners, slices.Clone(partners)
	for _, c := range tried[:min(len(tried), most)] {
		s.shortlists[class] = append(s.shortlists[class], c.table[class].use[light][short])
	}
	return nil
}

func (s *search) split(ctx context.Context, from *candidate, class int) error {
	return s.try(ctx, s.neighbours(from, class, reach{s.partners[class], from.near(s.Loads), false}))
}

func (s *search) neighbours(from *candidate, class int, within reach) (tables []table) {
	for _, r := range s.moves(class, from.table[class], within) {
		tables = append(tables, from.table.with(class, r))
	}
	return tables
}

// widen spends the rest of the budget on every neighbour of the best table that still has
// some. It so leaves a local minimum by way of the next best tables.
func (s *search) widen(ctx context.Context) error {
	for s.left > 0 {
		from := s.bestOf(func(c *candidate) bool { return c.inTime && !c.expanded })
		if from == nil {
			return nil
		}
		var tables []table
		for class := range s.classes {
			tables = append(tables, s.swaps(from.table, class)...)
		}
		for class := range s.classes {
			tables = append(tables, s.neighbours(from, class, reach{s.partners[class], from.near(s.Loads), true})...)
		}
		for _, x := range s.Schemes {
			for class := range s.classes {
				tables = append(tables, s.neighbours(from, class, reach{[]scheme{x}, s.Loads, true})...)
			}
		}
		best := s.best()
		for len(tables) > 0 && s.left > 0 && s.best() == best { // a better table has better neighbours
			some := tables[:min(len(tables), 4*batch)]
			if err := s.try(ctx, some); err != nil {
				return err
			}
			tables = tables[len(some):]
		}
		from.expanded = len(tables) == 0 && s.left > 0
	}
	return nil
}
