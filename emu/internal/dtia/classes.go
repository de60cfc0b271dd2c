package dtia

import (
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/dtia/wire"
)

// class is Silva's v1 to v4, counted from zero.
type class int

const best, worst class = 0, 3

// transitions is Silva's tables 4.16 and 4.17, by a hop's class and then by the class received.
var transitions = [worst + 1][worst + 1]struct {
	class  class
	change int
}{
	{{0, +2}, {1, -2}, {2, -4}, {3, -6}},
	{{0, +2}, {0, +2}, {2, -2}, {2, -2}},
	{{1, +2}, {1, +2}, {3, -2}, {3, -2}},
	{{0, +6}, {1, +4}, {2, +2}, {3, -2}},
}

// loadIndex is λ: from half the bands for an idle link to minus that for a full one, and never 0.
func (s Settings) loadIndex(load float64) int {
	band, half := min(s.Bands-1, int(load*float64(s.Bands)+slack)), s.Bands/2
	if band < half {
		return half - band
	}
	return half - band - 1
}

// survey is what the overloaded AS measured in one window.
type survey struct {
	pair
	feeders    []feeder // Ω, with τ
	overloaded []topology.NodeID
}

type feeder struct {
	as    topology.NodeID
	index int // λ of its link
}

// stepClasses moves the request about a link one step from the origin toward this AS.
func (r *Router) stepClasses(n *neighbour, s *standing) {
	seen, needs := survey{pair: r.heaviest(n)}, []topology.NodeID{r.Self}
	for port, in := range r.meter.inlets {
		as := r.Network.graph.To(r.Links[port].Arc)
		if r.feeds(&r.neighbours[port], seen.origin) {
			seen.feeders, needs = append(seen.feeders, feeder{as, r.loadIndex(r.load(port, in.bytes))}), append(needs, as)
		}
		if in.overloaded {
			seen.overloaded = append(seen.overloaded, as)
		}
	}
	r.schedule(func() {
		m := r.newRequest(n, seen.destination)
		m.Origins = []wire.AS{r.Network.number(seen.origin)}
		frontier := s.frontiers[seen.pair]
		if len(frontier) == 0 {
			frontier = []topology.NodeID{seen.origin}
		}
		s.frontiers[seen.pair] = r.examine(frontier, seen, m)
	}, needs...)
}

// examine sends a request to each AS of a frontier that has a choice, or else to
// the first after it that have one. It returns the next frontier.
func (r *Router) examine(frontier []topology.NodeID, seen survey, m wire.Message) (next []topology.NodeID) {
	visited := map[topology.NodeID]bool{r.Self: true}
	for queue := slices.Clone(frontier); len(queue) > 0; queue = queue[1:] {
		as := queue[0]
		if visited[as] {
			continue
		}
		visited[as] = true
		classes := r.classify(as, seen)
		taken := occupied(classes[:])
		if len(taken) < 2 {
			queue = append(queue, slices.Concat(classes[:]...)...)
			continue
		}
		m.Sequence, m.Target, m.Classes = r.nextSerial(), r.Network.number(as), [wire.Extra + 1][]wire.AS{}
		for c, members := range classes {
			for _, h := range members {
				m.Classes[c] = append(m.Classes[c], r.Network.number(h))
			}
		}
		r.discard(r.carry(m, &r.log.Messages.Requests))
		if len(classes[wire.Extra]) > 0 {
			taken[0] = wire.Extra
		}
		next = append(next, classes[taken[0]]...)
	}
	return slices.DeleteFunc(next, func(as topology.NodeID) bool { return as == r.Self })
}

func occupied(classes [][]topology.NodeID) (taken []int) {
	for c, members := range classes {
		if len(members) > 0 {
			taken = append(taken, c)
		}
	}
	return taken
}

// classify sorts another AS's hops toward this one by the loads of the links that they lead to.
func (r *Router) classify(as topology.NodeID, seen survey) (classes [wire.Extra + 1][]topology.NodeID) {
	net := r.Network
	for _, a := range r.routes[r.Self].Hops(as) {
		h, c := net.graph.To(a), wire.Extra
		if h != seen.destination || h == r.Self && slices.Contains(seen.overloaded, as) {
			score := 0
			for _, f := range seen.feeders {
				if slices.Contains(r.routes[f.as].Hops(as), a) {
					score += f.index
				}
			}
			c = int(r.classOf(score, len(seen.feeders)))
		}
		classes[c] = append(classes[c], h)
	}
	if taken := occupied(classes[:wire.Extra]); r.Spread && len(taken) >= 2 {
		first, last := taken[0], taken[len(taken)-1]
		classes[best], classes[first] = classes[first], classes[best]
		classes[worst], classes[last] = classes[last], classes[worst]
	}
	if seen.destination != r.Self {
		return classes
	}
	for c := range classes[:wire.Extra] {
		classes[c] = slices.DeleteFunc(classes[c], func(h topology.NodeID) bool {
			a, adjacent := net.arcs[wire.Link{From: net.number(h), To: net.number(r.Self)}]
			roomy := adjacent && !slices.Contains(r.down, a.Link()) && !slices.Contains(seen.overloaded, h)
			if roomy {
				classes[wire.Extra] = append(classes[wire.Extra], h)
			}
			return roomy
		})
	}
	return classes
}

// classOf cuts the range of ζ, from -M to M, in quarters. With one feeder there is no range.
func (s Settings) classOf(score, feeders int) class {
	switch most := (feeders - 1) * s.Bands / 2; {
	case most <= 0 || 2*score <= -most:
		return worst
	case score <= 0:
		return worst - 1
	case 2*score <= most:
		return best + 1
	default:
		return best
	}
}

// carry sends a request one link nearer to its target. The failures that it lists
// only grow, and each AS goes by them alone, so it cannot go round for ever.
func (r *Router) carry(m wire.Message, count *int) error {
	net := r.Network
	target, known := net.nodes[m.Target]
	avoid := slices.Clone(r.down)
	for _, l := range m.Avoid {
		a, linked := net.arcs[l]
		known, avoid = known && linked, append(avoid, a.Link())
	}
	if !known {
		return errUnknown
	}
	for {
		a, ok := net.nextArc(r.Self, target, avoid)
		if !ok {
			return errNoWay
		}
		if port, built := r.ports[a]; built && r.neighbours[port].alive {
			slices.Sort(avoid)
			m.Avoid = nil
			for _, l := range slices.Compact(avoid) {
				m.Avoid = append(m.Avoid, net.link(l.Forward()))
			}
			r.send(&r.neighbours[port], m, count)
			return nil
		}
		avoid = append(avoid, a.Link())
	}
}

// applyClasses is the receiver's side. A hop that is in no class does not lead to the overloaded AS, and so is of the best.
func (r *Router) applyClasses(q request) {
	for i := range q.to.hops {
		h := &q.to.hops[i]
		as := r.Network.farEnd(h.Arc)
		received := max(0, slices.IndexFunc(q.Classes[:], func(members []wire.AS) bool { return slices.Contains(members, as) }))
		switch {
		case len(q.Classes[wire.Extra]) == 0:
			t := transitions[h.class][received]
			h.class, h.Weight = t.class, min(r.MaxWeight, max(1, h.Weight+t.change))
		case received != wire.Extra:
			h.Weight = 1
		case as == q.Destination:
			h.Weight = r.MaxWeight
		default:
			h.Weight = r.feederWeight()
		}
	}
}
