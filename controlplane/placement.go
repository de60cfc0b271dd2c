package controlplane

import (
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/connectivity"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/internal/share"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

// LocalRepair is how the router before a fault repairs an LSP, where that is
// not by a detour signalled beforehand.
type LocalRepair uint8

// The kinds of local repair.
const (
	// NoLocalRepair is also for the schemes whose Detours are signalled beforehand.
	NoLocalRepair = LocalRepair(scheme.NoRepair)
	// Facility repairs by a bypass tunnel (RFC 4090 section 3.2).
	Facility = LocalRepair(scheme.Facility)
	// LocalReroute signals a route from [Controller.LocalRoute].
	LocalReroute = LocalRepair(scheme.OnDemand)
	// LocalReroutePrecomputed signals its route in Detours; see [Controller.TakeDetour].
	LocalReroutePrecomputed = LocalRepair(scheme.Precomputed)
	// LocalRerouteUpstream is LocalReroute, and if that finds no route the next router upstream tries.
	LocalRerouteUpstream = LocalRepair(scheme.Upstream)
)

// Placement is what the controller decided for a request.
type Placement struct {
	Scheme  Scheme
	Blocked string // why there is no LSP; empty if there is one

	Working topology.Path
	Standby topology.Path // signalled beforehand from the ingress, if the scheme has one
	// Detours is nil unless the scheme has them. It holds, for each hop of
	// Working, the route from the router before it to the egress, or nil.
	Detours []topology.Path
	// Ranked holds the detours of connectivity-detour, in the order in which the ingress tries them.
	Ranked []connectivity.Detour
	// Bypasses is nil unless the scheme is facility. It holds, for each hop of
	// Working, an index into [Controller.Bypasses], or -1.
	Bypasses []int
	Bare     []int // the hops of Working that a protection scheme could not protect

	Local      LocalRepair
	Reroutes   bool // the ingress asks for a new path after a fault
	Unreserved bool // backups and recovery routes are signalled with no bandwidth
	Duplicates bool // Standby carries every packet too
	Stays      bool // the LSP does not revert

	// Hops is nil unless stage C has added a scheme. It holds, for each hop of Working,
	// what its router does about a fault. Detours and Bypasses are then set for the hops that have them.
	Hops []Repair

	// StandbyRisks and DetourRisks (by hop) are set for the backups that share their
	// bandwidth. They number the failures that would put the LSP's traffic there.
	StandbyRisks []uint32
	DetourRisks  [][]uint32

	Consults bool // routers report its faults to [Controller.AtFault]
	Reviews  bool // its ingress asks for [Controller.Review] after a recovery

	Steps []rules.Step // how the rules chose the schemes; nil if the request named one
}

// Repair is what the router before one hop does about a fault.
type Repair struct {
	Scheme     Scheme
	Added      bool // by stage C; otherwise Scheme is the LSP's own, and may be a global one
	Detour     bool // it switches to a detour that was signalled beforehand
	Local      LocalRepair
	Unreserved bool
	Stays      bool
}

// Placement returns an LSP's placement as it is now. It differs from what
// [Controller.PlaceAt] returned after a review or an eviction and, under facility
// backup, after later LSPs have changed the bypasses. An LSP that has been removed,
// or has lost its working path, has no paths and no reason in Blocked.
func (c *Controller) Placement(lsp int) Placement {
	l := c.lsp(lsp)
	if l == nil {
		return Placement{}
	}
	s := l.scheme
	p := Placement{Scheme: Scheme(s.Name), Blocked: l.blocked, Steps: slices.Clone(l.steps)}
	if l.plan.Working == nil {
		return p
	}
	p.Working, p.Standby = slices.Clone(l.plan.Working), slices.Clone(l.plan.Standby)
	p.Local, p.Unreserved, p.Duplicates, p.Reroutes, p.Stays = LocalRepair(s.Repair), s.Unreserved, s.Duplicates, s.Reroutes(), s.Stays()
	p.Consults, p.Reviews = c.consults(l, "F"), c.consults(l, "O") || c.reoptimises(l)
	for _, d := range l.plan.Ranked {
		p.Ranked = append(p.Ranked, connectivity.Detour{Via: d.Via, First: slices.Clone(d.First), Second: slices.Clone(d.Second)})
	}
	p.Bypasses, p.Bare = c.bindings(l)
	if s.Shared && p.Standby != nil {
		p.StandbyRisks = c.risks(l, p.Working)
	}
	for hop, detour := range l.plan.Detours {
		if p.Detours = append(p.Detours, slices.Clone(detour)); l.at(hop).Shared && l.at(hop).Scope == scheme.Local {
			if p.DetourRisks == nil {
				p.DetourRisks = make([][]uint32, len(p.Working))
			}
			p.DetourRisks[hop] = c.risks(l, p.Working[hop:hop+1])
		}
	}
	if slices.ContainsFunc(l.plan.Added, func(s *scheme.Scheme) bool { return s != nil }) {
		for hop, added := range l.plan.Added {
			s := l.at(hop)
			p.Hops = append(p.Hops, Repair{
				Scheme: Scheme(s.Name), Added: added != nil, Detour: s.Detoured() && s.Model == scheme.Protection,
				Local: LocalRepair(s.Repair), Unreserved: s.Unreserved, Stays: s.Stays(),
			})
		}
	} else if !s.Detoured() {
		p.Detours = nil
	}
	return p
}

func (c *Controller) risks(l *lspState, protected topology.Path) (numbers []uint32) {
	var risks []share.Risk
	for _, a := range protected {
		risks = c.ledger.risks.Append(risks, a, l.request.To)
	}
	for _, r := range risks {
		numbers = append(numbers, uint32(r))
	}
	return numbers
}

// BackupBandwidth returns the sum over arcs of what an LSP now reserves beyond its
// working path. For a shared backup that is what it added to the reservations when it
// was placed, and for a bypass its own bandwidth on each arc.
func (c *Controller) BackupBandwidth(lsp int) bandwidth.Rate {
	l := c.placed(lsp)
	if l == nil {
		return 0
	}
	sum := bandwidth.Rate(len(l.held)-len(l.plan.Working))*l.request.Bandwidth + l.growth
	if len(c.bypasses) > 0 {
		bound, _ := c.bindings(l)
		for _, i := range bound {
			if i >= 0 {
				sum += bandwidth.Rate(len(c.bypasses[i].Path)) * c.bypassRate(l)
			}
		}
	}
	return sum
}
