package campaign

import (
	"fmt"
	"maps"
	"slices"

	"mplslab/controlplane"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
)

// This file is the routing side's part in starts, ends and evictions. Routers
// evict, the ledger follows their reports, and a victim is placed again when
// its ingress asks. All of it runs under the lock.

// upheaval is what the routing side has learnt and decided in one trial. The maps are by LSP.
type upheaval struct {
	foreseen  map[int]controlplane.Eviction // in the ledger, and not yet reported by a router
	victims   map[int]bool                  // reported, and not yet placed again
	orderedAt map[int]event.Instant
	pending   map[int]bool // it is to come up, or up again
	refused   map[int]event.Event
	gone      map[int]string // why it is not there any more

	verdicts     map[int]controlplane.Verdict
	steps        map[int][]rules.Step
	notes        []string
	lastBypasses []controlplane.Bypass
}

// Why an LSP is gone, where the words depend on what is known only later.
const (
	ended    = "ended"
	unhoused = "unhoused"
)

func newUpheaval() upheaval {
	return upheaval{
		foreseen: map[int]controlplane.Eviction{}, victims: map[int]bool{}, orderedAt: map[int]event.Instant{},
		pending: map[int]bool{}, refused: map[int]event.Event{}, gone: map[int]string{},
		verdicts: map[int]controlplane.Verdict{}, steps: map[int][]rules.Step{},
	}
}

// takeUpheaval takes the lock.
func (n *network) takeUpheaval() upheaval {
	n.mu.Lock()
	defer n.mu.Unlock()
	u := n.upheaval
	u.lastBypasses, n.upheaval = n.signalled, newUpheaval()
	return u
}

func (n *network) lspName(lsp int) string {
	if lsp == event.NoLSP {
		return "a bypass"
	}
	return n.lab.LSPs[lsp].Name
}

func (n *network) startLSP(lsp int) (placement, error) {
	n.upset = true
	p, err := n.controller.PlaceAt(lsp, n.lab.LSPs[lsp])
	if err != nil {
		return placement{}, n.ruleError(lsp, "as it started", err)
	}
	if p.Blocked != "" {
		n.gone[lsp], n.displaced[lsp] = p.Blocked, true
	} else {
		n.pending[lsp] = true
		n.order(lsp)
		n.foresee()
	}
	return placement{Placement: p}, nil
}

// remove takes an LSP out of the ledger and the routers.
func (n *network) remove(lsp int, why string) {
	n.controller.Remove(lsp)
	if n.gone[lsp] == "" {
		n.gone[lsp] = why
	}
	n.upset, n.displaced[lsp] = true, true
	delete(n.pending, lsp)
	delete(n.foreseen, lsp)
	delete(n.victims, lsp)
	n.orders = append(n.orders, order{n.lab.LSPs[lsp].From, lsr.Command{Remove: []dataplane.Tunnel{lsr.TunnelOf(lsp)}}})
	n.orderBypasses()
}

// foresee notes whom the ledger has evicted.
func (n *network) foresee() {
	for _, e := range n.controller.Evictions() {
		if old, ok := n.foreseen[e.LSP]; !ok || e.Working && !old.Working {
			n.foreseen[e.LSP], n.upset = e, true
		}
	}
}

// trackPlacement follows the routers' reports of an LSP's coming and going.
// One from before the LSP's last order is about paths that it has left.
func (n *network) trackPlacement(e event.Event) {
	if e.Kind == event.Evicted {
		n.upset = true
	}
	if e.At < n.orderedAt[e.LSP] {
		return
	}
	switch {
	case e.Kind == event.Evicted:
		n.evicted(e.LSP, e.Route[0])
	case !n.pending[e.LSP] || n.victims[e.LSP]:
	case e.Kind == event.TunnelUp:
		delete(n.pending, e.LSP)
	case e.Kind == event.Refused && len(e.Route) > 0 && slices.Contains(n.current(e.LSP).Working, e.Route[0]):
		delete(n.pending, e.LSP)
		n.refused[e.LSP] = e
	}
}

// evicted mirrors a router's eviction in the ledger.
func (n *network) evicted(lsp int, arc topology.Arc) {
	_, foreseen := n.foreseen[lsp]
	_, held := n.controller.Evict(lsp, arc)
	if n.victims[lsp] || !held && !foreseen {
		return
	}
	if !foreseen {
		n.notes = append(n.notes, fmt.Sprintf("The routers evicted LSP %q%s, which the controller had not foreseen.", n.lspName(lsp), n.where(arc)))
	}
	delete(n.foreseen, lsp)
	delete(n.refused, lsp)
	n.victims[lsp], n.pending[lsp], n.displaced[lsp], n.upset = true, true, true, true
}

// victimAsks answers the ingress of a victim. Its query may overtake the evicting router's report.
func (n *network) victimAsks(lsp int, q lsr.Query) {
	if arc, ok := lsr.ArcFrom(q.Avoid[0]); ok && q.Asked >= n.orderedAt[lsp] {
		n.evicted(lsp, arc)
	}
	if n.victims[lsp] {
		n.rehouse(lsp)
	}
}

func (n *network) rehouse(lsp int) {
	delete(n.victims, lsp)
	delete(n.verdicts, lsp)
	delete(n.foreseen, lsp)
	computed := event.New(0, event.RouteComputed, event.Controller)
	p, ok, err := n.controller.Rehouse(lsp)
	if err != nil {
		n.abort(n.ruleError(lsp, "after its eviction", err))
	}
	if ok {
		computed.Route, n.pending[lsp], n.displaced[lsp] = p.Working, true, true
		n.order(lsp)
		n.foresee()
	} else {
		computed.Detail = noRoute
		n.remove(lsp, unhoused)
	}
	computed.At, computed.LSP = event.Now(), lsp
	n.events = append(n.events, computed)
}

// reconcile makes the ledger and the routers agree where signalling, which has
// had its time, did not go as foreseen. It reports whether there was anything to do.
func (n *network) reconcile() bool {
	refused, foreseen := n.refused, maps.Clone(n.foreseen)
	n.refused = map[int]event.Event{}
	for _, lsp := range slices.Sorted(maps.Keys(refused)) {
		e := refused[lsp]
		n.notes = append(n.notes, fmt.Sprintf("The routers refused LSP %q%s, where the controller saw room.", n.lspName(lsp), n.where(e.Route...)))
		n.remove(lsp, fmt.Sprintf("the routers refused it%s: %s", n.where(e.Route...), e.Detail))
	}
	for _, lsp := range slices.Sorted(maps.Keys(foreseen)) {
		if e, still := n.foreseen[lsp]; still {
			n.notes = append(n.notes, fmt.Sprintf("The controller foresaw the eviction of LSP %q%s, and no router made it. It was placed again.",
				n.lspName(lsp), n.where(e.Arc)))
			n.rehouse(lsp)
		}
	}
	return len(refused)+len(foreseen) > 0
}
