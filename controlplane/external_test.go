package controlplane_test

import (
	"strings"
	"testing"

	"mplslab/controlplane"
)

func TestExternalNodesAreUsedOnlyWhenAskedFor(t *testing.T) {
	const links = "S-X X-T S-A:5 A-T:5 S-B:9 B-T:9 A-X X-Z"
	for _, c := range []struct {
		to, pinned string
		scheme     controlplane.Scheme
		want       string // the working path, then the standby or the detours
	}{
		{"T", "", "path", "S A T | S B T"},
		{"T", "", "one-to-one", "S A T | S B T | A S B T"},
		{"T", "S X T", "path", "S X T | S A T"},
		{"T", "S X T", "one-to-one", "S X T | S A T | "},
		{"X", "", "path", "S X | S A X"},
		{"Z", "", "none", "keeps off the external nodes"},
	} {
		g := graph(links)
		g.Nodes[node(g, "X")].External = true
		n := start(t, g)
		r := n.request("S", c.to, c.scheme, mbps)
		if c.pinned != "" {
			r.Path = n.path(c.pinned)
		}
		p, err := n.Place(r)
		got := n.show(p.Working) + " | " + n.show(p.Standby)
		if p.Detours != nil {
			got = n.show(p.Working) + " | " + n.show(p.Detours...)
		}
		if err != nil || got != c.want && !strings.Contains(p.Blocked, c.want) {
			t.Errorf("%+v: got %q, blocked %q, error %v", c, got, p.Blocked, err)
		}
	}
}
