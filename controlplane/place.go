package controlplane

import (
	"fmt"
	"slices"

	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/topology"
)

// This file takes a request to its paths: CSPF, the rules, the scheme, stage C, the ledger.

// admit places a request if it can. Only for routers does it say why it could not.
func (c *Controller) admit(lsp int, r *Request) (*lspState, error) {
	if lsp < 0 {
		return nil, fmt.Errorf("an LSP cannot have the number %d", lsp)
	}
	for len(c.lsps) <= lsp {
		c.lsps = append(c.lsps, lspState{number: len(c.lsps)})
	}
	l := &c.lsps[lsp]
	if l.plan.Working != nil || l.homeless {
		c.Remove(lsp)
	}
	l.scheme, l.blocked, l.avoided = nil, "", nil
	if err := c.checkRequest(r); err != nil {
		return nil, err
	}
	l.request = *r
	c.evictions.begin(r)
	c.look(l, nil, true)

	working := c.workingPath(r, r.Path)
	if err := c.choose(l, working); err != nil {
		l.scheme = nil
		return nil, err
	}
	if working == nil {
		if c.mode == forRouters {
			l.blocked = c.whyNoWorkingPath(r)
		}
		return l, nil
	}
	d := c.demandFor(l, working, len(r.Path) > 0)
	d.Whole = r.RequireProtection || c.mode == asPublished
	plan, err := c.design(l, d, true)
	if err == nil && plan.Working != nil {
		c.settle(l, plan)
	}
	return l, err
}

// workingPath returns a pinned path if it has room, or with none the shortest that has.
func (c *Controller) workingPath(r *Request, pinned topology.Path) topology.Path {
	return c.survey.find(func() topology.Path {
		if len(pinned) == 0 {
			return c.finder.Shortest(route.Query{From: r.From, To: r.To, Usable: c.demand.HasRoom})
		}
		if slices.ContainsFunc(pinned, func(a topology.Arc) bool { return !c.survey.hasRoom(a) }) {
			return nil
		}
		return pinned
	})
}

func (c *Controller) demandFor(l *lspState, working topology.Path, pinned bool) scheme.Demand {
	d := c.demand
	d.From, d.To, d.Working, d.Pinned = l.request.From, l.request.To, working, pinned
	if slices.Equal(working, l.request.Path) {
		d.Standby = l.request.Standby
	}
	return d.Under(l.scheme)
}

// design returns the paths of an LSP under its scheme and those that stage C adds,
// or a plan with none. It makes room in the bypasses if it may, and else uses them as they are.
func (c *Controller) design(l *lspState, d scheme.Demand, mayBuild bool) (plan scheme.Plan, err error) {
	var before savedBypasses
	switch {
	case l.scheme.Repair != scheme.Facility || !mayBuild:
		plan = c.widest(l, d)
	default:
		before = c.saveBypasses(l)
		plan = c.planFacility(l, d)
	}
	if plan.Working == nil {
		if l.blocked == "" && c.mode == forRouters {
			l.blocked = whyRefused(l)
		}
		return plan, nil
	}
	added, err := c.hybrid(l, plan.Working)
	if added != nil {
		if mayBuild && !before.saved {
			before = c.saveBypasses(l)
		}
		c.addSchemes(l, &plan, d, added, mayBuild)
	}
	if err != nil || d.Whole && len(plan.Bare) > 0 {
		c.restoreBypasses(l, before)
		if err == nil && c.mode == forRouters {
			l.blocked = c.whyBare(l, plan)
		}
		return scheme.Plan{}, err
	}
	return plan, nil
}

// widest plans an LSP in the pass of Loan CSPF that found its working path, and in
// the later ones if those protect more of it.
func (c *Controller) widest(l *lspState, d scheme.Demand) scheme.Plan {
	planner := l.scheme.Plan
	if c.mode == asPublished {
		planner = l.scheme.Published()
	}
	best := planner(d)
	for (best.Working == nil || len(best.Bare) > 0) && c.survey.widen() {
		if plan := planner(d); plan.Working != nil && (best.Working == nil || len(plan.Bare) < len(best.Bare)) {
			best = plan
		}
	}
	return best
}

// addSchemes gives hops the schemes that stage C adds.
func (c *Controller) addSchemes(l *lspState, plan *scheme.Plan, d scheme.Demand, added []*scheme.Scheme, mayBuild bool) {
	if mayBuild {
		c.ledger.add(plan.Working, l.request.teClass(), l.request.Bandwidth)
		for hop, s := range added {
			if s != nil && s.Repair == scheme.Facility && !c.boardIfBound(l, plan.Working, hop) {
				added[hop] = nil
			}
		}
		c.ledger.add(plan.Working, l.request.teClass(), -l.request.Bandwidth)
		// The bypasses may have taken the room of the LSP's other backups.
		if slices.ContainsFunc(slices.Concat(append(plan.Detours, plan.Standby)...), func(a topology.Arc) bool { return !d.TakesBackup(a) }) &&
			slices.ContainsFunc(added, func(s *scheme.Scheme) bool { return s != nil && s.Repair == scheme.Facility }) {
			d.Working, d.Pinned = plan.Working, true
			*plan = l.scheme.Plan(d)
		}
	}
	plan.Add(d, l.scheme, added)
	if mayBuild {
		c.alight(l, func(a topology.Arc) bool {
			hop := slices.Index(plan.Working, a)
			return hop >= 0 && plan.At(hop, l.scheme).Repair == scheme.Facility
		})
	}
}

// settle makes a plan all that an LSP holds, and the LSP the last to be admitted.
func (c *Controller) settle(l *lspState, plan scheme.Plan) {
	c.admissions++
	l.admitted, l.blocked, l.homeless, l.moved = c.admissions, "", false, false
	c.adopt(l, plan)
	c.account(l)
}
