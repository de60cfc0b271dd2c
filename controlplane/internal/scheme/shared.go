package scheme

import (
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/share"
	"mplslab/controlplane/topology"
)

// Pool is the backup bandwidth that an LSP may share, and the means to route by it.
type Pool struct {
	share.Query // Avoid is the mode of Risks
	Router      *share.Router
	Risks       *share.Risks
	Variant     share.Variant
}

// queries returns what backups should keep off, in order of preference. It is
// never less than a link, since routers take a link out of use both ways.
func (p Pool) queries() []share.Query {
	link := p.Query
	link.Avoid = share.Link
	if p.Avoid == share.Node {
		return []share.Query{p.Query, link}
	}
	return []share.Query{link}
}

// tariff says whether an arc can take a backup of some of a working path's
// hops, and at what price. The working path's own arcs are paid for.
func (p Pool) tariff(working, covered topology.Path) (fits func(topology.Arc) bool, price func(topology.Arc) route.Penalty) {
	var risks []share.Risk
	for _, a := range covered {
		risks = p.Risks.Append(risks, a, p.To)
	}
	growth := func(a topology.Arc) bandwidth.Rate {
		if slices.Contains(working, a) {
			return 0
		}
		return p.Table.Growth(a, risks, p.Bandwidth)
	}
	fits = func(a topology.Arc) bool { return growth(a) <= p.Room[a] }
	price = func(a topology.Arc) route.Penalty {
		return route.Penalty(float64(route.FullGrowth) * float64(growth(a)) / float64(max(1, p.Bandwidth)))
	}
	return fits, price
}

// planSharedPath chooses the working path and the standby together, for the least
// bandwidth. Where no disjoint pair fits, it protects what it can of the shortest path.
func planSharedPath(d Demand) Plan {
	pool := d.Pool()
	if !d.Pinned {
		for _, q := range pool.queries() {
			if working, standby := pool.Router.Global(q); working != nil {
				return Plan{Working: working, Standby: standby}
			}
		}
	}
	d.Pinned = true // the tariff holds for this working path alone
	d.TakesBackup, d.price = pool.tariff(d.Working, d.Working)
	return planPath(d)
}

// planSharedLocal chooses the working path and the detours together, by a variant
// of Kodialam and Lakshman's algorithm. Where that finds none, it protects what it
// can of the shortest path.
func planSharedLocal(d Demand) Plan {
	pool := d.Pool()
	var backups []topology.Path
	if !d.Pinned {
		for _, q := range pool.queries() {
			var working topology.Path
			if working, backups = pool.Router.Local(q, pool.Variant); working != nil {
				d.Working = working
				break
			}
		}
		if backups == nil && d.Whole {
			return Plan{}
		}
	}
	return planDetours(d, func(m *Merges, hop int) topology.Path {
		var proposed topology.Path
		if backups != nil {
			proposed = Complete(d.Finder.Graph, d.Working, hop, backups[hop])
		}
		return sharedDetour(d, pool, m, hop, proposed)
	})
}

// sharedDetour returns the detour that the algorithm proposed, if routers could
// signal it, and otherwise the one that adds least to the reservations.
func sharedDetour(d Demand, pool Pool, m *Merges, hop int, proposed topology.Path) topology.Path {
	fits, price := pool.tariff(d.Working, d.Working[hop:hop+1])
	refused := func(a topology.Arc) bool { return a.Link() == d.Working[hop].Link() || !fits(a) }
	if proposed != nil && hop+len(proposed) <= route.MaxHops && !slices.ContainsFunc(proposed, refused) &&
		m.survives(proposed) && len(Straighten(d.Finder.Graph, proposed)) == len(proposed) {
		return proposed
	}
	hazards := d.Finder.Groups(d.Working[hop].Link())
	if pool.Avoid == share.Node {
		hazards = Hazards(d.Finder, d.Working, hop)
	}
	return m.Detour(hop, fits, price, hazards)
}
