package controlplane

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/topology"
)

// This file words the reasons in Placement.Blocked.

func (c *Controller) whyNoPath(r Request) string {
	outgoing := c.graph.Outgoing()
	seen := make([]bool, len(c.graph.Nodes))
	for next := []topology.NodeID{r.From}; len(next) > 0; next = next[1:] {
		for _, a := range outgoing[next[0]] {
			if n := c.graph.To(a); !seen[n] {
				seen[n], next = true, append(next, n)
			}
		}
	}
	if seen[r.To] {
		return fmt.Sprintf("no path from %s to %s is within the limit of %d hops", c.name(r.From), c.name(r.To), route.MaxHops)
	}
	return fmt.Sprintf("no path from %s to %s: the topology does not connect them", c.name(r.From), c.name(r.To))
}

// whyNoRoom names the bottleneck of the widest path, whose free bandwidth is
// the most that the LSP could have asked for. Some path must exist.
func (c *Controller) whyNoRoom(r Request) string {
	levels := make([]bandwidth.Rate, 2*len(c.graph.Links))
	for a := range topology.Arc(len(levels)) {
		levels[a] = c.ledger.free(a)
	}
	slices.Sort(levels)
	levels = slices.Compact(levels)
	tooWide := sort.Search(len(levels), func(i int) bool { return c.shortest(r, levels[i]) == nil })
	bottleneck := slices.MinFunc(c.shortest(r, levels[tooWide-1]), func(a, b topology.Arc) int {
		return cmp.Compare(c.ledger.free(a), c.ledger.free(b))
	})
	return fmt.Sprintf("no path from %s to %s has room for %s: on the widest, %s",
		c.name(r.From), c.name(r.To), r.Bandwidth, c.room(bottleneck))
}

// whyPinnedIsFull returns nothing if the pinned path has room.
func (c *Controller) whyPinnedIsFull(r Request) string {
	for _, a := range r.Path {
		if c.ledger.free(a) < r.Bandwidth {
			return fmt.Sprintf("the pinned path has no room for %s: %s", r.Bandwidth, c.room(a))
		}
	}
	return ""
}

// whyBare plans again as if every arc had room, to tell whether the cure is
// more capacity, another path or another link.
func (c *Controller) whyBare(r Request, s scheme.Scheme, plan scheme.Plan) string {
	arc := plan.Working[plan.Bare[0]]
	anyArc := c.ledger.roomFor(0)
	unlimited := s.Plan(scheme.Demand{
		Finder: c.finder, From: r.From, To: r.To, Working: plan.Working, Pinned: len(r.Path) > 0,
		HasRoom: anyArc, TakesBackup: anyArc,
	})
	around := c.finder.Shortest(route.Query{From: r.From, To: r.To, Usable: func(a topology.Arc) bool { return a.Link() != arc.Link() }})

	cause := "no backup can get round it from this working path; pin another, or change the scheme"
	switch {
	case around == nil:
		cause = fmt.Sprintf("every path from %s to %s uses that link", c.name(r.From), c.name(r.To))
	case !slices.ContainsFunc(unlimited.Bare, func(hop int) bool { return unlimited.Working[hop] == arc }):
		cause = "no backup round it has room for " + r.Bandwidth.String()
	}
	if len(plan.Bare) > 1 {
		cause += fmt.Sprintf(" (%d of the %d hops have no backup)", len(plan.Bare), len(plan.Working))
	}
	return fmt.Sprintf("full protection is required, but %s cannot be protected: %s", c.describe(arc), cause)
}

func (c *Controller) room(a topology.Arc) string {
	return fmt.Sprintf("%s has %s free of %s", c.describe(a), c.ledger.free(a), c.ledger.capacity[a])
}

func (c *Controller) name(n topology.NodeID) string { return c.graph.Nodes[n].Name }

func (c *Controller) describe(a topology.Arc) string {
	ends := c.name(c.graph.From(a)) + " -> " + c.name(c.graph.To(a))
	if name := c.graph.Links[a.Link()].Name; name != "" {
		return fmt.Sprintf("link %s (%s)", name, ends)
	}
	return "link " + ends
}
