package planner

import (
	"context"
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

const cutWork = 100_000_000

// cuts bounds the peak utilisation: in any state, the traffic that must cross from
// one set of routers to the rest has only the capacity that is left between them.
type cuts struct {
	*model
	exempt [][]int32 // by demand: the states in which some candidate loses it
	inside []bool    // by router
	// What crosses outwards and inwards: in state 0, and in the others what the failure takes from that.
	traffic, room [2][]bandwidth.Rate
	work          int
}

// cutBound tries the balls round each router, and improves the best one by moving single routers.
// Any cut gives a true bound, so missing the tightest only makes it weaker.
func (m *model) cutBound(ctx context.Context) (bound float64) {
	c := &cuts{model: m, inside: make([]bool, len(m.graph.Nodes))}
	for way := range 2 {
		c.traffic[way], c.room[way] = make([]bandwidth.Rate, len(m.failed)), make([]bandwidth.Rate, len(m.failed))
	}
	for _, d := range m.demands {
		c.exempt = append(c.exempt, d.losses())
	}
	out := m.graph.Outgoing()
	for centre := range c.inside {
		if c.work > cutWork || centre > 0 && ctx.Err() != nil {
			break
		}
		c.bestBall(topology.NodeID(centre), out)
		bound = max(bound, c.climb())
	}
	return bound
}

func (d *demand) losses() (states []int32) {
	for _, c := range d.candidates {
		if len(c.saved) == len(c.working.hit)-2 && states != nil { // only to the failures of its ends
			continue
		}
		for _, s := range c.working.hit {
			if !slices.Contains(states, s) && c.active(s) == nil {
				states = append(states, s)
			}
		}
	}
	return states
}

func (c *cuts) bestBall(centre topology.NodeID, out [][]topology.Arc) {
	clear(c.inside)
	order, seen := []topology.NodeID{centre}, map[topology.NodeID]bool{centre: true}
	size, best := 0, -1.0
	for i := 0; i < len(order) && c.work <= cutWork; i++ {
		c.inside[order[i]] = true
		if now := c.tightness(); now > best {
			size, best = i+1, now
		}
		for _, a := range out[order[i]] {
			if v := c.graph.To(a); !seen[v] {
				order, seen[v] = append(order, v), true
			}
		}
	}
	for _, v := range order[size:] {
		c.inside[v] = false
	}
}

func (c *cuts) climb() float64 {
	best := c.tightness()
	for improved := true; improved; {
		improved = false
		for v := 0; v < len(c.inside) && c.work <= cutWork; v++ {
			c.inside[v] = !c.inside[v]
			if now := c.tightness(); now > best {
				best, improved = now, true
			} else {
				c.inside[v] = !c.inside[v]
			}
		}
	}
	return best
}

// tightness is the highest ratio of traffic to capacity across the cut, either way and in any state.
func (c *cuts) tightness() (most float64) {
	g := c.graph
	c.work += len(c.demands) + len(g.Links) + len(c.failed)
	for way, leaving := range []bool{true, false} {
		traffic, room := c.traffic[way], c.room[way]
		clear(traffic)
		clear(room)
		for k := range c.demands {
			if d := &c.demands[k]; c.inside[d.From] == leaving && c.inside[d.To] != leaving {
				traffic[0] += d.Bandwidth
				for _, s := range c.exempt[k] {
					traffic[s] += d.Bandwidth
				}
			}
		}
		for i := range g.Links {
			if l := &g.Links[i]; c.inside[l.A] != c.inside[l.B] && (!l.OneWay || c.inside[l.A] == leaving) {
				c.addRoom(room, topology.LinkID(i))
			}
		}
		for s := range traffic {
			offered, left := traffic[0], room[0]
			if s > 0 {
				offered, left = offered-traffic[s], left-room[s]
			}
			if left > 0 {
				most = max(most, float64(offered)/float64(left))
			}
		}
	}
	return most
}

func (c *cuts) addRoom(room []bandwidth.Rate, id topology.LinkID) {
	l := &c.graph.Links[id]
	room[0] += l.Capacity
	for _, e := range []element{element(id), routerElement(c.graph, l.A), routerElement(c.graph, l.B)} {
		if s, hits := c.stateOf[e]; hits {
			room[s] += l.Capacity
		}
	}
}
