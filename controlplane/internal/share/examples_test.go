package share

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"mplslab/controlplane/topology"
)

// The worked examples of Jorge (2007), section 3.2.3.

func (v Variant) and(f feature) Variant     { return Variant{v.has | f} }
func (v Variant) without(f feature) Variant { return Variant{v.has &^ f} }

type step struct {
	from, to    topology.NodeID
	b           rate
	want, table string
}

func (n *network) expect(t *testing.T, v Variant, s step) demand {
	t.Helper()
	d := n.local(n.query(s.from, s.to, s.b), v)
	if got := n.text(d); got != s.want {
		t.Fatalf("%d to %d: got %s, want %s", s.from, s.to, got, s.want)
	}
	return d
}

func (n *network) play(t *testing.T, v Variant, steps ...step) (held []demand) {
	t.Helper()
	for _, s := range steps {
		d := n.expect(t, v, s)
		if d.working != nil && !n.setUp(d) {
			t.Fatalf("%s does not fit", s.want)
		}
		if held = append(held, d); s.table != "" {
			n.expectTable(t, s.table)
		}
	}
	return held
}

// row lists a value of each arc that is not barred.
func (n *network) row(value func(topology.Arc) rate) string {
	var cells []string
	for from := range topology.NodeID(len(n.Nodes)) {
		for to := range topology.NodeID(len(n.Nodes)) {
			if a := between(n.Graph, from, to); a >= 0 && n.room[a] >= 0 {
				cells = append(cells, fmt.Sprint(int64(value(a))))
			}
		}
	}
	return strings.Join(cells, " ")
}

func (n *network) expectTable(t *testing.T, name string) {
	t.Helper()
	got := [3]string{
		n.row(func(a topology.Arc) rate { return n.active[a] }),
		n.row(n.table.Reserved),
		n.row(func(a topology.Arc) rate { return n.room[a] }),
	}
	if got != thesisTables[name] {
		t.Fatalf("Table %s:\n got %q\nwant %q", name, got, thesisTables[name])
	}
}

func (n *network) expectLabels(t *testing.T, want map[topology.NodeID]rate) {
	t.Helper()
	for node, cost := range want {
		if got := n.router.labels[node].cost; got != cost {
			t.Errorf("the label of %d is %d, want %d", node, got, cost)
		}
	}
}

func (n *network) expectClaims(t *testing.T, node topology.NodeID, want map[string]rate) {
	t.Helper()
	got := map[string]rate{}
	for _, c := range n.router.published.lambda[node] {
		got[strings.Join(n.Names(topology.Path{c.arc}), "-")] += c.amount
	}
	if maps.DeleteFunc(got, func(_ string, r rate) bool { return r == 0 }); !maps.Equal(got, want) {
		t.Errorf("the claims of %d are %v, want %v", node, got, want)
	}
}

// expectWeights checks the last search's weights in the backup of an arc into the egress; -1 is infinite.
func (n *network) expectWeights(t *testing.T, protected, want string) {
	t.Helper()
	a := n.arc(protected)
	got := n.row(func(e topology.Arc) rate {
		if w, ok := n.router.weight(a, e, n.router.diverted(a)); ok {
			return w
		}
		return -1
	})
	if got != want {
		t.Errorf("the weights are %s, want %s", got, want)
	}
}

// examples end with the demand that each is about, as the improved algorithm routes it.
var examples = map[string]struct {
	arcs  string
	steps []step
}{
	"itself": {base, []step{{0, 2, 60, "0-1-2 [0-3-2 1-3-2]", "3.3"}, {0, 2, 50, "0-4-2 [0-3-2 4-3-2]", ""}}},
	"claims": {plus, []step{{0, 2, 5, "0-1-2 [0-3-2 1-3-2]", ""}}},
	"room":   {tight, []step{{3, 1, 50, "3-1 [3-2-1]", ""}, {1, 2, 30, "1-2 [1-3-2]", "3.12"}, {3, 2, 30, "rejected", "3.12"}}},
	"intra":  {plus, []step{{3, 4, 5, "3-4 [3-0-4]", "3.15"}, {0, 2, 60, "0-1-2 [0-3-2 1-3-2]", "3.18"}}},
	"price": {base, []step{
		{3, 2, 5, "3-2 [3-1-2]", "3.21"}, {0, 4, 60, "0-4 [0-3-4]", "3.22"}, {0, 3, 80, "0-3 [0-1-3]", "3.23"},
		{1, 2, 80, "1-2 [1-3-2]", "3.24"}, {0, 2, 80, "0-1-2 [0-3-2 1-3-2]", "3.26"},
	}},
	"clamp": {narrow, []step{{0, 3, 10, "0-3 [0-1-3]", "3.28"}, {0, 3, 60, "0-3 [0-4-3]", ""}}},
}

// before plays an example up to its last demand.
func before(t *testing.T, name string) (*network, step) {
	t.Helper()
	e := examples[name]
	n := directed(e.arcs, Arc, 250)
	n.play(t, ILED, e.steps[:len(e.steps)-1]...)
	return n, e.steps[len(e.steps)-1]
}

func (s step) gives(want, table string) step { return step{s.from, s.to, s.b, want, table} }

func TestImprovedAlgorithmsFollowTheExamples(t *testing.T) {
	for name, e := range examples {
		t.Run(name, func(t *testing.T) {
			directed(e.arcs, Arc, 250).play(t, ILED, e.steps...)
			directed(e.arcs, Link, 250).play(t, ILEDSafe, e.steps...)
		})
	}
}

func TestAnArcMustNotBackItselfUp(t *testing.T) {
	n, last := before(t, "itself")
	n.expect(t, LED, last)
	n.expect(t, LED.without(neverItself), last.gives("0-3-2 [0-3-2 3-2]", ""))
	n.expectWeights(t, "3-2", "50 0 50 50 0 50 50 0 50 50 50")
}

func TestAWorkingArcNeedsRoom(t *testing.T) {
	n := directed("0>1:5 0>2 2>1", Arc, 250)
	n.expect(t, LED, step{0, 1, 10, "rejected", ""})
	n.expect(t, LED.without(workingRoom), step{0, 1, 10, "0-1 [0-2-1]", ""})
}

func TestClaimsFollowTheWinningPath(t *testing.T) {
	n, last := before(t, "claims")
	n.expect(t, ILED, last)
	n.expectLabels(t, map[topology.NodeID]rate{0: 25})

	n.local(n.query(0, 2, 5), LED)
	n.expectLabels(t, map[topology.NodeID]rate{1: 10, 3: 10, 4: 10})
	n.expectClaims(t, 1, map[string]rate{"1-3": 5, "3-2": 5})
	n.expectClaims(t, 3, map[string]rate{"3-1": 5, "1-2": 5})
	n.expectClaims(t, 4, map[string]rate{"4-3": 5, "3-2": 5})
	n.expectClaims(t, 0, map[string]rate{"0-1": 5, "1-2": 5, "4-3": 5, "3-2": 5})

	n.local(n.query(0, 2, 5), LED.without(winnerClaims))
	n.expectClaims(t, 3, map[string]rate{"1-3": 5, "3-2": 10})

	n.expect(t, LED.without(keepClaims), last.gives("0-4-2 [0-1-2 4-3-2]", ""))
	n.expectClaims(t, 0, map[string]rate{"0-1": 5, "1-2": 5})
}

func TestClaimsNeedRoom(t *testing.T) {
	n, last := before(t, "room")
	for _, v := range variants {
		n.expect(t, v, last)
	}
	d := n.expect(t, LED.and(nextHopDiscount).without(roomForClaims), last.gives("3-1-2 [3-2 1-3-2]", ""))
	n.expectClaims(t, 1, map[string]rate{"1-3": 30, "3-2": 10})
	n.expectClaims(t, 3, map[string]rate{"1-3": 30, "3-2": 10 + 20})
	if n.setUp(d) {
		t.Fatal("it was set up")
	}
	n.expectTable(t, "3.12")
	if n.book(d, d.b); n.room[n.arc("3-2")] != -5 {
		t.Errorf("an unchecked reservation leaves %d, want -5", n.room[n.arc("3-2")])
	}
}

func TestBackupsOfOneDemandShare(t *testing.T) {
	n, last := before(t, "intra")
	n.play(t, LED, last.gives("0-3-2 [0-4-2 3-1-2]", "3.17"))
	n.expectLabels(t, map[topology.NodeID]rate{1: 120, 3: 120, 4: 120, 0: 235})

	n, _ = before(t, "intra")
	n.play(t, LED.and(nextHopDiscount|priceWorking), last)
	n.expectLabels(t, map[topology.NodeID]rate{1: 180, 3: 180, 4: 180, 0: 300})

	n, _ = before(t, "intra")
	n.setUp(n.parse(60, "0-3-2", "0-4-2", "3-4-2")) // the optimum, which the heuristic misses
	n.expectTable(t, "3.19")
}

func TestPricingWorkingArcsShortensThePath(t *testing.T) {
	n, last := before(t, "price")
	n.expect(t, ILED, last)
	n.expectLabels(t, map[topology.NodeID]rate{3: 185})
	n.expect(t, LED.and(nextHopDiscount|priceWorking), last)
	n.expectLabels(t, map[topology.NodeID]rate{4: 160, 3: 240, 1: 240, 0: 340})
	n.play(t, LED.and(nextHopDiscount), last.gives("0-1-3-4-2 [0-3-2 1-2 3-2 4-3-2]", "3.25"))
	n.expectLabels(t, map[topology.NodeID]rate{4: 80, 3: 80, 1: 155, 0: 175})
}

func TestAHighEstimateMustNotReject(t *testing.T) {
	n, last := before(t, "clamp")
	n.expect(t, LED, last.gives("rejected", ""))
	n.expectWeights(t, "0-3", "-1 -1 -1 -1 60 -1 -1 -1 -1 -1 -1")
	n.expect(t, ILED, last)
	n.expectWeights(t, "0-3", "-1 -1 60 60 60 60 60 60 60 -1 60")
	n.expect(t, LEDb, last)
}

func TestAReleaseRecomputesTheMaximum(t *testing.T) {
	n := directed(base, Arc, 250)
	held := n.play(t, ILED, examples["price"].steps...)
	for i, want := range []string{"80 80 0 5 80 0 5 80 60 0 0", "0 80 0 5 80 0 5 80 60 0 0"} {
		if n.release(held[3-i]); n.row(n.table.Reserved) != want {
			t.Errorf("got %s, want %s", n.row(n.table.Reserved), want)
		}
	}
}

func TestAnArcOfTwoBackupsIsReservedOnce(t *testing.T) {
	n := directed("1>2 2>3 1>4 4>5 5>3 2>5", Arc, 100)
	d, e := n.parse(10, "1-2-3", "1-4-5-3", "2-5-3"), n.arc("5-3")
	n.setUp(d)
	if got := n.covers(d)[e]; !slices.Equal(got, []Risk{Risk(n.arc("1-2")), Risk(n.arc("2-3"))}) || n.table.Reserved(e) != 10 {
		t.Errorf("the arc covers %d with %d", got, n.table.Reserved(e))
	}
}
