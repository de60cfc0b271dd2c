package lab

import (
	"testing"
	"time"

	"mplslab/controlplane/topology"
)

var defaultPlan = Plan{Alpha: 1, Beta: 1, Chi: 0.1, Population: 50, ParentRate: 0.2, MutationRate: 0.02, StallGenerations: 50, Generations: 600}

func TestThePlannersKeysAreReadAndStored(t *testing.T) {
	l, err := Parse("lab.yaml", `
topology: {links: [{a: A, b: B}, {a: A, b: B, name: west}]}
plan: {alpha: 0, beta: 0.75, chi: 1e-3, population: 8, parent_rate: 50%, mutation_rate: 0.005, stall_generations: 0, generations: 9}
lsps:
  - {name: l, from: B, to: A, path: [B, A], standby: [B, {link: west}, A], scheme: path}
  - {each: pair, max_delay: 3ms}
`)
	if err != nil {
		t.Fatal(err)
	}
	same(t, "plan", l.Plan, Plan{0, 0.75, 0.001, 8, 0.5, 0.005, 0, 9})
	same(t, "delays", l.MaxDelays, map[int]time.Duration{1: 3 * time.Millisecond, 2: 3 * time.Millisecond})
	same(t, "standby", l.LSPs[0].Standby, topology.Path{topology.LinkID(1).Forward().Reverse()})
	if l.Source() == nil {
		t.Error("the lab does not come back the same from its text")
	}
}
