package controlplane_test

import (
	"testing"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

func TestAPublishedLocalRerouteIsAdmittedAgainBeforeTheFault(t *testing.T) {
	const m = bandwidth.Mbps
	g := &topology.Graph{Nodes: []topology.Node{{Name: "A"}, {Name: "B"}, {Name: "C"}, {Name: "D"}}}
	for _, ends := range [][2]topology.NodeID{{0, 1}, {1, 2}, {1, 3}, {3, 2}} {
		g.Links = append(g.Links, topology.Link{A: ends[0], B: ends[1], Capacity: 100 * m, Metric: 1})
	}
	policy := controlplane.Policy{Bandwidth: bandwidth.Model{
		Kind: bandwidth.MAR, Constraints: []bandwidth.Amount{{}, {Share: 1}}, Threshold: bandwidth.Amount{Share: 0.1}, Strict: true,
	}}
	// The LSP has 5 of A-B, where its class has to leave 10 free.
	for others, want := range map[bandwidth.Rate]bandwidth.Rate{85 * m: 10 * m, 86 * m: 0} {
		f := study(t, g, policy, true)
		f.admit(t, 0, controlplane.Request{From: 0, To: 2, Bandwidth: 5 * m, Scheme: "local-reroute"})
		f.admit(t, 1, controlplane.Request{From: 0, To: 1, Bandwidth: others, Class: controlplane.Class{Type: 1}, Scheme: "none"})
		hits := f.fail(t, bothWays(1))
		if got := f.RecoveryBandwidth(0); len(hits) != 1 || hits[0].Recovered != (want > 0) || got != want {
			t.Errorf("beside %v: %+v, taking %v", others, hits, got)
		}
		if u := f.Usage(0); u.Total() != others+want/2 {
			t.Errorf("beside %v, A-B is left with %v", others, u.Total())
		}
	}
}
