package controlplane_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

var randomModels = []bandwidth.Model{
	{},
	{Kind: bandwidth.RDM, Constraints: []bandwidth.Amount{{Share: 1}, {Share: 0.7}, {Share: 0.5}}},
	{Kind: bandwidth.AllocCT, Constraints: []bandwidth.Amount{{Share: 1}, {Share: 0.7}, {Share: 0.5}}},
	{Kind: bandwidth.MAM, Constraints: []bandwidth.Amount{{Share: 0.6}, {Share: 0.6}, {Share: 0.6}}},
	{Kind: bandwidth.MAR, Constraints: []bandwidth.Amount{{}, {Share: 0.3}, {Share: 0.3}}, Threshold: bandwidth.Amount{Share: 0.1}, Strict: true},
}

// witness follows a study from outside, as its counts do.
type witness struct {
	flows
	up     map[int]controlplane.Request
	faults [][]topology.Arc
}

func (w *witness) end(lsp int) error {
	if _, up := w.up[lsp]; !up {
		return fmt.Errorf("LSP %d ends twice", lsp)
	}
	delete(w.up, lsp)
	return nil
}

func (w *witness) request(rng *rand.Rand, lsp int) error {
	r := controlplane.Request{Bandwidth: bandwidth.Rate(1+rng.IntN(2)) * mbps, Scheme: []controlplane.Scheme{"", randomScheme(rng)}[min(1, rng.IntN(3))]}
	r.From, r.To = randomEnds(rng, w.names.g)
	r.Class.Type, r.Class.Guaranteed = bandwidth.ClassType(rng.IntN(3)), rng.IntN(2) == 0
	r.Priority.Setup = bandwidth.Weakest - bandwidth.Priority(r.Class.Type)
	r.Priority.Hold = r.Priority.Setup
	a, err := w.Admit(lsp, &r)
	if delete(w.up, lsp); a.Admitted {
		w.up[lsp] = r
	}
	return err
}

// fault takes down one or two links, perhaps one way, or a router.
func (w *witness) fault(rng *rand.Rand) error {
	g := w.names.g
	arcs := bothWays(topology.LinkID(rng.IntN(len(g.Links))), topology.LinkID(rng.IntN(len(g.Links))))[:1+rng.IntN(4)]
	var routers []topology.NodeID
	if rng.IntN(3) == 0 {
		arcs, routers = nil, []topology.NodeID{topology.NodeID(rng.IntN(len(g.Nodes)))}
		for _, a := range g.Outgoing()[routers[0]] {
			arcs = append(arcs, a, a.Reverse())
		}
	}
	w.faults = append(w.faults, arcs)
	cut := map[int]bool{}
	for lsp := range w.up {
		if slices.ContainsFunc(w.Traffic(lsp), func(a topology.Arc) bool { return slices.Contains(arcs, a) }) {
			cut[lsp] = true
		}
	}
	hits, err := w.Fail(arcs, routers...)
	if err != nil {
		return err
	}
	if len(hits) != len(cut) {
		return fmt.Errorf("the fault cut %v, but the hits are %+v", cut, hits)
	}
	for _, h := range hits {
		if !h.Recovered && err == nil {
			err = w.end(h.LSP)
		}
	}
	return err
}

func (w *witness) step(rng *rand.Rand, lsp int) (err error) {
	switch rng.IntN(10) {
	case 0:
		err = w.fault(rng)
	case 1, 2:
		if len(w.faults) > 0 {
			w.Repair(w.faults[0])
			w.faults = w.faults[1:]
		}
	case 3:
		_, err = w.Review(lsp, lsp%2 == 0)
	default:
		err = w.request(rng, lsp)
	}
	return err
}

func (w *witness) check() error {
	for _, e := range w.Evictions() {
		if e.Lost {
			if err := w.end(e.LSP); err != nil {
				return err
			}
		}
	}
	g, down := w.names.g, slices.Concat(w.faults...)
	carried := make([]bandwidth.Rate, 2*len(g.Links))
	for lsp, r := range w.up {
		at, walk := r.From, w.Traffic(lsp)
		for i, a := range walk {
			if g.From(a) != at || slices.Contains(down, a) {
				return fmt.Errorf("LSP %d takes %v while %v are down", lsp, walk, down)
			}
			if at = g.To(a); !slices.Contains(walk[:i], a) {
				carried[a] += r.Bandwidth
			}
		}
		if at != r.To {
			return fmt.Errorf("LSP %d takes %v, which ends short of its egress", lsp, walk)
		}
	}
	for a := range topology.Arc(len(carried)) {
		if capacity := g.Links[a.Link()].Capacity; carried[a] > w.used(a) || w.used(a) > capacity {
			return fmt.Errorf("arc %d carries %s and has %s in use of %s", a, carried[a], w.used(a), capacity)
		}
	}
	return nil
}

func TestEveryFlowIsCountedAndItsTrafficFits(t *testing.T) {
	const lsps = 16
	seeds := []uint64{7407, 25301} // a bypass moves, and a standby is evicted, under the traffic
	for seed := range uint64(1000) {
		seeds = append(seeds, seed)
	}
	for _, seed := range seeds {
		rng := rand.New(rand.NewPCG(seed, 11))
		g := randomGraph(rng, 7, 16)
		policy := controlplane.Policy{
			Bandwidth: randomModels[rng.IntN(len(randomModels))], LoanCSPF: rng.IntN(2) == 0, NonRevertive: rng.IntN(4) == 0, DropVictims: rng.IntN(3) == 0,
		}
		tables := []rules.Table{
			table("F", row("", []string{"RL2", "RL3", "RL4", "RG1", "RG2"}[rng.IntN(5)])),
			table("O", row("fault.hop == 1", "protect"), row("hops > 2", "facility"), row("", "reoptimise")),
			table("C", adding([]string{"PL1", "PL2", "PL4", "RL1", "RL3", "RL4", "facility"}[rng.IntN(7)], "hop.index == 1")),
		}[:rng.IntN(4)]
		w := witness{flows: study(t, g, policy, rng.IntN(4) == 0, tables...), up: map[int]controlplane.Request{}}
		for step := range 80 {
			if err := cmp.Or(w.step(rng, rng.IntN(lsps)), w.check()); err != nil {
				t.Fatalf("seed %d, step %d: %v", seed, step, err)
			}
		}
		for lsp := range lsps {
			w.Remove(lsp)
		}
		for a := range topology.Arc(2 * len(g.Links)) {
			if w.Usage(a) != (bandwidth.Usage{}) {
				t.Fatalf("seed %d: arc %d is left with %+v", seed, a, w.Usage(a))
			}
		}
	}
}
