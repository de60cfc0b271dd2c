package campaign

import (
	"fmt"
	"slices"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// placement is where an LSP is. Blocked also says why one was preempted.
type placement struct {
	controlplane.Placement
	state    result.State           // of a first placement
	preview  controlplane.Placement // of a scheduled LSP
	evicted  *controlplane.Eviction // the last that it outlived as the lab was placed
	bypasses []controlplane.Bypass  // that its indices are into
}

// placeAll places the LSPs that are up at first, in the lab's order.
func placeAll(l *lab.Lab) (*controlplane.Controller, []placement, error) {
	policy := l.Policy
	policy.NonRevertive, policy.Reoptimise, policy.Detours = l.Recovery.NonRevertive, l.Recovery.Reoptimise, l.Recovery.Detours
	c, err := controlplane.New(&l.Graph, l.Rules, policy)
	if err != nil {
		return nil, nil, err
	}
	placements := make([]placement, len(l.LSPs))
	for i, scheduled := range l.Scheduled() {
		if scheduled {
			placements[i].state = result.Scheduled
			continue
		}
		placed, err := c.PlaceAt(i, l.LSPs[i])
		if err != nil {
			return nil, nil, l.LSPError(i, err)
		}
		if placements[i] = (placement{Placement: placed, state: result.Up}); placed.Blocked != "" {
			placements[i].state = result.Blocked
		}
		err = rehouseAll(l, c, func(e controlplane.Eviction, housed bool) {
			if p := &placements[e.LSP]; housed {
				p.evicted = &e
			} else {
				p.state = result.Preempted
				p.Placement = controlplane.Placement{Scheme: p.Scheme, Steps: p.Steps, Blocked: whyUnhoused(l, e, p.Scheme)}
			}
		})
		if err != nil {
			return nil, nil, err
		}
	}
	bypasses := c.Bypasses()
	for i := range placements { // a later LSP may have moved it, or brought a bypass that it will use
		if placements[i].state == result.Up {
			placements[i].Placement, placements[i].bypasses = c.Placement(i), bypasses
		}
	}
	return c, placements, nil
}

// rehouseAll places the victims again, and then theirs.
func rehouseAll(l *lab.Lab, c *controlplane.Controller, each func(e controlplane.Eviction, housed bool)) error {
	for queue := c.Evictions(); len(queue) > 0; queue = append(queue, c.Evictions()...) {
		e := queue[0]
		same := func(d controlplane.Eviction) bool { return d.LSP == e.LSP }
		if i := slices.IndexFunc(queue, func(d controlplane.Eviction) bool { return same(d) && d.Working }); i >= 0 {
			e = queue[i]
		}
		queue = slices.DeleteFunc(queue, same)
		_, housed, err := c.Rehouse(e.LSP)
		if err != nil {
			return l.LSPError(e.LSP, err)
		}
		each(e, housed)
	}
	return nil
}

// whyUnhoused explains a victim that was not placed again.
func whyUnhoused(l *lab.Lab, e controlplane.Eviction, scheme controlplane.Scheme) string {
	why := "no other path has room"
	switch {
	case l.Policy.DropVictims:
		why = "the lab drops victims"
	case scheme == "none":
		why = "its scheme has no recovery"
	}
	return describeEviction(l, e) + ", and " + why
}

func describeEviction(l *lab.Lab, e controlplane.Eviction) string {
	g, by := &l.Graph, ""
	if e.By >= 0 && e.By < len(l.LSPs) {
		by = fmt.Sprintf(" by %q", l.LSPs[e.By].Name)
	}
	return fmt.Sprintf("%s%s on the link from %q to %q", e.Cause, by, g.Nodes[g.From(e.Arc)].Name, g.Nodes[g.To(e.Arc)].Name)
}

// victimNotes account for the LSPs that are up at first, but not as they were first placed.
func (p *Plan) victimNotes() []string {
	moved := slices.DeleteFunc(p.up(), func(i int) bool { return p.placements[i].evicted == nil })
	if len(moved) == 0 {
		return nil
	}
	e, lost := *p.placements[moved[0]].evicted, "a backup"
	if e.Working {
		lost = "its path"
	}
	note := fmt.Sprintf("LSP %q lost %s to %s, and was placed again.", p.lab.LSPs[e.LSP].Name, lost, describeEviction(p.lab, e))
	if len(moved) > 1 {
		note += fmt.Sprintf(" In all, %d LSPs were placed again after an eviction.", len(moved))
	}
	return []string{note}
}

// canEvict reports whether the order in which routers admit a lab's LSPs can matter.
func canEvict(l *lab.Lab) bool {
	setup, hold := bandwidth.Weakest, bandwidth.Priority(0)
	for _, r := range l.LSPs {
		setup, hold = min(setup, r.Priority.Setup), max(hold, r.Priority.Hold)
	}
	return setup < hold || l.Policy.Bandwidth.Kind.Divides()
}

// previewScheduled gives each scheduled LSP the scheme that it would have in
// the lab's first trial of it. So a request that is bad shows before anything is built.
func (p *Plan) previewScheduled() error {
	for _, e := range p.faults {
		unseen := func(c measure.Change) bool { return c.Starts && p.placements[c.LSP].Scheme == "" }
		if !slices.ContainsFunc(e.changes, unseen) {
			continue
		}
		err := p.rehearse(e, func(lsp int, placed controlplane.Placement) {
			if s := &p.placements[lsp]; s.state == result.Scheduled && s.Scheme == "" {
				s.Scheme, s.Steps, s.preview = placed.Scheme, placed.Steps, placed
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// rehearse plays an entry's starts and ends, but not its failures, on a
// controller of its own. It visits each LSP that is started or evicted.
func (p *Plan) rehearse(e entry, visit func(lsp int, placed controlplane.Placement)) error {
	if len(e.changes) == 0 {
		return nil
	}
	c, _, err := placeAll(p.lab)
	if err != nil {
		return err
	}
	for _, change := range e.changes {
		if !change.Starts {
			c.Remove(change.LSP)
			continue
		}
		placed, err := c.PlaceAt(change.LSP, p.lab.LSPs[change.LSP])
		if err != nil {
			return p.lab.LSPError(change.LSP, err)
		}
		visit(change.LSP, placed)
		if err := rehouseAll(p.lab, c, func(e controlplane.Eviction, _ bool) { visit(e.LSP, c.Placement(e.LSP)) }); err != nil {
			return err
		}
	}
	return nil
}

// precomputes reports whether some router will signal a recovery route without asking for it.
func (p *Plan) precomputes() bool {
	for _, first := range p.placements {
		for _, placed := range []placement{first, {Placement: first.preview}} {
			for hop := range placed.Working {
				if placed.repair(hop).Local == controlplane.LocalReroutePrecomputed {
					return true
				}
			}
		}
	}
	return false
}

// likelyPath is for choosing how to probe an LSP, which may not be up yet.
func (p placement) likelyPath() topology.Path {
	if p.Working == nil {
		return p.preview.Working
	}
	return p.Working
}

// signalsDetours reports whether the LSP's own scheme sets up detours before any fault.
func (p placement) signalsDetours() bool {
	return p.Detours != nil && p.Local == controlplane.NoLocalRepair && p.Hops == nil
}

// hopFrom returns the hop of the working path that leaves a router, or -1.
func (p placement) hopFrom(g *topology.Graph, router topology.NodeID) int {
	return slices.IndexFunc(p.Working, func(a topology.Arc) bool { return g.From(a) == router })
}

// repair returns what the router before a hop does when that fails.
func (p placement) repair(hop int) controlplane.Repair {
	switch {
	case hop < 0:
		return controlplane.Repair{}
	case p.Hops != nil:
		return p.Hops[hop]
	}
	return controlplane.Repair{Detour: p.signalsDetours(), Local: p.Local, Unreserved: p.Unreserved}
}

// added returns the scheme that stage C gave a hop, if any.
func (p placement) added(hop int) string {
	if r := p.repair(hop); r.Added {
		return string(r.Scheme)
	}
	return ""
}

// uses reports whether a scheme has chosen, or will choose, any of the LSP's paths.
func (p placement) uses(scheme controlplane.Scheme) bool {
	return p.likelyPath() != nil && (p.Scheme == scheme ||
		slices.ContainsFunc(slices.Concat(p.Hops, p.preview.Hops), func(r controlplane.Repair) bool { return r.Scheme == scheme }))
}

func (p placement) additions(g *topology.Graph) (added []result.Addition) {
	for hop := range p.Hops {
		if scheme := p.added(hop); scheme != "" {
			added = append(added, result.Addition{Hop: [2]string(g.Names(p.Working[hop : hop+1])), Scheme: scheme})
		}
	}
	return added
}

// protected reports whether every hop of the LSP has a backup ready.
func (p placement) protected() bool {
	for hop := range p.Working {
		if r := p.repair(hop); p.Standby == nil && p.Ranked == nil && !r.Detour && r.Local != controlplane.Facility {
			return false
		}
	}
	return p.Working != nil && len(p.Bare) == 0
}

// meets reports whether a fault lies on a path that carries the LSP's traffic.
func (p placement) meets(fault measure.Fault) bool {
	return fault.Meets(p.Working) || p.Duplicates && fault.Meets(p.Standby)
}

// localBackupAt returns the way to the egress by a hop's bypass or signalled detour, or nil.
func (p placement) localBackupAt(g *topology.Graph, hop int) topology.Path {
	switch {
	case p.Bypasses != nil && p.Bypasses[hop] >= 0:
		bypass := p.bypasses[p.Bypasses[hop]]
		rest := slices.IndexFunc(p.Working, func(a topology.Arc) bool { return g.To(a) == mergePoint(g, bypass) })
		return slices.Concat(bypass.Path, p.Working[rest+1:])
	case p.repair(hop).Detour && hop < len(p.Detours) && len(p.Detours[hop]) > 0:
		return p.Detours[hop]
	}
	return nil
}

func (p placement) backupAt(g *topology.Graph, hop int) topology.Path {
	if local := p.localBackupAt(g, hop); local != nil {
		return local
	}
	return p.Standby
}

// reservedBackups returns the arcs of the standby and the detours that ask for bandwidth before any fault.
func (p placement) reservedBackups() topology.Path {
	var reserved topology.Path
	if !p.Unreserved {
		reserved = slices.Clone(p.Standby)
	}
	for hop, detour := range p.Detours {
		if r := p.repair(hop); r.Detour && !r.Unreserved {
			reserved = append(reserved, detour...)
		}
	}
	return reserved
}
