package campaign

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/inspect"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/internal/remote"
	"mplslab/emu/lab"
	"mplslab/emu/result"
	"mplslab/internal/hint"
)

// Show asks the routers for their state.
const Show remote.Method[ShowRequest, *result.Snapshot] = "show"

// ShowRequest has no node for all of them.
type ShowRequest struct {
	Topic result.Topic
	Node  string
}

func (d *daemon) findNode(name string) (topology.NodeID, error) {
	if name == "" {
		return inspect.AllNodes, nil
	}
	id, err := hint.Find("router", name, nodeNames(&d.lab.Graph))
	if err == nil {
		return topology.NodeID(id), nil
	}
	if i := slices.IndexFunc(d.lab.Hosts, func(h lab.Host) bool { return h.Name == name }); i >= 0 {
		return 0, remote.Refusef("%q is a host; ask its router, %q, or look into it with mplslab exec", name, d.lab.Graph.Nodes[d.lab.Hosts[i].At].Name)
	}
	return 0, remote.Refusef("%w", err)
}

func (d *daemon) show(ctx context.Context, q ShowRequest) (*result.Snapshot, error) {
	topics, everyone := inspect.Needs(q.Topic)
	switch ofLSPs := q.Topic == result.TopicLSPs || q.Topic == result.TopicLabels || q.Topic == result.TopicRSVP; {
	case topics == 0:
		return nil, remote.Refusef("unknown topic %q", q.Topic)
	case ofLSPs && d.domains != nil:
		return nil, remote.Refusef("an inter-domain lab has no LSPs, and so no topic %q; its labels and next hops are under %q", q.Topic, result.TopicRoutes)
	case q.Topic == result.TopicRoutes && d.domains == nil:
		return nil, remote.Refusef("only an inter-domain lab has the topic %q; use %q or %q", q.Topic, result.TopicLSPs, result.TopicLabels)
	}
	node, err := d.findNode(q.Node)
	if err != nil {
		return nil, err
	}
	e := inspect.Evidence{Lab: d.lab, Dumps: make([]*lsr.Dump, len(d.routers)), Dead: map[topology.NodeID]bool{}}
	at := event.Now()
	d.dumpAll(ctx, e.Dumps, topics, func(n topology.NodeID) bool { return everyone || node == inspect.AllNodes || node == n })
	if now := event.Now(); now.Sub(at) >= inquiryLimit { // by now the others may have noticed the one that held it up
		at = now
		d.dumpAll(ctx, e.Dumps, topics, func(n topology.NodeID) bool { return e.Dumps[n] != nil })
	}
	if e.Faults, err = d.publishedFaults(); err != nil {
		return nil, err
	}
	d.mu.Lock()
	for _, r := range d.routers {
		e.Dead[r.node] = r.died
	}
	for i := range d.lab.LSPs {
		e.Placed = append(e.Placed, d.placed(i))
	}
	d.mu.Unlock()
	s := e.Snapshot(q.Topic, node)
	s.At = result.MillisOf(at.Sub(d.job.Started))
	return s, ctx.Err()
}

func (d *daemon) dumpAll(ctx context.Context, into []*lsr.Dump, topics lsr.Topics, chosen func(topology.NodeID) bool) {
	var asking sync.WaitGroup
	for _, r := range d.routers {
		if chosen(r.node) {
			asking.Go(func() { into[r.node] = d.dump(ctx, r, topics) })
		}
	}
	asking.Wait()
}

// placed is called under the lock.
func (d *daemon) placed(lsp int) inspect.Placed {
	first := d.placements[lsp]
	p := inspect.Placed{Scheme: string(cmp.Or(d.current(lsp).Scheme, first.Scheme))}
	switch {
	case first.state != result.Up:
		p.State, p.Reason = first.state, first.Blocked
	case d.gone[lsp] == unhoused:
		p.State, p.Reason = result.Preempted, "it was evicted, and has no other path"
	}
	return p
}

// publishedFaults resolves the faults of the status, which can be read without the turn.
func (d *daemon) publishedFaults() (all measure.Fault, err error) {
	g := &d.lab.Graph
	for _, s := range d.status.Load().Faults {
		target, words := lab.Link, s.Link
		switch {
		case s.Node != "":
			target, words = lab.Node, []string{s.Node}
		case s.SRLG != "":
			target, words = lab.SRLG, []string{s.SRLG}
		case s.Name != "":
			words = []string{s.Name}
		}
		f, err := findFailure(g, Target{target, words, lab.FaultKind(s.Kind)})
		if err != nil {
			return nil, err
		}
		if target == lab.Link && g.Nodes[g.From(f.Arc)].Name != s.Link[0] {
			f.Arc = f.Arc.Reverse()
		}
		all = append(all, measure.Resolve(g, f))
	}
	return all, nil
}
