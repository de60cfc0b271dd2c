package campaign

import (
	"fmt"
	"slices"
	"time"

	"mplslab/controlplane/interdomain"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
)

// This file finds the links that flows can take. It decides what is built, and routes nothing.

// atlas computes routes on a whole map, and keeps them.
type atlas struct {
	graph  *topology.Graph
	whole  *interdomain.Map
	routes map[outlook]interdomain.Routes
}

// outlook is a destination, and the links that are known to be down.
type outlook struct {
	to   topology.NodeID
	down string
}

// keptRoutes bounds an atlas, in ASes' routes.
const keptRoutes = 1 << 21

func (m *atlas) toward(to topology.NodeID, down []topology.LinkID) (interdomain.Routes, error) {
	key := outlook{to, fmt.Sprint(down)}
	routes, known := m.routes[key]
	if !known {
		if len(m.routes)*len(m.graph.Nodes) > keptRoutes {
			clear(m.routes)
		}
		routes = m.whole.Without(down...).Toward(to)
		m.routes[key] = routes
	}
	return routes, routes.Err()
}

// reach returns the arcs that a flow can take, before a fault and while the news of it spreads.
// Only a failed link that the flow can meet changes its routes, and the new ones may lead to more.
func (m *atlas) reach(f lab.Flow, fault measure.Fault) ([]topology.Arc, error) {
	for met := []topology.LinkID(nil); ; {
		var views []interdomain.Routes
		for _, down := range partsOf(met) {
			routes, err := m.toward(f.To, down)
			if err != nil {
				return nil, err
			}
			views = append(views, routes)
		}
		arcs, before := m.follow(f.From, views), len(met)
		for _, a := range arcs {
			if fault.Meets(topology.Path{a}) && !slices.Contains(met, a.Link()) {
				met = append(met, a.Link())
			}
		}
		if len(met) == before {
			return arcs, nil
		}
	}
}

// partsOf lists what an AS may know of some failed links: any of them, or if they are many, each alone and each with those before it.
func partsOf(links []topology.LinkID) [][]topology.LinkID {
	const few = 5
	parts := [][]topology.LinkID{nil}
	for i, link := range links {
		if i >= few {
			parts = append(parts, links[i:i+1], links[:i+1])
			continue
		}
		for _, part := range parts {
			parts = append(parts, append(slices.Clip(part), link))
		}
	}
	return parts
}

// follow returns the arcs that lead on from an AS, if each AS may have any of some views.
func (m *atlas) follow(from topology.NodeID, views []interdomain.Routes) (arcs []topology.Arc) {
	seen, taken := map[topology.NodeID]bool{from: true}, map[topology.Arc]bool{}
	for queue := []topology.NodeID{from}; len(queue) > 0; queue = queue[1:] {
		for _, view := range views {
			for _, a := range view.Hops(queue[0]) {
				if !taken[a] {
					taken[a], arcs = true, append(arcs, a)
				}
				if next := m.graph.To(a); !seen[next] {
					seen[next], queue = true, append(queue, next)
				}
			}
		}
	}
	return arcs
}

// crossing is the longest that a packet takes over some arcs with no queue to wait in. It passes each once.
func crossing(l *lab.Lab, f lab.Flow, arcs []topology.Arc) time.Duration {
	leaving, longest := map[topology.NodeID][]topology.Arc{}, map[topology.NodeID]time.Duration{}
	for _, a := range arcs {
		leaving[l.Graph.From(a)] = append(leaving[l.Graph.From(a)], a)
	}
	var from func(topology.NodeID) time.Duration
	from = func(as topology.NodeID) (rest time.Duration) {
		if known, seen := longest[as]; seen {
			return known
		}
		longest[as] = 0
		for _, a := range leaving[as] {
			hop, wire := l.Graph.Links[a.Link()].Delay, l.Queueing.Wires[a.Link()]
			if hop += wire.Jitter; wire.Rate > 0 {
				hop += wire.SendingTime(f.Size)
			}
			rest = max(rest, hop+from(l.Graph.To(a)))
		}
		longest[as] = rest
		return rest
	}
	return from(f.From)
}
