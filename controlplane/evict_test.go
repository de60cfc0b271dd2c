package controlplane_test

import (
	"fmt"
	"slices"
	"testing"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
)

func (n network) ranked(from, to string, s controlplane.Scheme, rate bandwidth.Rate, priority bandwidth.Priority) controlplane.Request {
	r := n.request(from, to, s, rate*mbps)
	r.Priority = controlplane.Priorities{Setup: priority, Hold: priority}
	return r
}

func TestVictimsAreRehoused(t *testing.T) {
	const square = "A-B A-C C-B A-D D-E E-B"
	for _, c := range []struct {
		name     string
		scheme   controlplane.Scheme
		policy   controlplane.Policy
		from, to string // of the stronger LSP
		want     string
	}{
		{"on another path", "reroute", controlplane.Policy{}, "A", "B", "true true A C B | "},
		{"on its standby", "path", controlplane.Policy{}, "A", "B", "true true A C B | A D E B"},
		{"with another standby", "path", controlplane.Policy{}, "A", "C", "false true A B | A D E B"},
		{"not with no scheme", "none", controlplane.Policy{}, "A", "B", "true false  | "},
		{"not if they are dropped", "path", controlplane.Policy{DropVictims: true}, "A", "B", "true false  | "},
	} {
		n := startWith(t, graph(square), c.policy)
		n.place(t, n.ranked("A", "B", c.scheme, 60, 7))
		n.place(t, n.ranked(c.from, c.to, "none", 50, 3))
		evictions := n.Evictions()
		if len(evictions) != 1 || evictions[0].LSP != 0 || evictions[0].By != 1 || evictions[0].Cause != bandwidth.Preemption {
			t.Fatalf("%s: %+v", c.name, evictions)
		}
		p, ok, err := n.Rehouse(0)
		if got := fmt.Sprint(evictions[0].Working, ok, " ", n.show(p.Working, p.Standby)); got != c.want || err != nil {
			t.Errorf("%s: %q, %v; want %q", c.name, got, err, c.want)
		}
		if want := map[bool][]int{true: {1, 0}, false: {1}}[ok]; !slices.Equal(n.Order(), want) {
			t.Errorf("%s: admitted in the order %v", c.name, n.Order())
		}
		n.Remove(0)
		n.Remove(1)
		n.checkLedger(t, 0, make([]bandwidth.Rate, 2*len(n.g.Links)))
	}
}

// A Resv meets the last link first, and the victim there leaves room on the first too.
func TestRoutersEvictFromTheEgressBack(t *testing.T) {
	n := start(t, graph("A-B B-C"))
	requests := []controlplane.Request{n.ranked("A", "C", "none", 50, 7), n.ranked("A", "B", "none", 50, 7), n.ranked("B", "C", "none", 50, 0), n.ranked("A", "C", "none", 50, 0)}
	f := study(t, n.g, controlplane.Policy{}, false)
	for i, r := range requests {
		n.place(t, r)
		f.admit(t, i, r)
	}
	if live, flows := n.Evictions(), f.Evictions(); len(live) != 1 || len(flows) != 2 {
		t.Errorf("routers evict %+v, and a study %+v", live, flows)
	}
}
