package lab

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

func nodeLink(n int, links []pair, demands string) string {
	var nodes, edges []string
	for i := range n {
		nodes = append(nodes, fmt.Sprintf(`"n%d"`, i))
	}
	for _, l := range links {
		edges = append(edges, fmt.Sprintf(`{"source": "n%d", "target": "n%d", "dist": 100}`, l[0], l[1]))
	}
	return fmt.Sprintf(`{"graph": {"demands": {%s}}, "nodes": [%s], "edges": [%s]}`, demands, strings.Join(nodes, ","), strings.Join(edges, ","))
}

func ring(n int) string {
	var links []pair
	for i := range n {
		links = append(links, pair{topology.NodeID(i), topology.NodeID((i + 1) % n)})
	}
	return nodeLink(n, links, "")
}

func TestBareTopologyGetsACampaign(t *testing.T) {
	l := mustParse(t, ring(10))
	same(t, "LSPs", len(l.LSPs), 3*maxPairs)
	same(t, "faults", l.Faults, []Fault{{Each: true, Failures: []Failure{{Target: Link, Kind: Silent}}}})
	same(t, "settings", fmt.Sprint(l.Repeat, l.BFD.IdleInterval, l.Timers.WaitToRestore), "3 20ms 50ms")
	same(t, "rules", fmt.Sprint(l.Rules), "[{B 99 [{ map[AF:{path   } BE:{reroute   } EF:{one-to-one   }]}]}]")
	same(t, "a second reading", mustParse(t, ring(10)), l)
	if !hasNote(l, "seed 1") || reflect.DeepEqual(mustParse(t, ring(10), "seed=2").LSPs, l.LSPs) {
		t.Errorf("the seed does not count, or is not stated: %q", l.Notes)
	}
}

func TestBareTopologyTakesTheLargestDemands(t *testing.T) {
	// The largest four are a neighbour, the same node, an island and a pair to keep.
	l := mustParse(t, nodeLink(5, []pair{{0, 1}, {1, 2}, {2, 3}},
		`"n0": {"n1": 99, "n0": 98, "n4": 97, "n2": 5, "n3": 0}, "n3": {"n1": 7}, "n1": {"n3": 6}`))
	var names []string
	for _, lsp := range l.LSPs {
		names = append(names, lsp.Name)
	}
	same(t, "LSPs", names, []string{"n3-n1-EF", "n3-n1-AF", "n3-n1-BE", "n0-n2-EF", "n0-n2-AF", "n0-n2-BE"})
}

func TestOverridesReachWhatIsMadeUp(t *testing.T) {
	l := mustParse(t, ring(6), "repeat=7", "lsps.0.scheme=none", "rules.B.99.rows.0.then.AF=reroute",
		"faults=[{link: [n0, n1]}]", "topology.defaults.capacity=1M")
	same(t, "changes", fmt.Sprint(l.Repeat, " ", l.LSPs[0].Scheme, " ", l.Rules[0].Rows[0].Cells["AF"].Use, " ", l.Faults), "7 none reroute [{false [{link silent 0 0  0s {0 0s 0s}}] []}]")
	same(t, "a bandwidth that fits", l.LSPs[0].Bandwidth, bandwidth.Kbps)
	if hasNote(l, "Made-up faults") || !hasNote(l, "BE reroute, before the changes") || !hasNote(l, "repeat 7") {
		t.Errorf("the notes are %q", l.Notes)
	}
}

func TestMadeUpPairsAreConnectedAndFarApart(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(2, 9).Draw(t, "nodes")
		var links []pair
		for range rapid.IntRange(1, 15).Draw(t, "links") {
			a := rapid.IntRange(0, n-1).Draw(t, "a")
			links = append(links, pair{topology.NodeID(a), topology.NodeID((a + rapid.IntRange(1, n-1).Draw(t, "step")) % n)})
		}
		l, err := parse("net.json", []byte(nodeLink(n, links, "")), []string{fmt.Sprint("seed=", rapid.Uint64().Draw(t, "seed"))})
		if err != nil {
			t.Fatal(err)
		}
		var near, far []pair
		for _, part := range l.Graph.Components() {
			for i, a := range part {
				for _, b := range part[:i] {
					if p := (pair{min(a, b), max(a, b)}); slices.Contains(links, pair{a, b}) || slices.Contains(links, pair{b, a}) {
						near = append(near, p)
					} else {
						far = append(far, p)
					}
				}
			}
		}
		if len(far) == 0 {
			far = near
		}
		// A path has fewer than n hops, so this many pairs crowd no link.
		if got := len(l.LSPs) / 3; got > min(len(far), maxPairs) || got < min(len(far), maxPairs, maxCutHops/(n-1)) {
			t.Fatalf("%d LSPs for the pairs %v", len(l.LSPs), far)
		}
		for _, lsp := range l.LSPs {
			if !slices.Contains(far, pair{min(lsp.From, lsp.To), max(lsp.From, lsp.To)}) {
				t.Fatalf("%s is not one of %v", lsp.Name, far)
			}
		}
	})
}

func TestBareTopologysTimersSuitItsLinks(t *testing.T) {
	timers := func(l *Lab) string { return fmt.Sprint(l.RSVP.Retransmit, l.Timers.GiveUp) }
	same(t, "100 km", timers(mustParse(t, ring(4))), "20ms 2s")
	far := strings.Replace(ring(4), `"dist": 100`, `"dist": 20000`, 1)
	same(t, "100 ms", timers(mustParse(t, far)), "210ms 5s")
	same(t, "overridden", timers(mustParse(t, far, "rsvp.retransmit=5ms", "timers.give_up=1s")), "5ms 1s")
	if l := mustParse(t, far); !hasNote(l, "rsvp.retransmit 210ms, timers.give_up 5s") {
		t.Errorf("the notes are %q", l.Notes)
	}
}

func TestMadeUpPairsInALongRingAreShortAndFew(t *testing.T) {
	const size = 200
	l, err := Load(fmt.Sprintf("ring:%d", size))
	if err != nil {
		t.Fatal(err)
	}
	total := 0
	for i := 0; i < len(l.LSPs); i += 3 {
		apart := int(l.LSPs[i].From-l.LSPs[i].To+size) % size
		hops := min(apart, size-apart)
		if hops < 2 || hops > maxPairHops || total >= maxTotalHops {
			t.Errorf("%s has %d hops, after %d", l.LSPs[i].Name, hops, total)
		}
		total += hops
	}
	if total < maxTotalHops {
		t.Errorf("the pairs have only %d hops", total)
	}
}

func TestMadeUpPairsDoNotCrowdOneLink(t *testing.T) {
	// Two stars of six, with a link between their hubs: 36 of the 66 pairs of leaves cross it, in three hops.
	links := []pair{{0, 1}}
	for leaf := range topology.NodeID(12) {
		links = append(links, pair{leaf % 2, leaf + 2})
	}
	for seed := range 20 {
		l := mustParse(t, nodeLink(14, links, ""), fmt.Sprint("seed=", seed))
		hops := 0
		for _, lsp := range l.LSPs {
			if lsp.From%2 != lsp.To%2 {
				hops += 1 + min(int(lsp.From)/2, 1) + min(int(lsp.To)/2, 1)
			}
		}
		if len(l.LSPs) != 3*maxPairs || hops > 3*maxCutHops {
			t.Errorf("seed %d: %d LSPs, and those between the hubs have %d hops", seed, len(l.LSPs), hops)
		}
	}
}
