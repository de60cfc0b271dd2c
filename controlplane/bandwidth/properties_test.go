package bandwidth

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"
)

// thesis is the procedure of Reale (2011) step by step, on a plain list of LSPs.
type thesis struct {
	bc      []Rate
	lsps    []lsp
	evicted []eviction
}

func sum(lsps []lsp, counts func(lsp) bool) (total Rate) {
	for _, r := range lsps {
		if counts(r) {
			total += r.rate
		}
	}
	return total
}

func (o *thesis) s(k int) Rate { return sum(o.lsps, func(r lsp) bool { return int(r.ct) >= k }) }

func (o *thesis) free() Rate { return o.bc[0] - o.s(0) }

func (o *thesis) loans(c int) (below, own, above Rate) {
	for k := len(o.bc) - 1; k >= 1; k-- {
		switch loan := max(0, o.s(k)-(below+own+above)-o.bc[k]); {
		case k > c:
			above += loan
		case k == c:
			own = loan
		default:
			below += loan
		}
	}
	return below, own, above
}

func (o *thesis) loan(k int) Rate {
	_, own, _ := o.loans(k)
	return own
}

func (o *thesis) fits(m Model, c int, b Rate, reach Reach) bool {
	below, own, above := o.loans(c)
	switch {
	case m.Kind == RDM:
		return o.s(c)+b <= o.bc[c]
	case reach == Idle:
		return b <= o.free()
	case m.Listing && o.s(c)-above > o.bc[c]:
		return b <= o.free()+below
	case m.Listing:
		return b <= max(o.free()+below+own+above, o.bc[c]-o.s(c))
	case reach == Devolving && b > o.free()+below+own+above:
		return false
	}
	return o.s(c)-above+b <= o.bc[c] || b <= o.free()+below
}

func (o *thesis) evict(k int, cause Cause) {
	victim := -1
	for i, r := range o.lsps {
		if int(r.ct) == k && (victim < 0 || r.hold >= o.lsps[victim].hold) {
			victim = i
		}
	}
	o.evicted = append(o.evicted, eviction{o.lsps[victim], cause})
	o.lsps = slices.Delete(o.lsps, victim, victim+1)
}

func (o *thesis) makeRoom(m Model, c int, b Rate) {
	for k := 1; k < len(o.bc) && m.Kind == AllocCT; k++ {
		for o.free() < b && o.loan(k) > 0 {
			o.evict(k, Devolution)
		}
	}
	for k := c - 1; k >= 0; k-- {
		for (m.Kind == RDM || o.free() < b) && o.s(k)+b > o.bc[k] {
			o.evict(k, Preemption)
		}
	}
}

const testCapacity = 40

// trial is a link under a random model.
type trial struct {
	*rapid.T
	arc
	model Model
	bc    []Rate
}

func drawTrial(t *rapid.T, m Model) *trial {
	bc := rapid.SliceOfN(rapid.Map(rapid.IntRange(0, testCapacity), func(n int) Rate { return Rate(n) }), 2, 8).Draw(t, "constraints")
	if m.Kind.Nested() {
		slices.Sort(bc)
		slices.Reverse(bc)
		bc[0] = testCapacity
	}
	for _, r := range bc {
		if m.Kind.Divides() {
			m.Constraints = append(m.Constraints, Amount{Rate: r})
		}
	}
	if m.Kind == MAR {
		m.Threshold.Rate = Rate(rapid.IntRange(0, 15).Draw(t, "threshold"))
	}
	if err := m.Check(testCapacity); err != nil {
		t.Fatal(err)
	}
	return &trial{T: t, arc: arc{Limits: m.On(testCapacity)}, model: m, bc: bc}
}

// run offers requests between releases, and has check look at each first.
// With overbook, some are forced in untested.
func run(t *testing.T, models []Model, overbook bool, check func(*trial, lsp)) {
	t.Helper()
	for _, m := range models {
		rapid.Check(t, func(t *rapid.T) {
			tr := drawTrial(t, m)
			// Rapid's own draws favour small values, which seldom fill the link.
			random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
			for i := range 60 {
				r := lsp{name: strconv.Itoa(i), ct: ClassType(random.IntN(len(tr.bc))), setup: Priority(random.IntN(8)), rate: Rate(1 + random.IntN(14))}
				r.hold = Priority(random.IntN(int(r.setup) + 1))
				switch n := random.IntN(10); {
				case n < 2 && len(tr.lsps) > 0:
					tr.remove(random.IntN(len(tr.lsps)))
				case n == 2 && overbook:
					tr.add(r)
				default:
					check(tr, r)
					if r.rate <= tr.room(r, Preempting) {
						tr.makeRoom(r)
						tr.add(r)
					}
				}
			}
		})
	}
}

// try returns the link as it would be with room made for a request.
func (tr *trial) try(r lsp) (*arc, []eviction) {
	after := tr.arc
	after.lsps = slices.Clone(tr.lsps)
	return &after, after.makeRoom(r)
}

var (
	byClass    = []Model{{Kind: RDM, ByClass: true}, {Kind: AllocCT}, {Kind: AllocCT, Listing: true}}
	byPriority = []Model{{}, {Kind: MAM}, {Kind: RDM}, {Kind: MAR}, {Kind: MAR, Strict: true}}
	allModels  = slices.Concat(byClass, byPriority)
)

func TestAgreesWithTheThesis(t *testing.T) {
	run(t, byClass, false, func(tr *trial, r lsp) {
		o, c := thesis{bc: tr.bc, lsps: slices.Clone(tr.lsps)}, int(r.ct)
		for _, reach := range []Reach{Idle, Devolving, Preempting} {
			room := tr.room(r, reach)
			if (tr.model.Kind == AllocCT || reach == Preempting) && (!o.fits(tr.model, c, room, reach) && room > 0 || o.fits(tr.model, c, room+1, reach)) {
				tr.Fatalf("%v has room %d at reach %d beside %v", r, room, reach, tr.lsps)
			}
		}
		if got := tr.Lent(&tr.usage, r.ct); tr.model.Kind == AllocCT && got != o.loan(c) {
			tr.Fatalf("CT%d has a loan of %d in %v, want %d", c, got, tr.lsps, o.loan(c))
		}
		if o.fits(tr.model, c, r.rate, Preempting) {
			o.makeRoom(tr.model, c, r.rate)
		}
		if _, got := tr.try(r); !slices.Equal(got, o.evicted) {
			tr.Fatalf("%v evicts %v from %v, want %v", r, got, tr.lsps, o.evicted)
		}
	})
}

// obeys is each RFC's definition of its model, for a request beside some LSPs.
func (tr *trial) obeys(lsps []lsp, r lsp) bool {
	own := sum(lsps, func(o lsp) bool { return o.ct == r.ct })
	left := testCapacity - sum(lsps, func(lsp) bool { return true }) - r.rate
	switch spare := left >= tr.model.Threshold.Rate; {
	case left < 0:
		return false
	case tr.model.Kind == MAM, tr.model.Strict:
		return own+r.rate <= tr.bc[r.ct] || tr.model.Strict && spare
	case tr.model.Kind == MAR:
		return own <= tr.bc[r.ct] || spare
	}
	for k := range r.ct + 1 {
		if tr.model.Kind == RDM && sum(lsps, func(o lsp) bool { return o.ct >= k })+r.rate > tr.bc[k] {
			return false
		}
	}
	return true
}

func TestAgreesWithTheRFCs(t *testing.T) {
	run(t, byPriority, true, func(tr *trial, r lsp) {
		strong := slices.DeleteFunc(slices.Clone(tr.lsps), func(o lsp) bool { return o.hold > r.setup })
		for reach, lsps := range [][]lsp{Idle: tr.lsps, Devolving: tr.lsps, Preempting: strong} {
			room := tr.room(r, Reach(reach))
			if room > 0 && !tr.obeys(lsps, lsp{ct: r.ct, rate: room}) || tr.obeys(lsps, lsp{ct: r.ct, rate: room + 1}) {
				tr.Fatalf("%v has room %d at reach %d beside %v", r, room, reach, tr.lsps)
			}
		}
		_, evicted := tr.try(r)
		for _, e := range evicted {
			if e.hold <= r.setup || e.cause != Preemption {
				tr.Fatalf("%v evicts %v", r, e)
			}
		}
	})
}

func TestVictimsMakeTheRoomPromised(t *testing.T) {
	run(t, allModels, true, func(tr *trial, r lsp) {
		idle, devolving, most := tr.room(r, Idle), tr.room(r, Devolving), tr.room(r, Preempting)
		if idle < 0 || devolving < idle || most < devolving {
			tr.Fatalf("%v has rooms %d, %d and %d", r, idle, devolving, most)
		}
		for _, r.rate = range []Rate{0, idle, idle + 1, devolving, most, most + 1, r.rate} {
			after, evicted := tr.try(r)
			preempts := slices.ContainsFunc(evicted, func(e eviction) bool { return e.cause == Preemption })
			switch {
			case (len(evicted) > 0) != (r.rate > idle && r.rate <= most),
				r.rate <= most && r.rate > after.room(r, Idle),
				r.rate <= devolving && preempts && !tr.model.Listing:
				tr.Fatalf("%v, with rooms %d, %d and %d, evicts %v from %v", r, idle, devolving, most, evicted, tr.lsps)
			}
		}
	})
}

// A path is admitted as a whole, and room is then made link by link. That
// holds only if a victim of one link takes no room away on the next.
func TestReleaseNeverTakesRoomAway(t *testing.T) {
	run(t, allModels, true, func(tr *trial, r lsp) {
		for _, gone := range tr.lsps {
			u := tr.usage
			u.Add(gone.ct, gone.hold, -gone.rate)
			for _, reach := range []Reach{Idle, Devolving, Preempting} {
				if before, after := tr.room(r, reach), tr.Room(&u, r.ct, r.setup, reach); after < before {
					tr.Fatalf("without %v, the room of %v at reach %d falls from %d to %d", gone, r, reach, before, after)
				}
			}
		}
	})
}

func TestConstraintsAlwaysHold(t *testing.T) {
	run(t, allModels, false, func(tr *trial, _ lsp) {
		var fresh Usage
		for _, r := range tr.lsps {
			fresh.Add(r.ct, r.hold, r.rate)
		}
		o := thesis{lsps: tr.lsps}
		if fresh != tr.usage || fresh.Total() != o.s(0) || fresh.Total() > testCapacity {
			tr.Fatalf("%v adds up to %+v", tr.lsps, tr.usage)
		}
		for k, bc := range tr.bc {
			own := fresh.Of(ClassType(k))
			if own != o.s(k)-o.s(k+1) || tr.model.Kind == MAM && own > bc || tr.model.Kind == RDM && o.s(k) > bc {
				tr.Fatalf("%v breaks BC%d", tr.lsps, k)
			}
		}
	})
}

func TestClassesSpareTheirOwn(t *testing.T) {
	run(t, byClass, true, func(tr *trial, r lsp) {
		_, evicted := tr.try(r)
		for _, e := range evicted {
			if e.ct == r.ct || e.cause == Preemption && e.ct > r.ct {
				tr.Fatalf("%v evicts %v", r, e)
			}
		}
	})
}

func TestAllocCTGuarantees(t *testing.T) {
	run(t, byClass[1:], false, func(tr *trial, r lsp) {
		o, c, room := thesis{bc: append(slices.Clone(tr.bc), 0), lsps: tr.lsps}, int(r.ct), tr.room(r, Preempting)
		if room < o.bc[c]-o.s(c) {
			tr.Fatalf("%v has less room than under RDM beside %v", r, tr.lsps)
		}
		if !tr.model.Listing && room < o.bc[c]-o.bc[c+1]-tr.usage.Of(r.ct) {
			tr.Fatalf("%v is denied its class's own slice beside %v", r, tr.lsps)
		}
		var lent, excess Rate
		for k, bc := range tr.bc {
			loan := tr.Lent(&tr.usage, ClassType(k))
			if loan < 0 || loan > tr.usage.Of(ClassType(k)) {
				tr.Fatalf("CT%d has a loan of %d in %v", k, loan, tr.lsps)
			}
			lent, excess = lent+loan, max(excess, o.s(k)-bc)
		}
		if lent != excess {
			tr.Fatalf("loans add up to %d in %v, and the largest excess is %d", lent, tr.lsps, excess)
		}
	})
}
