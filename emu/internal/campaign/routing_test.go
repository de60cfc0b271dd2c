package campaign

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/rsvp"
)

// grid has one LSP along the top of three rows: A B C, D E F and G H I.
func grid(t *testing.T, scheme string) (n *network, arc func(ends string) topology.Arc) {
	t.Helper()
	var links []string
	for _, l := range strings.Fields("AB BC DE EF GH HI AD BE CF DG EH FI") {
		links = append(links, fmt.Sprintf("{a: %c, b: %c}", l[0], l[1]))
	}
	n = newNetwork(t.Context(), planOf(t, "triangle", "topology.links=["+strings.Join(links, ",")+"]", "faults=[]", "expect=[]",
		"recovery.reoptimise=true", "lsps=[{name: x, from: A, to: C, bandwidth: 10M, scheme: "+scheme+"}]"))
	return n, func(ends string) (a topology.Arc) {
		for strings.Join(n.lab.Graph.Names(topology.Path{a}), "") != ends {
			a++
		}
		return a
	}
}

func TestReplacementOfASharedDetourShares(t *testing.T) {
	n, arc := grid(t, "one-to-one-shared")
	route, risks := n.detour(n.lab.LSPs[0].From, 0, rsvp.Query{Avoid: rsvp.Route{lsr.Source(arc("DE"))}})
	if !slices.Contains(route, arc("GH")) || len(risks) == 0 || !slices.Equal(risks, n.placements[0].DetourRisks[0]) {
		t.Errorf("the detour is %v, for the risks %v", n.lab.Graph.Names(route), risks)
	}
}

func TestReplacementsKeepOffEveryLinkThatIsReportedDown(t *testing.T) {
	n, arc := grid(t, "one-to-one")
	n.trackLink(event.Event{Kind: event.HoldOffExpired, Arc: arc("FE")})
	detour, _ := n.detour(n.lab.LSPs[0].From, 0, rsvp.Query{Avoid: rsvp.Route{lsr.Source(arc("DG"))}})
	if !slices.Contains(detour, arc("HI")) {
		t.Errorf("the new detour is %v", n.lab.Graph.Names(detour))
	}
	route, _ := n.review(0, rsvp.Query{Avoid: rsvp.Route{lsr.Source(arc("BC"))}})
	if !slices.Contains(route, arc("HI")) {
		t.Errorf("the new working path is %v", n.lab.Graph.Names(route))
	}
}

func TestOnlyLSPsThatCompeteWaitForEachOther(t *testing.T) {
	for model, want := range map[string]string{
		"{model: rdm, constraints: [100%, 50%]}":                "[[0 1 2 5] [3] [4]]",
		"{model: mar, constraints: [50%, 50%], threshold: 10%}": "[[0 1 5] [2] [3] [4]]",
	} {
		p := chain(t, 4, [][2]int{{0, 1}, {1, 2}, {0, 1}, {0, 2}, {1, 3}, {3, 0}},
			"bandwidth="+model, "classes=[{name: EF, ct: 1}]", "lsps.2.class=EF")
		if got := fmt.Sprint(p.waves()); got != want {
			t.Errorf("%s: got %s, want %s", model, got, want)
		}
	}
	if got := fmt.Sprint(planOf(t, "shared-backup").waves()); got != "[[0] [1]]" {
		t.Errorf("LSPs whose standbys meet go in %s", got)
	}
}

func TestIgnoredMetricsAreNoted(t *testing.T) {
	const metric = "topology.links.0.metric=9"
	for _, c := range []struct {
		lab       string
		overrides []string
		noted     bool
	}{
		{"shared-backup", nil, false},
		{"shared-backup", []string{metric}, true},
		{"preemption", nil, false},
		{"preemption", []string{"lsps.voice.scheme=one-to-one-shared"}, true},
		{"hybrid", []string{metric, "rules.1.rows.0.then.EF={add: one-to-one-shared}"}, true},
	} {
		if notes := planOf(t, c.lab, c.overrides...).Outline().Notes; strings.Contains(strings.Join(notes, ""), "ignores metrics") != c.noted {
			t.Errorf("%s %q: the notes are %q", c.lab, c.overrides, notes)
		}
	}
}
