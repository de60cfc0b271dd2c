package controlplane

import (
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

// lspState is an LSP's paths and what they reserve. It has none if the LSP was
// not placed.
type lspState struct {
	request Request
	scheme  scheme.Scheme
	steps   []rules.Step
	blocked string

	first, plan scheme.Plan
	avoided     route.Hazard // by plan
	reroute     topology.Path
	local       []topology.Path // by hop of the working path; each stands in for that hop's detour
	held        []topology.Arc  // in the ledger, each once
}

func (c *Controller) placed(lsp int) *lspState {
	if lsp < 0 || lsp >= len(c.lsps) || c.lsps[lsp].plan.Working == nil {
		return nil
	}
	return &c.lsps[lsp]
}

// signalled returns a hop's detour if it is set up before any fault.
func (l *lspState) signalled(hop int) topology.Path {
	if l.plan.Detours == nil || l.scheme.Repair == scheme.Precomputed {
		return nil
	}
	return l.plan.Detours[hop]
}

// Placement returns an LSP's placement as it is now. It differs from what
// [Controller.Place] returned after [Controller.Replace] and, under facility
// backup, after later LSPs have changed the bypasses.
func (c *Controller) Placement(lsp int) Placement {
	if lsp < 0 || lsp >= len(c.lsps) {
		return Placement{}
	}
	l := &c.lsps[lsp]
	s := l.scheme
	p := Placement{Scheme: Scheme(s.Name), Blocked: l.blocked, Steps: slices.Clone(l.steps)}
	if l.plan.Working == nil {
		return p
	}
	p.Working, p.Standby, p.Bare = slices.Clone(l.plan.Working), slices.Clone(l.plan.Standby), slices.Clone(l.plan.Bare)
	for _, detour := range l.plan.Detours {
		p.Detours = append(p.Detours, slices.Clone(detour))
	}
	if s.Repair == scheme.Facility {
		p.Bypasses, p.Bare = c.bind(l.plan.Working, l.avoided)
	}
	p.Local, p.Unreserved, p.Duplicates = LocalRepair(s.Repair), s.Unreserved, s.Duplicates
	p.Reroutes = s.Model == scheme.Rerouting && s.Scope == scheme.Global
	p.Stays = s.Model == scheme.Rerouting && s.Unreserved // as in Jorge (2007)
	return p
}

// BackupBandwidth returns the sum over arcs of what an LSP now reserves beyond
// its working path. Under facility backup that is its own bandwidth on each arc
// of each bypass that it is bound to.
func (c *Controller) BackupBandwidth(lsp int) bandwidth.Rate {
	l := c.placed(lsp)
	if l == nil {
		return 0
	}
	arcs := len(l.held) - len(l.plan.Working)
	for _, i := range c.Placement(lsp).Bypasses {
		if i >= 0 {
			arcs += len(c.bypasses[i].Path)
		}
	}
	return bandwidth.Rate(arcs) * l.request.Bandwidth
}

// adopt makes a plan all that an LSP holds.
func (c *Controller) adopt(l *lspState, plan scheme.Plan) {
	l.plan, l.reroute, l.local = plan, l.reroute[:0], make([]topology.Path, len(plan.Working))
	c.account(l)
}

// account charges the ledger for an LSP's paths as they now stand. Every change
// goes through here, so the ledger cannot drift from them.
func (c *Controller) account(l *lspState) {
	c.ledger.release(l.held, l.request.Bandwidth)
	held := l.held[:0]
	held = append(held, l.plan.Working...)
	if !l.scheme.Unreserved {
		held = append(append(held, l.plan.Standby...), l.reroute...)
		for hop, p := range l.local {
			if p == nil {
				p = l.signalled(hop)
			}
			held = append(held, p...)
		}
	}
	slices.Sort(held)
	l.held = slices.Compact(held)
	c.ledger.reserve(l.held, l.request.Bandwidth)
}

// arcMark is what an arc is to the LSP that is being given a new route.
type arcMark uint8

const (
	unmarked arcMark = iota
	markHeld
	markAvoided
)

// survey marks the arcs for hasRoom and takesBackup. The marks are kept on the
// controller so as not to allocate inside a measured recovery time.
func (c *Controller) survey(l *lspState, avoid []topology.LinkID) {
	clear(c.marks)
	for _, a := range l.held {
		c.marks[a] = markHeld
	}
	for _, link := range avoid {
		if link >= 0 && int(link) < len(c.graph.Links) {
			c.marks[link.Forward()], c.marks[link.Forward().Reverse()] = markAvoided, markAvoided
		}
	}
}

func (c *Controller) hasRoom(l *lspState, a topology.Arc) bool {
	return c.marks[a] == markHeld || c.marks[a] == unmarked && c.ledger.free(a) >= l.request.Bandwidth
}

func (c *Controller) takesBackup(l *lspState, a topology.Arc) bool {
	return c.hasRoom(l, a) || l.scheme.Unreserved && c.marks[a] != markAvoided
}
