package bandwidth

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

type lsp struct {
	name        string
	ct          ClassType
	setup, hold Priority
	rate        Rate
}

type eviction struct {
	lsp
	cause Cause
}

// arc uses Limits as a router does.
type arc struct {
	Limits
	usage Usage
	lsps  []lsp // oldest first
}

func (a *arc) add(r lsp) {
	a.lsps = append(a.lsps, r)
	a.usage.Add(r.ct, r.hold, r.rate)
}

func (a *arc) remove(i int) lsp {
	r := a.lsps[i]
	a.lsps = slices.Delete(a.lsps, i, i+1)
	a.usage.Add(r.ct, r.hold, -r.rate)
	return r
}

func (a *arc) room(r lsp, reach Reach) Rate { return a.Room(&a.usage, r.ct, r.setup, reach) }

func (a *arc) makeRoom(r lsp) (evicted []eviction) {
	for {
		v, ok := a.Victim(&a.usage, r.ct, r.setup, r.rate)
		if !ok {
			return evicted
		}
		i := len(a.lsps) - 1
		for a.lsps[i].ct != v.Class || a.lsps[i].hold != v.Hold {
			i--
		}
		evicted = append(evicted, eviction{a.remove(i), v.Cause})
	}
}

// play takes requests such as "a:2:80", or "a:2:80:6" with a priority, and "-a"
// for an end. It tells what did not simply fit, and what each class type then holds.
func (a *arc) play(kind Kind, script string) string {
	var story []string
	for _, word := range strings.Fields(script) {
		if name, ends := strings.CutPrefix(word, "-"); ends {
			a.remove(slices.IndexFunc(a.lsps, func(r lsp) bool { return r.name == name }))
			continue
		}
		var r lsp
		if n, _ := fmt.Sscan(strings.ReplaceAll(word, ":", " "), &r.name, &r.ct, &r.rate, &r.hold); n < 4 {
			r.hold = kind.DefaultPriority(r.ct)
		}
		r.setup, r.rate = r.hold, r.rate*Mbps
		if r.rate > a.room(r, Preempting) {
			story = append(story, r.name+" blocked")
			continue
		}
		for _, e := range a.makeRoom(r) {
			story = append(story, r.name+map[Cause]string{Preemption: " preempts ", Devolution: " devolves "}[e.cause]+e.name)
		}
		a.add(r)
	}
	return strings.Join(append(story, a.held()), ", ")
}

func (a *arc) held() string {
	return fmt.Sprint(a.usage.Of(0).Megabits(), a.usage.Of(1).Megabits(), a.usage.Of(2).Megabits())
}

func megabits(rates ...Rate) (amounts []Amount) {
	for _, r := range rates {
		amounts = append(amounts, Amount{Rate: r * Mbps})
	}
	return amounts
}

// The link of Reale (2011), section 3.2.1.
var (
	dolls      = []Amount{{Share: 1}, {Share: 0.7}, {Share: 0.4}}
	slicedMAM  = Model{Kind: MAM, Constraints: megabits(60, 60, 80)}
	plainRDM   = Model{Kind: RDM, Constraints: dolls}
	classRDM   = Model{Kind: RDM, Constraints: dolls, ByClass: true}
	textAlloc  = Model{Kind: AllocCT, Constraints: dolls}
	printAlloc = Model{Kind: AllocCT, Constraints: dolls, Listing: true}
)

func expect(t *testing.T, m Model, capacity Rate, script, want string) *arc {
	t.Helper()
	if err := m.Check(capacity * Mbps); err != nil {
		t.Fatal(err)
	}
	a := &arc{Limits: m.On(capacity * Mbps)}
	if got := a.play(m.Kind, script); got != want {
		t.Errorf("%+v, %s:\n got %s\nwant %s", m, script, got, want)
	}
	return a
}

func expectLoans(t *testing.T, a *arc, want ...Rate) {
	t.Helper()
	for ct, loan := range want {
		if got := a.Lent(&a.usage, ClassType(ct)); got != loan*Mbps {
			t.Errorf("with %s held, CT%d has a loan of %v, want %d", a.held(), ct, got, loan)
		}
	}
}

// Tables 9 to 11 of Reale (2011).
func TestWorkedExample(t *testing.T) {
	const start = "0:2:80 1:1:40 2:0:20 "
	for _, m := range []Model{plainRDM, classRDM} {
		expectLoans(t, expect(t, m, 200, start+"3:2:40 4:1:25", "3 blocked, 4 blocked, 20 40 80"), 0, 0, 0)
	}
	for _, m := range []Model{textAlloc, printAlloc} {
		expectLoans(t, expect(t, m, 200, start+"3:2:35", "20 40 115"), 0, 0, 35)
		expectLoans(t, expect(t, m, 200, start+"3:2:35 4:1:25", "20 65 115"), 0, 5, 35)
		a := expect(t, m, 200, start+"3:2:35 4:1:25 5:0:40", "5 devolves 4, 5 devolves 3, 60 40 80")
		if free := a.room(lsp{}, Idle); free != 20*Mbps {
			t.Errorf("%v is left, want 20 Mbit/s", free)
		}
	}
}

func TestModelsSideBySide(t *testing.T) {
	for _, c := range []struct {
		script, mam, rdm, text, listing string // an empty listing is as the text
		loans                           []Rate
	}{
		{"a:0:100 b:0:60 c:1:40 d:2:50", "a blocked, 60 40 50", "d preempts b, 100 40 50", "d preempts b, 100 40 50", "", nil},
		{"a:1:100 b:1:40 c:2:30", "a blocked, 0 40 30", "c preempts b, 0 100 30", "0 140 30", "", []Rate{0, 30, 0}},
		{"a:1:100 b:1:40 c:1:60 d:2:80", "a blocked, c blocked, 0 40 80", "c blocked, d preempts b, d preempts a, 0 0 80",
			"d devolves c, d preempts b, 0 100 80", "", []Rate{0, 40, 0}},
		{"a:2:80 b:1:60 c:1:60 d:2:30 e:1:40", "c blocked, d blocked, e blocked, 0 60 80", "c blocked, d blocked, e blocked, 0 60 80",
			"d devolves c, e blocked, 0 60 110", "d devolves c, e devolves d, 0 100 80", nil},
		{"a:0:40 b:0:40 c:2:80 d:2:40 e:1:50", "b blocked, d blocked, 40 50 80", "d blocked, e preempts b, 40 50 80",
			"e devolves d, e preempts b, 40 50 80", "e blocked, 80 0 120", nil},
		{"a:0:70:7 b:0:70:6 c:0:60:6 d:2:10", "a blocked, b blocked, 60 0 10", "d preempts a, 130 0 10", "d preempts a, 130 0 10", "", nil},
		{"a:2:200 b:0:1", "a blocked, 1 0 0", "a blocked, 1 0 0", "b devolves a, 1 0 0", "", nil},
		{"a:2:80 b:2:40 -a c:0:160 d:0:1", "b blocked, c blocked, 1 0 0", "b blocked, 161 0 0", "d blocked, 160 0 40", "", []Rate{0, 0, 0}},
	} {
		expect(t, slicedMAM, 200, c.script, c.mam)
		expect(t, plainRDM, 200, c.script, c.rdm)
		expect(t, classRDM, 200, c.script, c.rdm)
		expectLoans(t, expect(t, textAlloc, 200, c.script, c.text), c.loans...)
		expect(t, printAlloc, 200, c.script, cmp.Or(c.listing, c.text))
	}
}

// The closing examples of RFC 4125 section 3 and RFC 4127 section 4, with voice in CT1.
func TestVoiceAndData(t *testing.T) {
	capped := Model{Kind: MAM, Constraints: megabits(2000, 1000)}
	expect(t, capped, 2500, "a:0:2000 b:0:1 c:1:501 d:1:500", "b blocked, c blocked, 2000 500 0")
	expect(t, capped, 2500, "a:0:1500:1 b:0:500:1 c:1:1000:0 d:1:1:0", "c preempts b, d blocked, 1500 1000 0")

	nested := Model{Kind: RDM, Constraints: megabits(2500, 1500)}
	expect(t, nested, 2500, "a:1:1501 b:1:1500 c:0:1001 d:0:1000", "a blocked, c blocked, 1000 1500 0")
	expect(t, nested, 2500, "a:0:1000:1 b:0:1500:1 c:1:1500:0", "c preempts b, 1000 1500 0")
	expect(t, nested, 2500, "a:0:2500:7 b:1:1:7", "b blocked, 2500 0 0") // no isolation without preemption
}

func TestMAR(t *testing.T) {
	m := Model{Kind: MAR, Constraints: megabits(30, 20, 20), Threshold: Amount{Share: 0.1}}
	strict := m
	strict.Strict = true
	const loaded = "x:0:50 y:1:30 z:2:10 " // RFC 4126 section 6
	for _, m := range []Model{m, strict} {
		expect(t, m, 100, loaded+"a:0:5 b:1:1 c:2:5 d:2:6 e:2:5", "a blocked, b blocked, d blocked, 50 30 20")
	}
	// Table 1 of the RFC gives the whole threshold to a class that is at its constraint.
	expect(t, m, 100, "x:0:70 y:2:20 a:2:10", "70 0 30")
	expect(t, strict, 100, "x:0:70 y:2:20 a:2:1", "a blocked, 70 0 20")
	expect(t, strict, 100, "x:0:73 y:2:17 a:2:4 b:2:3", "a blocked, 73 0 20")
	// A class beyond its constraint preempts until the threshold is spare again.
	expect(t, m, 100, "x:1:30:0 p:0:10 q:0:10 y:2:50:0 a:1:5:0 b:1:6:0", "a preempts q, a preempts p, b blocked, 0 35 50")
}

func TestPriorityCrossesClassTypes(t *testing.T) {
	expect(t, Model{}, 100, "a:2:40:7 b:1:30:5 c:0:30:7 d:0:50:6 e:0:30:6", "d preempts c, d preempts a, e blocked, 50 30 0")
	expect(t, slicedMAM, 200, "a:0:60:7 b:1:60:6 c:1:10:0", "c preempts b, 60 10 0") // a is weaker, but no help
	const script = "a:0:120:7 b:2:80:6 c:1:70:0"
	expect(t, plainRDM, 200, script, "c preempts b, 120 70 0")
	expect(t, classRDM, 200, script, "c blocked, 120 0 80")
}

func TestSharesAreExact(t *testing.T) {
	l := plainRDM.On(622 * Mbps)
	for ct, want := range []Rate{622 * Mbps, 435400 * Kbps, 248800 * Kbps} {
		if got := l.Room(&Usage{}, ClassType(ct), 0, Idle); got != want {
			t.Errorf("BC%d is %v, want %v", ct, got, want)
		}
	}
	for _, capacity := range []Rate{Mbps, 155520 * Kbps, 99_999 * Gbps} {
		for permille := range Rate(1001) {
			if got := (Amount{Share: float64(permille) / 10 / 100}).on(capacity); got != capacity/1000*permille {
				t.Fatalf("%d thousandths of %v is %v", permille, capacity, got)
			}
		}
	}
}

func TestCheck(t *testing.T) {
	for want, m := range map[string]Model{
		"unknown bandwidth model": {Kind: "dolls"},
		"has 0 constraints":       {Kind: MAM},
		"has 9 constraints":       {Kind: MAM, Constraints: make([]Amount, 9)},
		"and no model":            {Constraints: dolls},
		"only mar":                {Kind: RDM, Constraints: dolls, Strict: true},
		"preempt by class":        {Kind: MAM, Constraints: dolls, ByClass: true},
		"only allocct":            {Kind: RDM, Constraints: dolls, Listing: true},
		"BC1 of 201 Mbit/s":       {Kind: MAM, Constraints: megabits(1, 201)},
		"BC0 of NaN%":             {Kind: MAM, Constraints: []Amount{{Share: math.NaN()}}},
		"BC0 of 70% is not":       {Kind: AllocCT, Constraints: dolls[1:]},
		"more than BC1":           {Kind: RDM, Constraints: megabits(200, 80, 81)},
		"threshold of 101%":       {Kind: MAR, Constraints: dolls, Threshold: Amount{Share: 1.01}},
	} {
		if err := m.Check(200 * Mbps); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v gives %v, want an error with %q", m, err, want)
		}
	}
	if plainRDM.CheckClass(2) != nil || plainRDM.CheckClass(3) == nil || (Model{}).CheckClass(7) != nil || (Model{}).CheckClass(8) == nil {
		t.Error("a class type must have a constraint, if the model has any, and be at most 7")
	}
}

func BenchmarkRoom(b *testing.B) {
	for name, m := range map[string]Model{
		"none": {}, "mam": slicedMAM, "rdm": plainRDM, "allocct": textAlloc,
		"mar": {Kind: MAR, Constraints: dolls, Threshold: Amount{Share: 0.1}, Strict: true},
	} {
		a := arc{Limits: m.On(200 * Mbps)}
		a.play(m.Kind, "a:0:50 b:1:50 c:2:50")
		setup := m.Kind.DefaultPriority(2)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				a.Room(&a.usage, 2, setup, Preempting)
			}
		})
	}
}
