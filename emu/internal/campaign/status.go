package campaign

import (
	"context"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/measure"
	"mplslab/emu/internal/remote"
	"mplslab/emu/result"
)

// Status describes a running lab at once, even in the middle of a measurement.
const Status remote.Method[struct{}, result.Running] = "status"

// publish takes the turn's view of the lab, for those who do not wait for a turn.
func (d *daemon) publish() {
	g := &d.lab.Graph
	s := &result.Running{
		Name: d.job.Stay.Name, Lab: d.lab.Name, State: result.Ready, Since: d.since, Faults: d.describeAll(d.standing), External: d.externals(),
		Nodes: nodeNames(g), SRLGs: srlgNames(g),
	}
	if d.job.Stay.Detached {
		s.Log = d.job.Stay.Registry.Log(s.Name)
	}
	for id, link := range g.Links {
		ends := g.Names(topology.Path{topology.LinkID(id).Forward()})
		s.Links = append(s.Links, result.Link{Ends: [2]string(ends), Name: link.Name})
	}
	for _, h := range d.lab.Hosts {
		s.Hosts = append(s.Hosts, h.Name)
	}
	for _, request := range d.lab.LSPs {
		s.LSPs = append(s.LSPs, request.Name)
	}
	d.status.Store(s)
}

// announcer returns the step that lists a fault as soon as it is made, which can be seconds before it has been measured.
// The work is done beforehand, since the step comes while the routers are being timed.
func (d *daemon) announcer(f measure.Failure) func() error {
	s := *d.status.Load()
	s.Faults = d.describeAll(append(slices.Clone(d.standing), standing{Failure: f}))
	return func() error {
		d.status.Store(&s)
		return nil
	}
}

func (d *daemon) describe(context.Context, struct{}) (result.Running, error) {
	s := *d.status.Load()
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, r := range d.routers {
		if r.trouble != "" {
			s.Trouble = append(s.Trouble, r.trouble)
		}
	}
	return s, nil
}
