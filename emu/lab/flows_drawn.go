package lab

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/interdomain"
	"mplslab/controlplane/topology"
)

const (
	defaultScenarios = 3
	defaultOrigins   = 4
	maxOrigins       = 1000
	scenarioStream   = 0xa5 // keeps these draws apart from others of the same seed
)

var drawShape = shape{what: "interdomain.scenarios", keys: []string{"count", "origins", "from", "to", "rate", "size", "stagger"}}

// drawScenarios gives each scenario one destination, and origins that have a route to it.
// A larger count adds scenarios and changes none.
func (r *reader) drawScenarios(o object) {
	before := len(r.errors)
	count, origins := whole(r, o.field("count"), defaultScenarios, 1, maxScenarios), whole(r, o.field("origins"), 0, 1, maxOrigins)
	most := cmp.Or(origins, defaultOrigins)
	model := Flow{Rate: r.rate(o.field("rate"), 800*bandwidth.Kbps, bandwidth.Kbps), Size: whole(r, o.field("size"), defaultFlowPacket, minPacket, maxPacket)}
	stagger := r.duration(o.field("stagger"), 100*time.Millisecond, waitSpan)
	from, to := r.pools(most)
	from, to = r.pool(o.field("from"), from), r.pool(o.field("to"), to)
	if count*most > maxFlows {
		r.report(o.error(fmt.Sprintf("use at most %d flows in all", maxFlows), "%d scenarios of %d origins are too many", count, most))
	}
	if last := time.Duration(most-1) * stagger; last >= r.trafficTime() {
		r.report(o.error("shorten the stagger, or lengthen interdomain.duration", "the last of %d origins starts at %v, and the traffic ends at %v", most, last, r.trafficTime()))
	}
	random := rand.New(rand.NewPCG(r.lab.Seed, scenarioStream))
	for d := r.lab.Interdomain; len(d.Scenarios) < count && len(r.errors) == before && !r.full(); {
		if len(to) == 0 {
			r.report(o.error("lower origins, or list more ASes under from and to", "no destination has a route from %d of the origins", max(origins, 1)))
			return
		}
		i := random.IntN(len(to))
		routes, ok := r.routesTo(to[i], o.place)
		routed := slices.DeleteFunc(slices.Clone(from), func(as topology.NodeID) bool {
			return !ok || as == to[i] || routes.Rank(as) == interdomain.Unreachable
		})
		if len(routed) < max(origins, 1) {
			to = slices.Delete(to, i, i+1)
			continue
		}
		var s Scenario
		for n := range min(most, len(routed)) {
			pick := n + random.IntN(len(routed)-n)
			routed[n], routed[pick] = routed[pick], routed[n]
			f := model
			f.From, f.To, f.Start = routed[n], to[i], time.Duration(n)*stagger
			f.Name = r.nameFlow(fmt.Sprintf("s%d-%s-%s", len(d.Scenarios)+1, r.nodeName(f.From), r.nodeName(f.To)), o.place)
			s.Flows = append(s.Flows, f)
		}
		r.addScenario(s, o.place)
	}
}

// pools returns the default origins and destinations: transit ASes, and the stubs that can
// be reached in more than one way. A map with too few of those offers others.
func (r *reader) pools(origins int) (from, to []topology.NodeID) {
	g := &r.lab.Graph
	customers, providers := make([]int, len(g.Nodes)), make([]int, len(g.Nodes))
	for a := range topology.Arc(2 * len(g.Links)) {
		if g.Relationship(a) == topology.Provider {
			customers[g.From(a)]++
			providers[g.To(a)]++
		}
	}
	var all, stubs []topology.NodeID
	for as := range topology.NodeID(len(g.Nodes)) {
		switch all = append(all, as); {
		case customers[as] > 0:
			from = append(from, as)
		case providers[as] > 1:
			to = append(to, as)
		case providers[as] == 1:
			stubs = append(stubs, as)
		}
	}
	if len(from) < origins {
		from = all
	}
	if len(to) == 0 {
		to = stubs
	}
	if len(to) == 0 {
		to = slices.Clone(all)
	}
	return from, to
}

// pool is in the map's order, so that the order of a list does not change the draws.
func (r *reader) pool(f field, fallback []topology.NodeID) (ases []topology.NodeID) {
	if !f.given() {
		return fallback
	}
	if f.kind == list && len(f.items) == 0 {
		r.report(f.error("list some, or leave the key out", "%s lists no AS", f.key))
	}
	for _, v := range oneOrMore(f) {
		if as, ok := r.node(field{f.key, v}); ok {
			ases = append(ases, as)
		}
	}
	slices.Sort(ases)
	return slices.Compact(ases)
}
