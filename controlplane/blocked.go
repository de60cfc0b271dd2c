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

// whyNoWorkingPath is for the LSP that is being surveyed.
func (c *Controller) whyNoWorkingPath(r *Request) string {
	for _, a := range r.Path {
		if !c.survey.isOpen(a) {
			return fmt.Sprintf("the pinned path takes %s, which is down", c.describe(a))
		}
		if !c.survey.hasRoom(a) {
			return fmt.Sprintf("the pinned path has no room for %s: %s", r.Bandwidth, c.room(a))
		}
	}
	if c.widestAt(r, 0) == nil {
		return c.whyNoPath(r)
	}
	return c.whyNoRoom(r)
}

// widestAt returns the shortest path whose arcs all have so much room.
func (c *Controller) widestAt(r *Request, room bandwidth.Rate) topology.Path {
	return c.finder.Shortest(route.Query{From: r.From, To: r.To, Usable: func(a topology.Arc) bool {
		return c.survey.isOpen(a) && c.survey.room(a) >= room
	}})
}

func (c *Controller) whyNoPath(r *Request) string {
	outgoing := c.graph.Outgoing()
	seen := make([]bool, len(c.graph.Nodes))
	for next := []topology.NodeID{r.From}; len(next) > 0; next = next[1:] {
		for _, a := range outgoing[next[0]] {
			if n := c.graph.To(a); !seen[n] && c.survey.isOpen(a) {
				seen[n], next = true, append(next, n)
			}
		}
	}
	switch {
	case seen[r.To]:
		return fmt.Sprintf("no path from %s to %s is within the limit of %d hops", c.name(r.From), c.name(r.To), route.MaxHops)
	case len(c.down) == 0 && len(c.external) > 0:
		return fmt.Sprintf("no path from %s to %s keeps off the external nodes; pin a path to go through one", c.name(r.From), c.name(r.To))
	case len(c.down) > 0:
		return fmt.Sprintf("no path from %s to %s: the links that are up do not connect them", c.name(r.From), c.name(r.To))
	}
	return fmt.Sprintf("no path from %s to %s: the topology does not connect them", c.name(r.From), c.name(r.To))
}

// whyNoRoom names the bottleneck of the widest path, whose room is the most
// that the LSP could have asked for. Some path must exist.
func (c *Controller) whyNoRoom(r *Request) string {
	levels := make([]bandwidth.Rate, 2*len(c.graph.Links))
	for a := range topology.Arc(len(levels)) {
		levels[a] = c.survey.room(a)
	}
	slices.Sort(levels)
	levels = slices.Compact(levels)
	tooWide := sort.Search(len(levels), func(i int) bool { return c.widestAt(r, levels[i]) == nil })
	bottleneck := slices.MinFunc(c.widestAt(r, levels[tooWide-1]), func(a, b topology.Arc) int {
		return cmp.Compare(c.survey.room(a), c.survey.room(b))
	})
	return fmt.Sprintf("no path from %s to %s has room for %s: on the widest, %s",
		c.name(r.From), c.name(r.To), r.Bandwidth, c.room(bottleneck))
}

func whyRefused(l *lspState) string {
	return fmt.Sprintf("full protection is required, but %s finds no working path whose backups all have room for %s", l.scheme.Name, l.request.Bandwidth)
}

// whyBare plans again as if every arc had room, to tell whether the cure is
// more capacity, another path or another link.
func (c *Controller) whyBare(l *lspState, plan scheme.Plan) string {
	r, arc := &l.request, plan.Working[plan.Bare[0]]
	d := c.demandFor(l, plan.Working, len(r.Path) > 0)
	d.HasRoom, d.TakesBackup = d.IsOpen, d.IsOpen
	d.Pool = func() scheme.Pool {
		pool := c.pool()
		pool.Bandwidth = 0
		return pool
	}
	unlimited := l.scheme.Plan(d)
	around := c.finder.Shortest(route.Query{From: r.From, To: r.To, Usable: func(a topology.Arc) bool { return d.IsOpen(a) && a.Link() != arc.Link() }})

	cause := "no backup can get round it from this working path; pin another, or change the scheme"
	switch {
	case around == nil:
		cause = fmt.Sprintf("every path from %s to %s uses that link", c.name(r.From), c.name(r.To))
	case l.scheme.Blind:
		cause = fmt.Sprintf("none of its %d detours keeps off that link; raise recovery.detours, or change the scheme", len(plan.Ranked))
	case !slices.ContainsFunc(unlimited.Bare, func(hop int) bool { return unlimited.Working[hop] == arc }):
		cause = "no backup round it has room for " + r.Bandwidth.String()
	}
	if len(plan.Bare) > 1 {
		cause += fmt.Sprintf(" (%d of the %d hops have no backup)", len(plan.Bare), len(plan.Working))
	}
	return fmt.Sprintf("full protection is required, but %s cannot be protected: %s", c.describe(arc), cause)
}

// room also says what the bandwidth model makes of what is free.
func (c *Controller) room(a topology.Arc) string {
	free, room := max(0, c.ledger.capacity[a]-c.ledger.usage[a].Total()), c.survey.room(a)
	text := fmt.Sprintf("%s has %s free of %s", c.describe(a), free, c.ledger.capacity[a])
	switch {
	case room < free:
		text += fmt.Sprintf(", of which %s lets CT%d have %s", c.policy.Bandwidth.Kind, c.survey.request.Class.Type, room)
	case room > free:
		text += fmt.Sprintf(", and %s with all that the LSP may evict", room)
	}
	return text
}

func (c *Controller) name(n topology.NodeID) string { return c.graph.Nodes[n].Name }

func (c *Controller) describe(a topology.Arc) string {
	ends := c.name(c.graph.From(a)) + " -> " + c.name(c.graph.To(a))
	if name := c.graph.Links[a.Link()].Name; name != "" {
		return fmt.Sprintf("link %s (%s)", name, ends)
	}
	return "link " + ends
}
