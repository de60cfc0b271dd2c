package campaign

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"mplslab/controlplane"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/rsvp"
)

// This file is the routing side's part in starts, ends and evictions. Routers
// evict, the ledger follows their reports, and a victim is placed again when
// its ingress asks. All of it runs under the lock.

// upheaval is what the routing side has learnt and decided in one trial. The maps are by LSP.
type upheaval struct {
	foreseen    map[int]controlplane.Eviction // in the ledger, and not yet reported by a router
	ousted      map[int]controlplane.Eviction // the last by which the ledger took its working path
	victims     map[int]bool                  // reported, and not yet placed again
	orderedAt   map[int]event.Instant
	orderedPath map[int]topology.Path // its working path then
	retries     map[int]int
	unused      map[int]bool // it has been given a recovery route, and has not switched to it
	pending     map[int]bool // it is to come up, or up again
	refused     map[int]event.Event
	gone        map[int]string // why it is not there any more

	verdicts map[int]controlplane.Verdict
	steps    map[int][]rules.Step
	notes    []string
}

// Why an LSP is gone, where the words depend on what is known only later.
const (
	ended    = "ended"
	unhoused = "unhoused"
)

func newUpheaval() upheaval {
	return upheaval{
		foreseen: map[int]controlplane.Eviction{}, victims: map[int]bool{}, orderedAt: map[int]event.Instant{},
		orderedPath: map[int]topology.Path{}, retries: map[int]int{}, unused: map[int]bool{},
		pending: map[int]bool{}, refused: map[int]event.Event{}, gone: map[int]string{},
		ousted: map[int]controlplane.Eviction{}, verdicts: map[int]controlplane.Verdict{}, steps: map[int][]rules.Step{},
	}
}

// takeUpheaval takes the lock.
func (n *network) takeUpheaval() upheaval {
	n.mu.Lock()
	defer n.mu.Unlock()
	u := n.upheaval
	n.upheaval = newUpheaval()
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
	return placement{Placement: p, bypasses: n.controller.Bypasses()}, nil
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
		if e.Working {
			n.ousted[e.LSP] = e
		}
		if old, ok := n.foreseen[e.LSP]; !ok || e.Working && !old.Working {
			n.foreseen[e.LSP], n.upset = e, true
		}
	}
}

// trackPlacement follows the routers' reports of an LSP's coming and going.
// One from before the LSP's last order is about paths that it has left.
func (n *network) trackPlacement(e event.Event) {
	n.upset = n.upset || e.Kind == event.Evicted
	switch {
	case e.At < n.orderedAt[e.LSP]:
	case e.Kind == event.Evicted:
		n.evicted(e.LSP, e.Route[0])
	case n.victims[e.LSP]:
	case e.Kind == event.TunnelUp:
		delete(n.pending, e.LSP)
	case e.Kind == event.Refused && len(e.Route) > 0 && n.upset && n.orderedPath[e.LSP] != nil:
		n.wasRefused(e)
	}
}

// retryPauses come before each new attempt to signal a placement. Together they
// outlast the state that a make-before-break leaves behind for a while.
var retryPauses = []time.Duration{0, 10 * time.Millisecond, 20 * time.Millisecond, 40 * time.Millisecond}

// retry takes the lock. It signals an LSP again, unless that has been placed anew since some time.
func (n *network) retry(lsp int, orderedAt event.Instant) {
	n.mu.Lock()
	if n.orderedAt[lsp] == orderedAt && !n.clearing && n.current(lsp).Working != nil {
		n.pending[lsp] = true
		n.order(lsp)
	}
	n.mu.Unlock()
	n.dispatch()
}

// wasRefused is for an LSP that was placed in this trial. The ledger frees a
// victim's bandwidth at once, and routers only as the news reaches them, so the room may yet come.
func (n *network) wasRefused(e event.Event) {
	lsp, arc, p := e.LSP, e.Route[0], n.current(e.LSP)
	_, foreseen := n.foreseen[lsp]
	working := n.pending[lsp] && slices.Contains(p.Working, arc)
	cut := slices.ContainsFunc(p.Working, n.isDown) || n.isDown(arc)
	switch {
	case foreseen && n.pending[lsp]: // it has lost its place again before it could take it
		n.rehouse(lsp)
	case n.retries[lsp] < len(retryPauses) && !cut && (working || slices.Contains(p.reservedBackups(), arc)):
		orderedAt := n.orderedAt[lsp]
		time.AfterFunc(retryPauses[n.retries[lsp]], func() { n.retry(lsp, orderedAt) })
		if n.retries[lsp]++; n.retries[lsp] == 1 {
			n.notef("The routers refused LSP %q%s, where the controller saw room. It was signalled again.", n.lspName(lsp), n.where(arc))
		}
		n.pending[lsp] = true
	case working:
		delete(n.pending, lsp)
		n.refused[lsp] = e
	}
}

// bypassRefused is wasRefused for a bypass. The report names only its head and the link.
func (n *network) bypassRefused(e event.Event) {
	if !n.upset || n.clearing || len(e.Route) == 0 {
		return
	}
	for i, b := range n.signalled {
		id := len(n.lab.LSPs) + i
		if n.lab.Graph.From(b.Protects) == e.Router && slices.Contains(b.Path, e.Route[0]) && n.retries[id] < len(retryPauses) {
			time.AfterFunc(retryPauses[n.retries[id]], func() {
				n.orderBypassAgain(i)
				n.dispatch()
			})
			n.retries[id]++
		}
	}
}

// orderBypassAgain takes the lock.
func (n *network) orderBypassAgain(i int) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.upset && !n.clearing && i < len(n.signalled) && n.signalled[i].Path != nil {
		r := n.routers[n.lab.Graph.From(n.signalled[i].Protects)]
		n.orders = append(n.orders, order{r.node, lsr.Command{Signal: []rsvp.Tunnel{n.bypass(r, i, n.signalled[i])}}})
	}
}

func (n *network) notef(format string, args ...any) {
	n.notes = append(n.notes, fmt.Sprintf(format, args...))
}

// evicted mirrors a router's eviction in the ledger.
func (n *network) evicted(lsp int, arc topology.Arc) {
	_, foreseen := n.foreseen[lsp]
	_, held := n.controller.Evict(lsp, arc)
	if n.victims[lsp] || !held && !foreseen {
		return
	}
	if !foreseen {
		n.notef("The routers evicted LSP %q%s, which the controller had not foreseen.", n.lspName(lsp), n.where(arc))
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
		delete(n.ousted, lsp)
		computed.Route, n.pending[lsp], n.displaced[lsp] = p.Working, true, true
		n.order(lsp)
		n.foresee()
	} else {
		computed.Detail = noRoute
		n.remove(lsp, unhoused)
	}
	computed.At, computed.LSP = event.Now(), lsp
	n.add(computed)
}

// reconcile makes the ledger and the routers agree where signalling, which has
// had its time, did not go as foreseen. It reports whether there was anything to do.
func (n *network) reconcile() bool {
	refused, foreseen := n.refused, slices.Sorted(maps.Keys(n.foreseen))
	n.refused = map[int]event.Event{}
	for _, lsp := range slices.Sorted(maps.Keys(refused)) {
		e := refused[lsp]
		n.notef("LSP %q was removed, as the routers would not admit it.", n.lspName(lsp))
		n.remove(lsp, fmt.Sprintf("the routers refused it%s: %s", n.where(e.Route...), e.Detail))
	}
	for _, lsp := range foreseen {
		e, still := n.foreseen[lsp]
		if !still {
			continue
		}
		if n.unused[e.By] { // a recovery route that never came up has evicted nobody
			n.controller.Release(e.By)
		}
		outcome := "It was placed again."
		if !n.reinstate(lsp) {
			outcome = "It could not be placed again, and was removed."
			n.remove(lsp, "the controller gave its place to another LSP, and found it no other")
		}
		n.notef("The controller foresaw the eviction of LSP %q%s, and no router made it. %s", n.lspName(lsp), n.where(e.Arc), outcome)
	}
	return len(refused)+len(foreseen) > 0
}

// reinstate places an LSP that only the ledger has evicted, if it can on the path that it still has.
func (n *network) reinstate(lsp int) bool {
	delete(n.foreseen, lsp)
	pinned := n.lab.LSPs[lsp]
	if pinned.Path = n.orderedPath[lsp]; pinned.Path == nil {
		pinned.Path = n.placements[lsp].Working
	}
	for _, request := range []controlplane.Request{pinned, n.lab.LSPs[lsp]} {
		if p, err := n.controller.PlaceAt(lsp, request); err == nil && p.Blocked == "" {
			n.pending[lsp], n.displaced[lsp] = true, true
			n.order(lsp)
			n.foresee()
			return true
		}
	}
	return false
}
