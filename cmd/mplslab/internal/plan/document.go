package plan

import (
	"slices"

	"mplslab/controlplane/planner"
	"mplslab/controlplane/topology"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Document is the JSON of a plan.
type Document struct {
	Format int    `json:"format"`
	Name   string `json:"name"`
	figures
	Weights    weights  `json:"weights"`
	LowerBound bounds   `json:"lower_bound"`
	Search     search   `json:"search"`
	CSPF       baseline `json:"cspf"`
	LSPs       []lsp    `json:"lsps"`
	Loads      []load   `json:"loads"` // with no failure
	Notes      []string `json:"notes"`

	routers, links int
}

// figures are what a plan and CSPF are compared by.
type figures struct {
	Cost       float64        `json:"cost"`
	Type       planner.Type   `json:"type"`
	Peak       float64        `json:"peak_utilisation"`
	IntactPeak float64        `json:"intact_peak_utilisation"`
	Terms      terms          `json:"terms"`
	Gap        *float64       `json:"gap"` // to the bound on the cost, as a share of that
	Protection map[string]int `json:"protection"`
	Congested  []congestion   `json:"congested"` // null for type III
}

type terms struct {
	Balance      float64 `json:"balance"`
	LinkFailures float64 `json:"link_failures"`
	NodeFailures float64 `json:"node_failures"`
	Stretch      float64 `json:"stretch"`
}

type weights struct {
	Alpha float64 `json:"alpha"`
	Beta  float64 `json:"beta"`
	Chi   float64 `json:"chi"`
}

type bounds struct {
	Cost *float64 `json:"cost"`
	Peak float64  `json:"peak_utilisation"`
}

type search struct {
	Method      planner.Method `json:"method"`
	Seed        uint64         `json:"seed"`
	Candidates  int            `json:"candidates"`
	FoundBy     string         `json:"found_by"`
	Stop        planner.Stop   `json:"stop"`
	Generations int            `json:"generations,omitempty"`
	Cheapest    float64        `json:"cheapest_cost"`
}

type baseline struct {
	figures
	Blocked []string `json:"blocked"`
}

type congestion struct {
	Link []string `json:"link,omitempty"`
	Name string   `json:"name,omitempty"`
	Node string   `json:"node,omitempty"`
	Arcs []load   `json:"arcs"`
}

type load struct {
	From        string  `json:"from"`
	To          string  `json:"to"`
	Name        string  `json:"name,omitempty"`
	Link        int     `json:"link"`
	Load        float64 `json:"load"`
	Capacity    float64 `json:"capacity"`
	Utilisation float64 `json:"utilisation"`
}

type lsp struct {
	Name      string   `json:"name"`
	From      string   `json:"from"`
	To        string   `json:"to"`
	Bandwidth float64  `json:"bandwidth"`
	State     string   `json:"state"`
	Working   []string `json:"working"`
	Recovery  []string `json:"recovery"`
	// The links, by their place in the topology, tell parallel ones apart.
	WorkingLinks  []int  `json:"working_links"`
	RecoveryLinks []int  `json:"recovery_links"`
	Protection    string `json:"protection"`
	Reason        string `json:"reason,omitempty"`

	paths [2]string // as text
}

const planned, rejected = "planned", "rejected"

// Describe makes the document of a lab's plan.
func Describe(l *lab.Lab, method planner.Method, r *planner.Result) *Document {
	g := newNamer(&l.Graph)
	d := &Document{
		Format: result.Format, Name: l.Name, figures: g.figures(r.Plan, r.CostBound),
		Weights: weights{l.Plan.Alpha, l.Plan.Beta, l.Plan.Chi}, LowerBound: bounds{Peak: r.PeakBound},
		Search: search{method, l.Seed, r.Candidates, r.FoundBy, r.Stop, r.Generations, r.Cheapest},
		CSPF:   baseline{g.figures(r.CSPF, r.CostBound), []string{}},
		Loads:  g.intact(r.Plan), Notes: notes(l), routers: len(g.Nodes), links: len(g.Links),
	}
	if r.CostBound > 0 {
		d.LowerBound.Cost = &r.CostBound
	}
	for _, k := range r.Blocked {
		d.CSPF.Blocked = append(d.CSPF.Blocked, l.LSPs[k].Name)
	}
	for k, route := range r.Plan.Routes {
		asked := l.LSPs[k]
		item := lsp{
			Name: asked.Name, From: g.Nodes[asked.From].Name, To: g.Nodes[asked.To].Name, Bandwidth: asked.Bandwidth.Megabits(), State: planned,
			Protection: route.Protection.String(), Reason: route.Reason, paths: [2]string{g.path(route.Working), g.path(route.Recovery)},
		}
		item.Working, item.WorkingLinks = g.spell(route.Working)
		item.Recovery, item.RecoveryLinks = g.spell(route.Recovery)
		if len(route.Working) == 0 {
			item.State = rejected
		}
		d.LSPs = append(d.LSPs, item)
	}
	return d
}

// namer names the parts of a graph.
type namer struct {
	*topology.Graph
	bundle map[[2]topology.NodeID]int // how many links join two routers
}

func newNamer(g *topology.Graph) namer {
	n := namer{g, map[[2]topology.NodeID]int{}}
	for _, l := range g.Links {
		n.bundle[[2]topology.NodeID{l.A, l.B}]++
		n.bundle[[2]topology.NodeID{l.B, l.A}]++
	}
	return n
}

func (g namer) spell(p topology.Path) (routers []string, links []int) {
	if len(p) == 0 {
		return []string{}, []int{}
	}
	for _, a := range p {
		links = append(links, int(a.Link()))
	}
	return g.Names(p), links
}

func (g namer) figures(p planner.Plan, bound float64) figures {
	f := figures{
		Cost: p.Cost, Type: p.Type, Peak: p.Peak, Terms: terms{p.Balance, p.LinkFailures, p.NodeFailures, p.Stretch},
		Protection: map[string]int{"node": 0, "link": 0, "none": 0},
	}
	if p.Type != planner.TypeIII {
		f.Congested = []congestion{}
	}
	if bound > 0 {
		f.Gap = new(p.Cost/bound - 1)
	}
	for _, l := range g.intact(p) {
		f.IntactPeak = max(f.IntactPeak, l.Utilisation)
	}
	for _, r := range p.Routes {
		f.Protection[r.Protection.String()] += one(len(r.Working) > 0)
	}
	for _, c := range p.Congested {
		var item congestion
		if c.Link < 0 {
			item.Node = g.Nodes[c.Node].Name
		} else {
			item.Link, item.Name = g.Names(topology.Path{c.Link.Forward()}), g.linkName(c.Link)
		}
		for _, l := range c.Arcs {
			item.Arcs = append(item.Arcs, g.load(l))
		}
		f.Congested = append(f.Congested, item)
	}
	return f
}

func (g namer) intact(p planner.Plan) []load {
	loads := make([]load, len(p.Intact))
	for a, rate := range p.Intact {
		loads[a] = g.load(planner.Load{Arc: topology.Arc(a), Rate: rate})
	}
	return slices.DeleteFunc(loads, func(l load) bool { return l.Load == 0 })
}

func (g namer) load(l planner.Load) load {
	id := l.Arc.Link()
	capacity := g.Links[id].Capacity
	return load{
		From: g.Nodes[g.From(l.Arc)].Name, To: g.Nodes[g.To(l.Arc)].Name, Name: g.linkName(id), Link: int(id),
		Load: l.Rate.Megabits(), Capacity: capacity.Megabits(), Utilisation: float64(l.Rate) / float64(max(1, capacity)),
	}
}
