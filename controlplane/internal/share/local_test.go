package share

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/topology"
)

func TestABackupOverItsOwnWorkingPath(t *testing.T) {
	const arcs, crossing = "0>1 1>2 2>3 2>0 0>4 4>1 1>5 5>3", "0-1-2-3 [0-4-1 1-5-3 2-0-1-5-3]"
	n := directed(arcs, Arc, 10)
	d := n.local(n.query(0, 3, 10), ILED)
	if !slices.Equal(d.working, n.path("0-1-2-3")) || !slices.Equal(d.backups[2], n.path("2-0-1-5-3")) || n.setUp(d) {
		t.Errorf("ILED gave %s, which was meant to overbook 0-1", n.text(d))
	}
	n.expect(t, ILEDSafe, step{0, 3, 10, "rejected", ""})

	for _, c := range []struct {
		mode     Mode
		upstream bool
		want     string
	}{{Arc, false, crossing}, {Link, true, crossing}, {Link, false, "rejected"}, {Node, true, "rejected"}} {
		n := directed(arcs+" 0>1:20", c.mode, 10)
		q := n.query(0, 3, 10)
		q.AllowUpstream = c.upstream
		if got := n.text(n.local(q, ILEDSafe)); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestBothDirectionsOfALinkFailTogether(t *testing.T) {
	for mode, want := range map[Mode]rate{Arc: 10, Link: 20} {
		n := directed("0>1 1>0 0>2 1>2 2>3 3>0 3>1", mode, 100)
		n.play(t, ILEDSafe, step{0, 1, 10, "0-1 [0-2-3-1]", ""}, step{1, 0, 10, "1-0 [1-2-3-0]", ""})
		if got := n.table.Reserved(n.arc("2-3")); got != want {
			t.Errorf("mode %d reserves %d, want %d", mode, got, want)
		}
	}
}

func TestNoBandwidthTakesTheFewestHops(t *testing.T) {
	n := newNetwork(cost239(), Link, uniform(100))
	rng := rand.New(rand.NewPCG(1, 5))
	n.churn(rng, 300, n.global)
	for range 50 {
		from, to := ends(rng, len(n.Nodes))
		q, hops := n.query(from, to, 0), int(n.router.net.Hops(from)[to])
		found := []demand{n.global(q)}
		for _, v := range variants {
			found = append(found, n.local(q, v))
		}
		for _, d := range found {
			if len(d.working) != hops || slices.ContainsFunc(d.backups, func(p topology.Path) bool { return len(p) > hops+2 }) {
				t.Fatalf("%d to %d is %d hops, and got %v with %v", from, to, hops, d.working, d.backups)
			}
		}
	}
}

func TestNoWayExceedsTheHopLimit(t *testing.T) {
	for nodes, fits := range map[int]bool{route.MaxHops + 1: true, route.MaxHops + 2: false} {
		n := newNetwork(ring(nodes), Link, uniform(10))
		q := n.query(0, 1, 1)
		for name, v := range variants {
			if got := n.local(q, v).working != nil; got != fits {
				t.Errorf("%s on a ring of %d: accepted is %v", name, nodes, got)
			}
		}
		if got := n.global(q).working != nil; got != fits {
			t.Errorf("Global on a ring of %d: accepted is %v", nodes, got)
		}
	}
	// The hops before a backup count too: 1 to the second router, and 250 the other way round.
	n := newNetwork(ring(route.MaxHops+1), Link, uniform(10))
	n.expect(t, ILEDSafe, step{0, 2, 1, "rejected", ""})
}

func TestHugeBandwidthsDoNotOverflow(t *testing.T) {
	n := newNetwork(ring(5), Link, uniform(math.MaxInt64))
	for _, b := range []rate{1e15, 1e18, math.MaxInt64} {
		if got := n.text(n.global(n.query(0, 1, b))); got != "0-1 [0-4-3-2-1]" {
			t.Errorf("Global of %d gave %s", b, got)
		}
	}
	n.expect(t, ILEDSafe, step{0, 1, 1e15, "0-1 [0-4-3-2-1]", ""})
	n.expect(t, ILEDSafe, step{0, 1, math.MaxInt64, "rejected", ""})
}

// offer runs Poisson arrivals of 150 Erlang, and returns the share rejected and the mean hops after a warm-up.
func (n *network) offer(v Variant, demands int, departures bool) (rejected, hops float64) {
	const erlang, warmUp = 150, 500
	rng := rand.New(rand.NewPCG(1, 6))
	var held []demand
	accepted := 0.0
	for i := 0; i < demands; {
		if leaving := rng.IntN(erlang + len(held)); departures && leaving < len(held) {
			n.release(held[leaving])
			held = slices.Delete(held, leaving, leaving+1)
			continue
		}
		from, to := ends(rng, len(n.Nodes))
		d := n.local(n.query(from, to, rate(6+rng.IntN(4))), v)
		fits := n.setUp(d)
		if fits {
			held = append(held, d)
		}
		if i++; fits && i > warmUp {
			accepted, hops = accepted+1, hops+float64(len(d.working))
		}
	}
	return 1 - accepted/float64(demands-warmUp), hops / accepted
}

// Jorge's network is not known, so only the order of Table 3.31 can be checked.
func TestTheVariantsRankAsPublished(t *testing.T) {
	g := ring(15)
	for i := range topology.NodeID(13) {
		g.Links = append(g.Links, topology.Link{A: i, B: (i + 4) % 15})
	}
	var rejected, hops []float64
	for _, v := range []Variant{ILED, LEDb, LED} {
		r, h := newNetwork(g, Arc, uniform(100)).offer(v, 2000, true)
		rejected, hops = append(rejected, r), append(hops, h)
		if r, _ := newNetwork(g, Arc, uniform(1e9)).offer(v, 1000, false); (r > 0.5) != (v == LED) || v != LED && r > 0 {
			t.Errorf("%+v rejects %.2f with capacity to spare", v, r)
		}
	}
	t.Logf("ILED, LEDb, LED: rejected %.3f, hops %.2f", rejected, hops)
	if !slices.IsSorted(rejected) || !slices.IsSorted(hops) || rejected[0] == rejected[1] {
		t.Error("they are out of order")
	}
}
