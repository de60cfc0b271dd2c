package controlplane

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/topology"
)

// checkGraph refuses what the path algorithms would answer wrongly.
func checkGraph(g *topology.Graph) error {
	if g == nil {
		return errors.New("the controller needs a topology")
	}
	for i, l := range g.Links {
		if !hasNode(g, l.A) || !hasNode(g, l.B) {
			return fmt.Errorf("link %d joins routers %d and %d, but the topology has only %d", i, l.A, l.B, len(g.Nodes))
		}
		problem := ""
		switch {
		case l.A == l.B:
			problem = "joins a router to itself"
		case l.Metric < 0 || int64(l.Metric) > math.MaxUint32: // the TE metric of RFC 3630 section 2.5.5
			problem = fmt.Sprintf("has the metric %d, outside 0 to %d", l.Metric, uint32(math.MaxUint32))
		case l.Capacity < 0:
			problem = "has a negative capacity"
		case l.Delay < 0:
			problem = "has a negative delay"
		default:
			continue
		}
		return fmt.Errorf("the link between %s and %s %s", g.Nodes[l.A].Name, g.Nodes[l.B].Name, problem)
	}
	return nil
}

func hasNode(g *topology.Graph, n topology.NodeID) bool { return n >= 0 && int(n) < len(g.Nodes) }

func (c *Controller) checkRequest(r *Request) error {
	switch {
	case !hasNode(c.graph, r.From) || !hasNode(c.graph, r.To):
		return fmt.Errorf("the LSP runs from router %d to router %d, but the topology has only %d", r.From, r.To, len(c.graph.Nodes))
	case r.From == r.To:
		return fmt.Errorf("the ingress and the egress are both %s; an LSP needs two routers", c.name(r.From))
	case r.Bandwidth < 0:
		return fmt.Errorf("the bandwidth, %s, is negative", r.Bandwidth)
	case r.Class.Type > bandwidth.MaxClassType:
		return fmt.Errorf("the class type is %d, and the highest is %d", r.Class.Type, bandwidth.MaxClassType)
	case r.Priority.Setup > bandwidth.Weakest || r.Priority.Hold > r.Priority.Setup:
		return fmt.Errorf("the set-up and holding priorities are %d and %d; they run from 0 to %d, and set-up is never the stronger",
			r.Priority.Setup, r.Priority.Hold, bandwidth.Weakest)
	case len(r.Path) == 0 && len(r.Standby) > 0:
		return errors.New("the standby is pinned, and the path is not; pin both, or only the path")
	}
	return cmp.Or(c.checkPinned(r, "path", r.Path), c.checkPinned(r, "standby", r.Standby))
}

func (c *Controller) checkPinned(r *Request, what string, path topology.Path) error {
	if len(path) == 0 {
		return nil
	}
	if len(path) > route.MaxHops {
		return fmt.Errorf("the pinned %s has %d hops, and the limit is %d", what, len(path), route.MaxHops)
	}
	visited := make([]bool, len(c.graph.Nodes))
	at := r.From
	for _, a := range path {
		visited[at] = true
		if a < 0 || int(a.Link()) >= len(c.graph.Links) {
			return fmt.Errorf("the pinned %s has arc %d, which the topology does not", what, a)
		}
		if c.graph.From(a) != at {
			return fmt.Errorf("the pinned %s takes %s where it should leave %s", what, c.describe(a), c.name(at))
		}
		if slices.Contains(c.oneWay, a) {
			return fmt.Errorf("the pinned %s takes %s, which is one-way in the other direction", what, c.describe(a))
		}
		if at = c.graph.To(a); visited[at] {
			return fmt.Errorf("the pinned %s visits %s twice, which routers refuse as a loop", what, c.name(at))
		}
	}
	if at != r.To {
		return fmt.Errorf("the pinned %s ends at %s, not at the egress %s", what, c.name(at), c.name(r.To))
	}
	return nil
}
