package controlplane

import (
	"fmt"
	"slices"
	"strings"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

// Controller places LSPs on one network. The same calls always give the same
// answers. It is not safe for concurrent use.
type Controller struct {
	graph  *topology.Graph
	rules  *rules.Set
	finder *route.Finder
	ledger ledger
	lsps   []lspState
	marks  []arcMark // by arc; see survey

	bypasses []Bypass
	riders   [][]rider // by arc
}

// New returns a controller with nothing reserved. The graph must not change
// afterwards. With no tables, built-in defaults choose the schemes.
func New(g *topology.Graph, tables []rules.Table) (*Controller, error) {
	if err := checkGraph(g); err != nil {
		return nil, err
	}
	set, err := rules.Compile(tables)
	if err != nil {
		return nil, err
	}
	names := make([]string, len(g.Nodes))
	for i, n := range g.Nodes {
		names[i] = n.Name
	}
	if err := set.CheckRouters(names); err != nil {
		return nil, err
	}
	return &Controller{
		graph: g, rules: set, finder: route.NewFinder(g), ledger: newLedger(g),
		marks: make([]arcMark, 2*len(g.Links)), riders: make([][]rider, 2*len(g.Links)),
	}, nil
}

// Place chooses an LSP's scheme, computes its paths and reserves them. LSPs
// are numbered from 0 in the order of the calls, whatever their outcome.
//
// An LSP that the network cannot take is not an error: its placement has a
// scheme, a reason in Blocked and no paths. The error is for bad input, and
// leaves naming the LSP to the caller.
func (c *Controller) Place(r Request) (Placement, error) {
	c.lsps = append(c.lsps, lspState{})
	if err := c.checkRequest(r); err != nil {
		return Placement{}, err
	}
	r.Path = slices.Clone(r.Path)
	working, blocked := c.workingPath(r)
	s, steps, err := c.choose(r, len(working))
	if err != nil {
		return Placement{}, err
	}
	lsp := len(c.lsps) - 1
	l := &c.lsps[lsp]
	*l = lspState{request: r, scheme: s, steps: steps, blocked: blocked}
	if blocked == "" {
		l.first, l.blocked = c.plan(r, s, working)
		c.adopt(l, l.first)
	}
	return c.Placement(lsp), nil
}

// plan returns an LSP's paths, or why it is blocked.
func (c *Controller) plan(r Request, s scheme.Scheme, working topology.Path) (plan scheme.Plan, blocked string) {
	d := scheme.Demand{
		Finder: c.finder, From: r.From, To: r.To, Working: working, Pinned: len(r.Path) > 0,
		HasRoom: c.ledger.roomFor(r.Bandwidth), TakesBackup: c.ledger.roomFor(r.Bandwidth),
	}
	if s.Unreserved {
		d.TakesBackup = c.ledger.roomFor(0)
	}
	if s.Repair == scheme.Facility {
		return c.planFacility(r, s, d)
	}
	if plan = s.Plan(d); r.RequireProtection && len(plan.Bare) > 0 {
		return scheme.Plan{}, c.whyBare(r, s, plan)
	}
	return plan, ""
}

// Reserved returns the bandwidth that all LSPs and bypasses together hold on an arc.
func (c *Controller) Reserved(a topology.Arc) bandwidth.Rate { return c.ledger.reserved[a] }

// workingPath returns the pinned path, or the shortest with room. If the LSP
// is blocked it says why, and returns the path that it would take if there
// were room, so that the rules still have a number of hops to go by.
func (c *Controller) workingPath(r Request) (path topology.Path, blocked string) {
	if len(r.Path) > 0 {
		return r.Path, c.whyPinnedIsFull(r)
	}
	if path = c.shortest(r, r.Bandwidth); path != nil {
		return path, ""
	}
	if path = c.shortest(r, 0); path != nil {
		return path, c.whyNoRoom(r)
	}
	return nil, c.whyNoPath(r)
}

func (c *Controller) shortest(r Request, room bandwidth.Rate) topology.Path {
	return c.finder.Shortest(route.Query{From: r.From, To: r.To, Usable: c.ledger.roomFor(room)})
}

// choose returns the scheme that the request names, or else that of the rules.
func (c *Controller) choose(r Request, hops int) (scheme.Scheme, []rules.Step, error) {
	decision := rules.Decision{Scheme: string(r.Scheme)}
	if r.Scheme == "" {
		if hops == 0 { // no path at all counts as longer than any
			hops = route.MaxHops + 1
		}
		engine := c.rules.Engine()
		engine.Trace(true)
		choice, err := engine.Request(r.Class.Name, &rules.State{
			From: c.name(r.From), To: c.name(r.To), Bandwidth: r.Bandwidth,
			Guaranteed: r.Class.Guaranteed, Hops: hops, Load: c.ledger.load(),
		})
		if err != nil {
			return scheme.Scheme{}, nil, err
		}
		decision = rules.Decision{Scheme: choice.Scheme(), Steps: engine.Steps()}
	}
	s, err := scheme.Parse(decision.Scheme)
	if err == nil && s.Plan == nil {
		err = fmt.Errorf("scheme %s%s cannot run yet; the schemes that can are %s",
			s.Name, chosenBy(decision), strings.Join(scheme.Runnable(), ", "))
	}
	return s, decision.Steps, err
}

// chosenBy names the cell that a user has to change to get another scheme.
func chosenBy(d rules.Decision) string {
	for _, step := range slices.Backward(d.Steps) {
		if step.Use == d.Scheme {
			return fmt.Sprintf(", chosen by table %s, row %d,", step.Table, step.Row)
		}
	}
	return ""
}
