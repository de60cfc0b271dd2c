package lab

import (
	"fmt"
	"math"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/interdomain"
	"mplslab/controlplane/topology"
)

const (
	defaultFlowPacket = 500
	maxFlows          = 65536
	maxScenarios      = 10_000
	// maxTrialPackets bounds the routers' logs, which hold every packet of a trial.
	maxTrialPackets = 1_000_000
)

var (
	flowShape     = shape{what: "a flow", keys: []string{"name", "from", "to", "rate", "size", "start"}}
	scenarioShape = shape{what: "a scenario", keys: []string{"flows"}}
)

func (r *reader) readTraffic(o object) {
	flows, scenarios := o.field("flows"), o.field("scenarios")
	before := len(r.errors)
	switch {
	case !r.graphRead:
	case flows.given() && scenarios.given() && len(r.list(flows)) > 0:
		r.report(blame(scenarios, flows).error("keep one of them, as --set 'interdomain.flows=[]' does", `interdomain has both "flows" and "scenarios"`))
	case !scenarios.given():
		r.readScenario(flows)
	case scenarios.kind == list:
		for _, v := range scenarios.items {
			f := r.required(r.object(v, scenarioShape), "flows")
			if f.given() && len(r.list(f)) == 0 {
				r.report(f.error("list some, like {from: A, to: B, rate: 800k}", "a scenario has no flows"))
			}
			r.readScenario(f)
		}
	default:
		r.drawScenarios(r.object(scenarios.value, drawShape))
	}
	r.ases.flows.partial = !r.graphRead || o.faulty || len(r.errors) > before
}

func (r *reader) readScenario(f field) {
	var s Scenario
	before := len(r.errors)
	for _, v := range r.list(f) {
		s.Flows = append(s.Flows, r.flow(r.object(v, flowShape)))
	}
	if len(s.Flows) > 0 && len(r.errors) == before && !r.full() {
		r.addScenario(s, f.place)
	}
}

func (r *reader) flow(o object) Flow {
	from, hasFrom := r.node(r.required(o, "from"))
	to, hasTo := r.node(r.required(o, "to"))
	f := Flow{
		From: from, To: to, Rate: r.rate(r.required(o, "rate"), bandwidth.Kbps, bandwidth.Kbps),
		Size: whole(r, o.field("size"), defaultFlowPacket, minPacket, maxPacket), Start: r.duration(o.field("start"), 0, waitSpan),
	}
	if !hasFrom || !hasTo {
		return f
	}
	if name := o.field("name"); name.given() {
		f.Name = r.define(&r.ases.flows, "flow", name, 0)
	} else {
		f.Name = r.nameFlow(r.nodeName(from)+"-"+r.nodeName(to), o.place)
	}
	if f.Start >= r.trafficTime() {
		r.report(o.field("start").error("start it sooner, or lengthen interdomain.duration", "the flow starts at %v, and the traffic ends at %v", f.Start, r.trafficTime()))
	}
	ends := blame(o.field("to"), o.field("from"))
	if from == to {
		r.report(ends.error("give it two different ends", "a flow goes from %q to itself", r.nodeName(from)))
	} else if routes, ok := r.routesTo(to, ends); ok && routes.Rank(from) == interdomain.Unreachable {
		r.report(ends.error(fmt.Sprintf("a path climbs to providers, crosses to one peer at most and then descends: mplslab topo LAB --routes-to %q shows who has one", r.nodeName(to)),
			"the relationships allow no path from %q to %q", r.nodeName(from), r.nodeName(to)))
	}
	return f
}

// nameFlow numbers a name that is taken.
func (r *reader) nameFlow(stem string, at place) string {
	name := stem
	for n := len(r.ases.flows.all) + 1; ; n++ {
		if _, taken := r.ases.flows.index[name]; !taken {
			r.ases.flows.add(name, at, 0)
			return name
		}
		name = fmt.Sprintf("%s#%d", stem, n)
	}
}

// trafficTime is how long the flows of a trial run.
func (r *reader) trafficTime() time.Duration {
	d := r.lab.Interdomain
	if len(r.lab.Faults) > 0 {
		return d.Lead + d.Duration
	}
	return d.Duration
}

func (r *reader) routesTo(dst topology.NodeID, at place) (interdomain.Routes, bool) {
	const kept = 64 // each has an entry for every AS
	routes, known := r.ases.routes[dst]
	if !known {
		if r.full() {
			return routes, false
		}
		if r.ases.routes == nil || len(r.ases.routes) == kept {
			r.ases.routes = map[topology.NodeID]interdomain.Routes{}
		}
		routes = r.ases.policy.Toward(dst)
		r.ases.routes[dst] = routes
	}
	if err := routes.Err(); err != nil {
		r.report(at.wrap(err, ""))
	}
	return routes, routes.Err() == nil
}

func (r *reader) addScenario(s Scenario, at place) {
	var packets, crossings float64
	for _, f := range s.Flows {
		rate := Background{Rate: f.Rate, Size: f.Size}.packetRate()
		packets += rate * (r.trafficTime() - f.Start).Seconds()
		routes, ok := r.routesTo(f.To, at)
		for as := f.From; ok && as != f.To; as = r.lab.Graph.To(routes.Hops(as)[0]) {
			crossings += rate
		}
	}
	if crossings > maxCrossings {
		r.report(at.error(fmt.Sprintf("divide every flow's and link's rate by %.0f, which keeps their ratios, or use a larger size", math.Ceil(crossings/maxCrossings)),
			"the flows come to %.0f packets a second over all their links, and a host carries %d", crossings, maxCrossings))
	} else if packets > maxTrialPackets {
		r.report(at.error("shorten interdomain.duration, or use a larger size", "the flows send %.0f packets in a trial, and %d can be recorded", packets, maxTrialPackets))
	}
	r.lab.Interdomain.Scenarios = append(r.lab.Interdomain.Scenarios, s)
}
