package controlplane

import (
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

// lspState is an LSP's paths and what they reserve. It has none if the LSP is not placed.
type lspState struct {
	number  int
	request Request
	hops    int // as the rules saw it
	steps   []rules.Step
	blocked string

	setting
	first   setting
	avoided route.Hazard // by the plan
	recovery
	spare topology.Path // the memory of the last reroute

	held   []topology.Arc // in the ledger, for the LSP alone
	covers []cover        // in the ledger, shared
	rides  []topology.Arc // whose bypasses have room for it
	growth bandwidth.Rate // of the shared reservations, when the plan was adopted

	homeless bool          // it has lost its working path to another LSP, and is to be placed again
	lost     topology.Path // that path
	rehoused uint64        // the last chain of evictions in which it was
	moved    bool          // its working path is a recovery path that it stayed on
	fault    rules.Fault   // in a study, the last that hit it
}

// setting is what placing an LSP decides.
type setting struct {
	choice, later rules.Choice // after stage B, and after stage C
	scheme        *scheme.Scheme
	plan          scheme.Plan
	admitted      uint64 // its place in the order of admission
}

// recovery is what faults have added to an LSP's plan.
type recovery struct {
	acting  *scheme.Scheme // the choice of stage F
	reroute backup
	local   []backup // by hop of the working path, or nil; each stands in for that hop's detour
	further []backup // from routers on the standby or the reroute

	// Only a study has these, since it stands in for the routers.
	carrier  topology.Path // the walk that the traffic takes, if that is not the working path
	occupied topology.Path // the arcs of it that nothing else has reserved
	doubled  topology.Path // or those that are reserved even if the LSP holds them
}

// backup is a path, and the scheme whose kind of reservation it has.
type backup struct {
	path topology.Path
	by   *scheme.Scheme
}

func (r *Request) teClass() teClass { return teClass{r.Class.Type, r.Priority.Hold} }

func (c *Controller) lsp(lsp int) *lspState {
	if lsp < 0 || lsp >= len(c.lsps) || c.lsps[lsp].scheme == nil {
		return nil
	}
	return &c.lsps[lsp]
}

func (c *Controller) placed(lsp int) *lspState {
	if l := c.lsp(lsp); l != nil && l.plan.Working != nil {
		return l
	}
	return nil
}

// at returns the scheme that first meets a fault on a hop.
func (l *lspState) at(hop int) *scheme.Scheme { return l.plan.At(hop, l.scheme) }

// signalled returns a hop's detour if it is set up before any fault.
func (l *lspState) signalled(hop int) topology.Path {
	if l.plan.Detours == nil || l.at(hop).Repair == scheme.Precomputed {
		return nil
	}
	return l.plan.Detours[hop]
}

// backupAt returns the route that is now set up from a hop's router, if any.
func (l *lspState) backupAt(hop int) backup {
	if l.local != nil && l.local[hop].path != nil {
		return l.local[hop]
	}
	return backup{l.signalled(hop), l.at(hop)}
}

func (l *lspState) setLocal(hop int, b backup) {
	if l.local == nil {
		l.local = make([]backup, len(l.plan.Working))
	}
	l.local[hop] = b
}

// adopt gives an LSP a plan and nothing besides. The caller brings the ledger in line.
func (c *Controller) adopt(l *lspState, plan scheme.Plan) {
	c.adviser.count(l.plan.Working, -1)
	c.adviser.count(plan.Working, +1)
	l.plan, l.recovery = plan, recovery{}
}
