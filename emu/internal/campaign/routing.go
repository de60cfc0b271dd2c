package campaign

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"mplslab/controlplane"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/rsvp"
)

// This file is the controller's routing side. It is part of network, which has
// no access to the fabric or to the trial: all that it knows of a fault is what
// routers report.

// Details of a RouteComputed event that has no route.
const (
	noRoute       = "no route"
	noReplacement = "no new working path"
	kept          = "kept"
)

// answer replies to a router, as a path computation element would.
func (n *network) answer(r *router, q lsr.Query) {
	computed := event.New(0, event.RouteComputed, event.Controller)
	computed.LSP = lsr.LSPOf(q.Session.TunnelID)
	reply := &lsr.Answer{Query: q.Query}
	n.mu.Lock()
	routed := computed.LSP < len(n.lab.LSPs) && !n.clearing && n.decide(r.node, q, &reply.Answer, &computed)
	n.foresee()
	n.orders = append(n.orders, order{r.node, lsr.Command{Answer: reply}})
	due := max(q.Asked, n.lastAnswer) // to wait behind other queries is not to be late
	n.mu.Unlock()
	n.dispatch()

	computed.At = event.Now()
	late := event.New(due, event.Late, event.Controller)
	late.Length = computed.At.Sub(due)
	n.mu.Lock()
	if routed {
		n.add(computed)
	}
	n.events, n.lastAnswer = append(n.events, late), computed.At
	n.mu.Unlock()
	lsr.Yield()
}

// decide fills in an answer and its event, and reports whether it looked for a route.
func (n *network) decide(asker topology.NodeID, q lsr.Query, a *rsvp.Answer, computed *event.Event) bool {
	lsp := computed.LSP
	switch q.Kind {
	case rsvp.QueryReplacement:
		computed.Route, computed.Detail = n.review(lsp, q.Query)
		return true
	case rsvp.QueryEvicted:
		n.victimAsks(lsp, q)
		return false
	case rsvp.QueryVerdict:
		if n.consult(lsp, avoided(q.Query)[0], a); a.Verdict != rsvp.RerouteLocally {
			return false
		}
		computed.Route = n.localRoute(asker, lsp, q.Query)
	case rsvp.QueryLocalReroute:
		computed.Route = n.localRoute(asker, lsp, q.Query)
	case rsvp.QueryReroute:
		computed.Route = n.reroute(lsp, q.Query, a)
	case rsvp.QueryDetour:
		computed.Route, a.Risks = n.detour(asker, lsp, q.Query)
	}
	if a.Route = explicitRoute(computed.Route); len(a.Route) == 0 {
		computed.Detail = noRoute
	} else if q.Kind != rsvp.QueryDetour {
		n.unused[lsp] = true
	}
	return true
}

func avoided(q rsvp.Query) (links []topology.LinkID) {
	for _, addr := range q.Avoid {
		if arc, ok := lsr.ArcFrom(addr); ok {
			links = append(links, arc.Link())
		}
	}
	return links
}

// avoidedOrDown is for what follows a recovery. A router knows only of the
// faults on the paths that it has now, but by then others have reported theirs.
func (n *network) avoidedOrDown(q rsvp.Query) []topology.LinkID {
	links := avoided(q)
	for _, a := range slices.Sorted(maps.Keys(n.down)) {
		links = append(links, a.Link())
	}
	return links
}

// consult runs stage F of the rules.
func (n *network) consult(lsp int, link topology.LinkID, a *rsvp.Answer) {
	v, err := n.controller.AtFault(lsp, link)
	if err != nil {
		n.abort(n.ruleError(lsp, "at a fault", err))
		return
	}
	n.verdicts[lsp], n.steps[lsp] = v, append(n.steps[lsp], v.Steps...)
	if v.Scheme == "" {
		return
	}
	chosen := event.New(event.Now(), event.SchemeChosen, event.Controller)
	chosen.LSP, chosen.Detail = lsp, string(v.Scheme)
	n.events = append(n.events, chosen)
	if a.Verdict = rsvp.RerouteLocally; v.Reroutes {
		a.Verdict = rsvp.RerouteGlobally
	}
	a.Unreserved, a.NonRevertive = v.Unreserved, v.Stays || n.lab.Recovery.NonRevertive
	a.HandUpstream = v.Local == controlplane.LocalRerouteUpstream
}

func (n *network) ruleError(lsp int, when string, err error) error {
	return fmt.Errorf("a rule failed for LSP %q %s: %w", n.lab.LSPs[lsp].Name, when, err)
}

// reroute answers an ingress. One that consults the rules asks whatever its scheme is.
func (n *network) reroute(lsp int, q rsvp.Query, a *rsvp.Answer) topology.Path {
	p, avoid := n.current(lsp), avoided(q)
	if _, asked := n.verdicts[lsp]; p.Consults && !asked && len(avoid) > 0 { // only the ingress has seen the fault
		n.consult(lsp, avoid[0], &rsvp.Answer{})
	}
	reroutes, unreserved, stays := p.Reroutes, p.Unreserved, p.Stays
	if v := n.verdicts[lsp]; v.Scheme != "" {
		reroutes, unreserved, stays = v.Reroutes, v.Unreserved, v.Stays
	}
	if a.Unreserved, a.NonRevertive = unreserved, stays || n.lab.Recovery.NonRevertive; !reroutes {
		return nil
	}
	return n.controller.Reroute(lsp, avoid)
}

func (n *network) localRoute(asker topology.NodeID, lsp int, q rsvp.Query) topology.Path {
	if !q.Backup {
		return n.controller.LocalRoute(lsp, asker, avoided(q))
	}
	var rest topology.Path
	for _, addr := range q.Route {
		if arc, ok := lsr.ArcFrom(addr); ok {
			rest = append(rest, arc.Reverse())
		}
	}
	// A router on a recovery path cannot know of the fault that put the traffic there, but others have reported it.
	avoid := avoided(q)
	for _, a := range n.current(lsp).Working {
		if n.isDown(a) {
			avoid = append(avoid, a.Link())
		}
	}
	return n.controller.RecoveryRoute(lsp, rest, avoid)
}

func (n *network) detour(asker topology.NodeID, lsp int, q rsvp.Query) (route topology.Path, risks []uint32) {
	p := n.current(lsp)
	hop := p.hopFrom(&n.lab.Graph, asker)
	if hop >= 0 && hop < len(p.DetourRisks) {
		risks = p.DetourRisks[hop]
	}
	if len(q.Avoid) > 0 { // in place of a detour that has failed
		if !n.lab.Recovery.Reoptimise { // what follows a fault is then for stage O alone to say
			return nil, nil
		}
		n.displaced[lsp] = true
		return n.controller.LocalRoute(lsp, asker, n.avoidedOrDown(q)), risks
	}
	if hop < 0 || hop >= len(p.Detours) || !slices.Equal(q.Route, explicitRoute(p.Working[hop:])) { // an LSP that is being replaced
		return nil, nil
	}
	return p.Detours[hop], risks
}

// review runs stage O of the rules, and has the ingress signal any new placement.
func (n *network) review(lsp int, q rsvp.Query) (topology.Path, string) {
	p, changed, steps, err := n.controller.Review(lsp, n.avoidedOrDown(q))
	if err != nil {
		n.abort(n.ruleError(lsp, "after a fault", err))
	}
	n.steps[lsp] = append(n.steps[lsp], steps...)
	if changed {
		n.displaced[lsp] = true
		delete(n.verdicts, lsp)
		n.order(lsp)
		return p.Working, ""
	}
	cell := ""
	for _, s := range steps {
		cell = cmp.Or(s.Use, cell)
	}
	if cell == string(rules.Keep) {
		return nil, kept
	}
	return nil, noReplacement
}

// track keeps the ledger in step with what a router reports of an LSP.
func (n *network) track(e event.Event) {
	if n.clearing {
		return
	}
	switch p := n.current(e.LSP); e.Kind {
	case event.RouteReleased:
		if e.Local {
			n.controller.ReleaseLocal(e.LSP, e.Router)
		} else {
			n.controller.Release(e.LSP)
		}
	case event.RecoveryStarted:
		if p.repair(p.hopFrom(&n.lab.Graph, e.Router)).Local == controlplane.LocalReroutePrecomputed {
			n.unused[e.LSP] = n.controller.TakeDetour(e.LSP, e.Router)
			n.foresee()
		}
	case event.Switched:
		delete(n.unused, e.LSP)
		stays := p.Stays || p.repair(p.hopFrom(&n.lab.Graph, e.Router)).Stays
		if v := n.verdicts[e.LSP]; v.Scheme != "" {
			stays = v.Stays
		}
		if stays || n.lab.Recovery.NonRevertive {
			n.displaced[e.LSP] = true
		}
	default:
		n.trackPlacement(e)
	}
}

// trackLink keeps new placements off a link while either end has it out of use.
func (n *network) trackLink(e event.Event) {
	if e.Kind == event.HoldOffExpired || e.Kind == event.WaitToRestoreExpired {
		n.setDown(e.Arc, e.Kind == event.HoldOffExpired)
	}
}

func (n *network) setDown(a topology.Arc, down bool) {
	if n.down[a] = down; !down {
		delete(n.down, a)
	}
	n.controller.SetDown([]topology.Arc{a, a.Reverse()}, n.isDown(a))
}

func (n *network) isDown(a topology.Arc) bool { return n.down[a] || n.down[a.Reverse()] }
