package share

import (
	"math/rand/v2"
	"slices"
	"testing"

	"mplslab/controlplane/topology"
)

func (n *network) simplePaths(from, to topology.NodeID, visited []topology.NodeID) (paths []topology.Path) {
	if from == to {
		return []topology.Path{nil}
	}
	for a := range topology.Arc(len(n.room)) {
		if n.From(a) == from && !slices.Contains(visited, n.To(a)) {
			for _, rest := range n.simplePaths(n.To(a), to, append(visited, from)) {
				paths = append(paths, append(topology.Path{a}, rest...))
			}
		}
	}
	return paths
}

// pairCost returns a pair's estimated bandwidth and the hops of its paths, or nil if it is not allowed.
func (n *network) pairCost(q Query, working, standby topology.Path) []rate {
	var risks []Risk
	for _, a := range working {
		if n.room[a] < q.Bandwidth || slices.ContainsFunc(standby, func(e topology.Arc) bool { return n.fallsWith(q, a, e) }) {
			return nil
		}
		risks = n.risks.Append(risks, a, q.To)
	}
	sum := q.Bandwidth * rate(len(working))
	for _, e := range standby {
		need := max(0, min(n.table.most(risks)+q.Bandwidth-n.table.Reserved(e), q.Bandwidth))
		if sum += need; n.room[e] < need {
			return nil
		}
	}
	return []rate{sum, rate(len(working)), rate(len(standby))}
}

func (n *network) leastPairCost(q Query) (least []rate) {
	paths := n.simplePaths(q.From, q.To, nil)
	for _, working := range paths {
		for _, standby := range paths {
			if c := n.pairCost(q, working, standby); c != nil && (least == nil || slices.Compare(c, least) < 0) {
				least = c
			}
		}
	}
	return least
}

func TestGlobalAgreesWithBruteForce(t *testing.T) {
	accepted, rejected := 0, 0
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 2))
		n := randomNetwork(rng, 4+rng.IntN(5))
		n.churn(rng, 30, func(q Query) demand {
			d := n.global(q)
			var got []rate
			if rejected++; d.working != nil {
				accepted, rejected = accepted+1, rejected-1
				got = n.pairCost(q, d.working, d.backups[0])
				if got == nil || !n.setUp(d) {
					t.Fatalf("seed %d: %s is not allowed", seed, n.text(d))
				}
				n.release(d)
			}
			if want := n.leastPairCost(q); !slices.Equal(got, want) {
				t.Fatalf("seed %d: %s costs %d, and the least is %d", seed, n.text(d), got, want)
			}
			return d
		})
	}
	if accepted < 500 || rejected < 200 {
		t.Errorf("%d accepted and %d rejected are too few to tell", accepted, rejected)
	}
}
