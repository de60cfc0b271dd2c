package campaign

import (
	"fmt"
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/internal/remote"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// This file keeps track of what has failed in a lab that stays up, and of where that has left the traffic.

// standing is a fault that was made by hand. Each link that is cut is in the Arcs of only one.
type standing struct {
	measure.Failure
	trial int
}

// Target names a fault as a user does. Kind is empty for the default.
type Target struct {
	Target lab.Target
	Words  []string
	Kind   lab.FaultKind
}

func (d *daemon) find(q Target) (measure.Failure, error) {
	f, err := findFailure(&d.lab.Graph, q)
	if err != nil {
		return measure.Failure{}, remote.Refusef("%w", err)
	}
	return measure.Resolve(&d.lab.Graph, f), nil
}

// sameTarget takes no account of kind or direction.
func sameTarget(a, b lab.Failure) bool {
	return a.Target == b.Target && a.Arc.Link() == b.Arc.Link() && a.Node == b.Node && a.SRLG == b.SRLG
}

func (d *daemon) subject(f lab.Failure) string {
	switch g := &d.lab.Graph; f.Target {
	case lab.Node:
		return fmt.Sprintf("router %q", g.Nodes[f.Node].Name)
	case lab.SRLG:
		return fmt.Sprintf("SRLG %q", f.SRLG)
	default:
		if name := g.Links[f.Arc.Link()].Name; name != "" {
			return fmt.Sprintf("link %q", name)
		}
		ends := g.Names(topology.Path{f.Arc})
		return fmt.Sprintf("the link between %q and %q", ends[0], ends[1])
	}
}

func (d *daemon) describeAll(faults []standing) []result.Fault {
	out := []result.Fault{}
	for _, s := range faults {
		out = append(out, measure.Describe(&d.lab.Graph, measure.Fault{s.Failure}, nil))
	}
	return out
}

// troubled returns, as crashes that cut no link, the routers that have died by themselves or do not answer.
func (d *daemon) troubled() (fault measure.Fault) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, r := range d.routers {
		if r.trouble != "" {
			fault = append(fault, measure.Failure{Failure: lab.Failure{Target: lab.Node, Kind: lab.Crash, Node: r.node}})
		}
	}
	return fault
}

// rollCall finds the routers that have only just stopped answering, so that a fault or a repair does not wait for their LSPs.
func (d *daemon) rollCall() error { return d.ask(lsr.Command{Census: true}) }

// broken returns all that is out of order, each with all its links.
func (d *daemon) broken() measure.Fault {
	fault := d.troubled()
	for _, s := range d.standing {
		fault = append(fault, s.Failure)
	}
	for i, f := range fault {
		fault[i] = measure.Resolve(&d.lab.Graph, f.Failure)
	}
	return fault
}

// searchTime is ample for a probe to arrive by any route.
func (p *Plan) searchTime() time.Duration {
	var everyLink topology.Path
	for link := range topology.LinkID(len(p.lab.Graph.Links)) {
		everyLink = append(everyLink, link.Forward())
	}
	return min(2*p.transit(everyLink), p.lab.Timers.GiveUp) + measure.GrossFactor*min(p.lab.Tolerance, 5*time.Millisecond)
}

// locate probes the LSPs whose ends are in order, and returns the route of each, which is nil if it is down.
func (d *daemon) locate(broken measure.Fault) (map[int]topology.Path, error) {
	if err := d.ask(lsr.Command{Census: true}); err != nil {
		return nil, err
	}
	routes := map[int]topology.Path{}
	sought := slices.DeleteFunc(d.probeable(d.up()), func(i int) bool { return d.endsIn(broken, i) })
	for range 2 {
		for batch := range slices.Chunk(sought, surveyBatch) {
			p := d.startSurvey(batch)
			if _, err := d.await(event.Now().Add(d.searchTime()+p.flows[0].Interval), func() bool { return len(d.arriving) == len(batch) }); err != nil {
				return nil, err
			}
			if err := d.collect(p, event.Now()); err != nil {
				return nil, err
			}
			for _, f := range p.flows {
				routes[f.LSP] = f.Last(0)
			}
		}
		sought = slices.DeleteFunc(sought, func(i int) bool { return routes[i] != nil })
	}
	return routes, nil
}

// awaitFlowing waits for the probes of the LSPs that were found to be up.
func (t *trial) awaitFlowing() error {
	_, err := t.await(event.Now().Add(t.searchTime()+t.GiveUp+t.interval), t.probes.every(func(f *measure.Flow) bool {
		return t.found[f.LSP] == nil || t.arriving[f.LSP] != nil
	}))
	return err
}

// chooseFound is choose for a lab that is not in its first state.
func (t *trial) chooseFound(concerns func(lsp int, route topology.Path) bool) []int {
	concerned, flowing := map[int]bool{}, []int{}
	for _, i := range t.up() {
		route, sought := t.found[i]
		if concerned[i] = sought && concerns(i, route); route != nil {
			flowing = append(flowing, i)
		}
	}
	return slices.DeleteFunc(t.choose(concerned, flowing), func(i int) bool { _, sought := t.found[i]; return !sought })
}

// rebase makes the route that each flow was on at the cut its working path. It
// leaves out those that had none, whose loss is not this fault's doing.
func (t *trial) rebase() {
	cut := t.Injection().From
	t.Flows = slices.DeleteFunc(t.Flows, func(f measure.Flow) bool {
		if f.Newest(cut) == nil {
			t.found[f.LSP] = nil
		}
		return t.found[f.LSP] == nil
	})
	for i := range t.Flows {
		switch f := &t.Flows[i]; {
		case f.Twin != nil && f.Home(f.Newest(cut)):
			if slices.ContainsFunc(t.standing, func(s measure.Failure) bool { return slices.ContainsFunc(f.Working, s.Stops) }) {
				f.Working, f.Twin = f.Twin, f.Working
			}
		case !f.Home(f.Newest(cut)):
			f.Working, f.Added = f.Newest(cut), nil
		}
	}
}
