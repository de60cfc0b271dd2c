package scheme

import (
	"slices"

	"mplslab/controlplane/internal/route"
	"mplslab/controlplane/internal/share"
	"mplslab/controlplane/topology"
)

// This file has the protection schemes as the simulator of Jorge (2007) ran them.
// It fails one direction of one link and signals nothing, so a backup keeps off
// arcs alone, and need not survive merging. No router could use these plans.

// Published returns the way in which the thesis planned a scheme.
func (s *Scheme) Published() func(Demand) Plan {
	switch s.Name {
	case "path", "path-unreserved":
		return publishedPath
	case "path-shared":
		return publishedSharedPath
	case "one-to-one", "one-to-one-unreserved":
		return publishedOneToOne
	case "one-to-one-retry":
		return publishedRetry
	case "one-to-one-shared":
		return publishedSharedLocal
	}
	return s.Plan
}

// publishedPath takes the shortest path first, even if that leaves no standby.
func publishedPath(d Demand) Plan {
	standby := d.Finder.Shortest(route.Query{From: d.From, To: d.To, Usable: func(a topology.Arc) bool {
		return !slices.Contains(d.Working, a) && d.TakesBackup(a)
	}})
	if standby == nil {
		return Plan{}
	}
	return Plan{Working: d.Working, Standby: standby}
}

func publishedOneToOne(d Demand) Plan {
	plan := Plan{Working: d.Working, Detours: make([]topology.Path, len(d.Working))}
	for hop, protected := range d.Working {
		plan.Detours[hop] = d.Finder.Shortest(route.Query{From: d.Finder.Graph.From(protected), To: d.To, Usable: func(a topology.Arc) bool {
			return a != protected && d.TakesBackup(a)
		}})
		if plan.Detours[hop] == nil {
			return Plan{}
		}
	}
	return plan
}

func publishedRetry(d Demand) Plan {
	if plan := publishedOneToOne(d); plan.Working != nil || d.Pinned {
		return plan
	}
	for working := range d.Finder.Alternatives(d.Working, d.HasRoom, len(d.Working)+retryExtraHops) {
		d.Working = working
		if plan := publishedOneToOne(d); plan.Working != nil {
			return plan
		}
	}
	return Plan{}
}

func publishedSharedPath(d Demand) Plan {
	if d.Pinned {
		return planSharedPath(d)
	}
	pool := d.Pool()
	working, standby := pool.Router.Global(pool.Query)
	return Plan{Working: working, Standby: standby}
}

// publishedSharedLocal leaves each detour ending at its merge point. The algorithm
// routes by estimates, and may use an arc both for the working path and for a
// detour, so the exact reservation can still fail.
func publishedSharedLocal(d Demand) Plan {
	if d.Pinned {
		return planSharedLocal(d)
	}
	pool := d.Pool()
	working, backups := pool.Router.Local(pool.Query, pool.Variant)
	risks := make([]share.Risk, 0, 8)
	for hop, backup := range backups {
		risks = pool.Risks.Append(risks[:0], working[hop], d.To)
		for _, a := range backup {
			need := pool.Table.Growth(a, risks, pool.Bandwidth)
			if slices.Contains(working, a) {
				need += pool.Bandwidth
			}
			if need > pool.Room[a] {
				return Plan{}
			}
		}
	}
	return Plan{Working: working, Detours: backups, Overlays: true}
}
