package campaign

import (
	"fmt"
	"slices"
	"time"

	"mplslab/controlplane/interdomain"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/balance"
	"mplslab/emu/internal/capacity"
	"mplslab/emu/internal/fabric"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// This file plans an inter-domain lab, whose entries are each scenario under each fault with each algorithm.

// domains is the part of a plan that only such a lab has.
type domains struct {
	atlas
	flows []result.LSP
	notes []string
	// crossing is the longest way of any packet, with empty queues.
	crossing time.Duration
}

func (p *Plan) planDomains() (err error) {
	l, g := p.lab, &p.lab.Graph
	d := &domains{atlas: atlas{graph: g, routes: map[outlook]interdomain.Routes{}}}
	if d.whole, err = interdomain.New(g); err != nil {
		return err
	}
	if d.flows, err = balance.Flows(l); err != nil {
		return err
	}
	if p.domains = d; len(l.Interdomain.Scenarios) > 0 {
		p.built = fabric.Nothing()
	}
	links := measure.NewResolver(g)
	for i := range l.Interdomain.Scenarios {
		if err := p.planScenario(i, links); err != nil {
			return err
		}
	}
	for _, e := range p.faults { // a failed AS has only those of its links that something can use
		for i := range e.fault {
			e.fault[i].Arcs = p.built.Arcs(e.fault[i].Arcs)
		}
	}
	return nil
}

func (p *Plan) planScenario(scenario int, links measure.Resolver) error {
	l, g := p.lab, &p.lab.Graph
	flows := l.Interdomain.Scenarios[scenario].Flows
	used, transit := make([]bool, 2*len(g.Links)), make([]bool, len(g.Nodes))
	var working topology.Path
	for _, f := range flows {
		p.built.AddNode(f.From)
		p.built.AddNode(f.To)
		arcs, err := p.provideFor(f, nil)
		if err != nil {
			return err
		}
		for _, a := range arcs {
			used[a], transit[g.From(a)] = true, transit[g.From(a)] || g.From(a) != f.From
		}
		working = append(working, arcs...)
	}
	faults := expand(l, used, transit)
	if len(l.Faults) == 0 {
		faults = []lab.Fault{{}}
	} else if len(faults) == 0 {
		p.domains.note(`Scenario %d has no trials, since its flows cross nothing that "each" could fail.`, scenario+1)
	}
	for _, f := range faults {
		e := resolve(links, l, f)
		e.scenario = scenario
		if err := p.provideForFault(flows, e.fault); err != nil {
			return err
		}
		if len(e.fault) > 0 && !e.fault.Meets(working) && len(l.Interdomain.Scenarios) == 1 {
			p.domains.note("Fault %d meets no flow's route, so it measures no recovery.", len(p.faults)/len(l.Interdomain.Engineering)+1)
		}
		for _, e.algorithm = range l.Interdomain.Engineering {
			p.faults = append(p.faults, e)
		}
		if len(p.faults) > maxFaults {
			return fmt.Errorf("with each scenario under each fault and algorithm, the lab has more than %d kinds of trial; use fewer", maxFaults)
		}
	}
	return nil
}

func (d *domains) note(format string, values ...any) {
	d.notes = append(d.notes, fmt.Sprintf(format, values...))
}

// provideFor builds, and returns, what a flow can use under a fault.
func (p *Plan) provideFor(f lab.Flow, fault measure.Fault) ([]topology.Arc, error) {
	arcs, err := p.domains.reach(f, fault)
	for _, a := range arcs {
		p.built.AddLink(&p.lab.Graph, a.Link())
	}
	p.domains.crossing = max(p.domains.crossing, crossing(p.lab, f, arcs))
	return arcs, err
}

// provideForFault also builds what the fault names, whether or not a flow is on it.
func (p *Plan) provideForFault(flows []lab.Flow, fault measure.Fault) error {
	for _, f := range fault {
		if f.Target == lab.Node {
			p.built.AddNode(f.Node)
			continue
		}
		for _, a := range f.Arcs {
			p.built.AddLink(&p.lab.Graph, a.Link())
		}
	}
	for i := 0; i < len(flows) && len(fault) > 0; i++ {
		if _, err := p.provideFor(flows[i], fault); err != nil {
			return err
		}
	}
	return nil
}

func (p *Plan) outlineDomains(r *result.Result) {
	l, g := p.lab, &p.lab.Graph
	r.LSPs, r.Notes = slices.Clone(p.domains.flows), append(r.Notes, p.domains.notes...)
	for _, e := range p.faults {
		r.Faults = append(r.Faults, result.Tally{Fault: balance.Describe(g, e.fault), Scheme: string(e.algorithm), Scenario: e.scenario + 1})
	}
	if ases, links := len(p.built.Nodes(g)), p.built.LinkCount(g); links < len(g.Links) {
		r.Notes = append(r.Notes, fmt.Sprintf(
			"Routes are computed on the whole map, but only what the run can use is built and carries messages: %d of %d ASes, and %d of %d links.",
			ases, len(g.Nodes), links, len(g.Links)))
	}
	balance.Conclude(l, r, false)
	r.Expectations = []result.Verdict{}
}

// domain is nil in a lab of LSPs.
func (p *Plan) domain() *lsr.Domain {
	if p.domains == nil {
		return nil
	}
	return &lsr.Domain{Map: p.lab.Graph, Built: p.built.Links(&p.lab.Graph), Settings: balance.Settings(p.lab)}
}

// flowSource is for the busiest scenario.
func (p *Plan) flowSource() (s capacity.Source) {
	if p.domains == nil {
		return s
	}
	described := p.domains.flows // which begin with every scenario's, in order
	for _, scenario := range p.lab.Interdomain.Scenarios {
		var rate capacity.Rate
		for i, f := range scenario.Flows {
			rate += capacity.Rate(float64(max(0, len(described[i].Path)-1)) / f.Interval().Seconds())
		}
		s, described = capacity.Source{Name: "flows", Rate: max(s.Rate, rate)}, described[len(scenario.Flows):]
	}
	return s
}
