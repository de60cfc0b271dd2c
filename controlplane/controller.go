package controlplane

import (
	"cmp"
	"slices"
	"sync"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/connectivity"
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/internal/share"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

// mode is what a controller's decisions are for.
type mode uint8

const (
	forRouters mode = iota
	forFlows
	asPublished // for flows, with the simplifications of Jorge (2007)
)

// Controller places LSPs on one network. The same calls always give the same
// answers. It is not safe for concurrent use.
type Controller struct {
	graph      *topology.Graph
	policy     Policy
	mode       mode
	firstReach bandwidth.Reach
	oneWay     []topology.Arc // the directions that no LSP may take
	external   []topology.Arc // to and from external nodes
	down       []topology.Arc // an arc stands here once for each fault that has it down

	adviser adviser
	finder  *route.Finder
	ledger  ledger
	survey  survey
	demand  scheme.Demand // what all demands have in common
	sharing scheme.Pool   // likewise
	claims  claims

	lsps       []lspState
	admissions uint64
	evictions  evictions

	bypasses []Bypass
	riders   []crowd // by arc
}

// New returns a controller with nothing reserved. The graph must not change
// afterwards. With no tables, built-in defaults choose the schemes.
func New(g *topology.Graph, tables []rules.Table, policy Policy) (*Controller, error) {
	return newController(g, tables, policy, forRouters)
}

func newController(g *topology.Graph, tables []rules.Table, policy Policy, m mode) (*Controller, error) {
	if err := checkGraph(g); err != nil {
		return nil, err
	}
	adviser, err := newAdviser(g, tables, m)
	if err != nil {
		return nil, err
	}
	sharing, err := policy.sharing(m)
	if err != nil {
		return nil, err
	}
	sharing.Risks = share.NewRisks(g, sharing.Avoid)
	arcs := 2 * len(g.Links)
	c := &Controller{
		graph: g, policy: policy, mode: m, firstReach: bandwidth.Preempting, adviser: adviser, finder: route.NewFinder(g),
		ledger: newLedger(g, policy.Bandwidth, sharing.Risks), sharing: sharing,
		claims: claims{at: make([]claim, arcs)}, riders: make([]crowd, arcs),
	}
	c.survey = survey{ledger: &c.ledger, marks: make([]arcMark, arcs), rooms: make([]bandwidth.Rate, arcs), active: make([]bandwidth.Rate, arcs)}
	c.demand = scheme.Demand{Finder: c.finder, HasRoom: c.survey.hasRoom, IsOpen: c.survey.isOpen, Pool: c.pool}
	c.demand.Criteria = sync.OnceValue(func() *connectivity.Criteria { return connectivity.New(g) })
	c.demand.Detours = cmp.Or(max(policy.Detours, 0), defaultDetours)
	if m == forRouters {
		c.external = externalArcs(g)
	}
	if policy.LoanCSPF {
		c.firstReach = bandwidth.Idle
	}
	for l := range topology.LinkID(len(g.Links)) {
		if g.Links[l].OneWay {
			c.oneWay = append(c.oneWay, l.Forward().Reverse())
		}
	}
	return c, nil
}

// PlaceAt chooses an LSP's scheme, computes its paths and reserves them, which
// may evict others. Any LSP that had the number is removed first.
//
// An LSP that the network cannot take is not an error: its placement has a
// scheme, a reason in Blocked and no paths. The error is for bad input, and
// leaves naming the LSP to the caller.
func (c *Controller) PlaceAt(lsp int, r Request) (Placement, error) {
	r.Path, r.Standby = slices.Clone(r.Path), slices.Clone(r.Standby)
	l, err := c.admit(lsp, &r)
	if err != nil {
		return Placement{}, err
	}
	l.first, l.steps = l.setting, c.adviser.engine.Steps()
	return c.Placement(lsp), nil
}

// Remove ends an LSP, and frees all that it holds.
func (c *Controller) Remove(lsp int) {
	if l := c.lsp(lsp); l != nil {
		c.alight(l, nil)
		c.adopt(l, scheme.Plan{})
		c.charge(l)
		l.first.plan.Working, l.homeless = nil, false
	}
}

// SetDown takes arcs out of use for new placements, or puts them back.
func (c *Controller) SetDown(arcs []topology.Arc, down bool) {
	c.down = slices.DeleteFunc(c.down, func(a topology.Arc) bool { return slices.Contains(arcs, a) })
	if down {
		c.down = append(c.down, arcs...)
	}
}

// Order returns the LSPs that are placed, in the order of their admission.
func (c *Controller) Order() (lsps []int) {
	for i := range c.lsps {
		if c.placed(i) != nil {
			lsps = append(lsps, i)
		}
	}
	c.sortByAdmission(lsps)
	return lsps
}

func (c *Controller) sortByAdmission(lsps []int) {
	slices.SortFunc(lsps, func(a, b int) int { return cmp.Compare(c.lsps[a].admitted, c.lsps[b].admitted) })
}

// Usage returns the bandwidth that all LSPs and bypasses together hold on an arc, by class type.
func (c *Controller) Usage(a topology.Arc) bandwidth.Usage { return c.ledger.usage[a] }
