package share

import (
	"math/rand/v2"
	"slices"
	"testing"

	"mplslab/controlplane/topology"
)

// failure says whether it cuts an arc of a working path.
type failure func(a topology.Arc, egress topology.NodeID) bool

// failures lists what can fail, without the help of Risks.
func (n *network) failures() (all []failure) {
	for f := range topology.Arc(len(n.room)) {
		all = append(all, func(a topology.Arc, _ topology.NodeID) bool { return a == f || n.mode != Arc && a == f.Reverse() })
		if n.mode == Node {
			all = append(all, func(a topology.Arc, egress topology.NodeID) bool { return n.To(a) == n.To(f) && n.To(a) != egress })
		}
		for _, name := range n.Links[f.Link()].SRLGs {
			all = append(all, func(a topology.Arc, _ topology.NodeID) bool {
				return n.mode != Arc && slices.Contains(n.Links[a.Link()].SRLGs, name)
			})
		}
	}
	return all
}

func (n *network) diverts(f failure, held []demand) []rate {
	load := make([]rate, len(n.room))
	for _, d := range held {
		var used topology.Path
		for i, a := range d.working {
			if f(a, n.To(d.working[len(d.working)-1])) {
				used = append(used, d.backups[i]...)
			}
		}
		slices.Sort(used)
		for _, e := range slices.Compact(used) {
			load[e] += d.b
		}
	}
	return load
}

func (n *network) checkReservations(t *testing.T, capacity []rate, held []demand) {
	t.Helper()
	worst, peaks := make([]rate, len(n.room)), make([]rate, len(n.room))
	for _, f := range n.failures() {
		load := n.diverts(f, held)
		for a := range topology.Arc(len(load)) {
			if worst[a] = max(worst[a], load[a]); f(a, -1) {
				peaks[a] = max(peaks[a], slices.Max(load))
			}
		}
	}
	for e := range topology.Arc(len(worst)) {
		if n.table.Reserved(e) != worst[e] || n.room[e] != capacity[e]-n.active[e]-worst[e] || n.room[e] < min(capacity[e], 0) {
			t.Fatalf("arc %d reserves %d and has %d left; the worst failure puts %d on it", e, n.table.Reserved(e), n.room[e], worst[e])
		}
		if got := n.table.most(n.risks.Append(nil, e, -1)); got != peaks[e] {
			t.Fatalf("the peak of arc %d is %d, want %d", e, got, peaks[e])
		}
	}
}

func TestReservationsEqualTheWorstSingleFailure(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 7))
		nodes := 4 + rng.IntN(6)
		if seed%10 == 0 {
			nodes = 45 // more risks than one word has bits
		}
		n := randomNetwork(rng, nodes)
		capacity := slices.Clone(n.room)
		var held []demand
		for range 4 {
			held = append(held, n.churn(rng, 15, func(q Query) demand {
				if kind := rng.IntN(5); kind < 4 {
					return n.local(q, []Variant{ILEDSafe, ILED, LEDb, LED}[kind])
				}
				return n.global(q)
			})...)
			n.checkReservations(t, capacity, held)
		}
		rng.Shuffle(len(held), func(i, j int) { held[i], held[j] = held[j], held[i] })
		for i, d := range held {
			if n.release(d); nodes < 10 || i == len(held)-1 {
				n.checkReservations(t, capacity, held[i+1:])
			}
		}
	}
}

func TestGrowthForetellsAdd(t *testing.T) {
	rng, risks := rand.New(rand.NewPCG(1, 8)), NewRisks(ring(100), Node)
	table := NewTable(4, risks)
	for range 2000 {
		e, b := topology.Arc(rng.IntN(4)), rate(rng.IntN(9))
		covered := risks.Append(risks.Append(nil, topology.Arc(rng.IntN(200)), 0), topology.Arc(rng.IntN(200)), 0)
		if foretold, got := table.Growth(e, covered, b), table.Add(e, covered, b); foretold != got || got < 0 || got > b {
			t.Fatalf("adding %d changed %d, and %d was foretold", b, got, foretold)
		}
	}
}
