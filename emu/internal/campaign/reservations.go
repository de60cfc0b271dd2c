package campaign

import (
	"fmt"
	"slices"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/emu/result"
)

// reservationFlaw compares a router's last census with the ledger.
func (n *network) reservationFlaw(r *router) string {
	for port, a := range r.arcs {
		held, booked := r.census.Usage[port].Ledger(), n.controller.Usage(a)
		for ct := range bandwidth.MaxClassType + 1 {
			if held.Of(ct) != booked.Of(ct) && !n.inDoubt(a) {
				return fmt.Sprintf("reserves %v of CT%d toward %q, where the controller has %v", held.Of(ct), ct, n.neighbour(a), booked.Of(ct))
			}
		}
	}
	return ""
}

// reservationsNow sets the routers' last census beside the ledger.
func (n *network) reservationsNow() []result.Reservation {
	n.mu.Lock()
	defer n.mu.Unlock()
	held := map[topology.Arc]bandwidth.Usage{}
	for _, r := range n.routers {
		for port, a := range r.arcs {
			if !n.inDoubt(a) {
				held[a] = r.census.Usage[port].Ledger()
			}
		}
	}
	return n.reservations(held)
}

// reservations lists the ledger, and beside it what routers hold by arc, if that is known.
func (p *Plan) reservations(held map[topology.Arc]bandwidth.Usage) []result.Reservation {
	g, list := &p.lab.Graph, []result.Reservation{}
	for a := range topology.Arc(2 * len(g.Links)) {
		booked := p.controller.Usage(a)
		usage, known := held[a]
		for ct := range bandwidth.MaxClassType + 1 {
			if booked.Of(ct) == 0 && usage.Of(ct) == 0 {
				continue
			}
			r := result.Reservation{
				Link: [2]string(g.Names(topology.Path{a})), Name: g.Links[a.Link()].Name, ClassType: int(ct),
				Ledger: booked.Of(ct).Megabits(), Lent: p.lent(a, ct).Megabits(),
			}
			if known {
				r.Router = new(usage.Of(ct).Megabits())
			}
			list = append(list, r)
		}
	}
	return list
}

func (p *Plan) lent(a topology.Arc, ct bandwidth.ClassType) bandwidth.Rate {
	limits, usage := p.lab.Policy.Bandwidth.On(p.lab.Graph.Links[a.Link()].Capacity), p.controller.Usage(a)
	return limits.Lent(&usage, ct)
}

// bandwidthNotes name the backups whose bandwidth a model does not guarantee,
// and the paths that bandwidth has steered away from the shortest.
func (p *Plan) bandwidthNotes() (notes []string) {
	g := &p.lab.Graph
	unequal := slices.ContainsFunc(g.Links, func(l topology.Link) bool { return l.Metric != g.Links[0].Metric })
	for _, scheme := range []controlplane.Scheme{"path-shared", "one-to-one-shared"} {
		if unequal && slices.ContainsFunc(p.placements, func(placed placement) bool { return placed.uses(scheme) }) {
			notes = append(notes, fmt.Sprintf("The links' metrics differ, but %s chooses paths by the bandwidth that they add, and ignores metrics.", scheme))
		}
	}
	for _, i := range p.up() {
		if a, ok := p.backupOnLoan(i); ok {
			notes = append(notes, fmt.Sprintf("A backup of LSP %q stands on a loan from %q to %q, and can be devolved when a lower class wants its bandwidth back.",
				p.lab.LSPs[i].Name, g.Nodes[g.From(a)].Name, g.Nodes[g.To(a)].Name))
		}
	}
	if len(p.bypasses) > 0 && p.lab.Policy.Bandwidth.Kind.Divides() {
		notes = append(notes, "Under a bandwidth model bypasses reserve nothing, since one carries LSPs of several class types.")
	}
	return notes
}

// backupOnLoan finds an arc that an LSP reserves for a backup alone, and on which its class type borrows.
func (p *Plan) backupOnLoan(lsp int) (topology.Arc, bool) {
	placed, request := p.placements[lsp], p.lab.LSPs[lsp]
	for _, a := range placed.reservedBackups() {
		if request.Bandwidth > 0 && !slices.Contains(placed.Working, a) && p.lent(a, request.Class.Type) > 0 {
			return a, true
		}
	}
	return 0, false
}
