package dtia

import (
	"slices"

	"mplslab/controlplane/interdomain"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
)

// view is the map without the links that this AS knows to be down.
type view struct {
	down   []topology.LinkID
	known  *interdomain.Map
	routes map[topology.NodeID]interdomain.Routes // those computed so far
	agenda []task
}

// task is work that must wait for the routes toward some ASes.
type task struct {
	needs []topology.NodeID
	do    func()
}

// These bound the work of one call, which shares a loop with BFD. Each computation
// of routes costs all the map's links, and a call makes at least one.
const linksEachCall, neighboursEachCall = 2000, 32

func (r *Router) schedule(do func(), needs ...topology.NodeID) {
	r.agenda = append(r.agenda, task{needs, do})
}

// work ends every call that may have left something to do.
func (r *Router) work() {
	for budget := linksEachCall; len(r.agenda) > 0; {
		t := r.agenda[0]
		missing := slices.IndexFunc(t.needs, func(as topology.NodeID) bool { _, ok := r.routes[as]; return !ok })
		if missing < 0 {
			r.agenda = r.agenda[1:]
			t.do()
			continue
		}
		if budget <= 0 {
			break
		}
		budget -= len(r.Network.graph.Links)
		routes := r.known.Toward(t.needs[missing])
		if r.routes[t.needs[missing]] = routes; routes.Err() != nil {
			r.log.RouteError = routes.Err().Error()
		}
	}
	told := 0
	for i := 0; i < len(r.neighbours) && told < neighboursEachCall; i++ {
		if r.sendNotices(&r.neighbours[i]) {
			told++
		}
	}
	r.moreToTell = told == neighboursEachCall
}

// redraw brings the view up to date with the reports, and says whether that
// changed it. Of its own links an AS believes only itself, and of another the end
// that spoke last, since the other end's news may have no way to it.
func (r *Router) redraw() bool {
	var down []topology.LinkID
	for a, said := range r.reports {
		g := r.Network.graph
		if said.down && (g.From(a) == r.Self || g.To(a) != r.Self && said.serial >= r.reports[a.Reverse()].serial) {
			down = append(down, a.Link())
		}
	}
	slices.Sort(down)
	if down = slices.Compact(down); r.known != nil && slices.Equal(down, r.down) {
		return false
	}
	r.down, r.known, r.routes = down, r.Network.whole.Without(down...), map[topology.NodeID]interdomain.Routes{}
	return true
}

// destination is an AS that some flow is for.
type destination struct {
	node   topology.NodeID
	routes *interdomain.Routes // as installed; nil until they are
	down   []topology.LinkID   // in the view that they were made from
	hops   []hop
}

// hop is a next hop, with what the algorithms keep of it.
type hop struct {
	Hop
	penalty int
	class   class
}

func (r *Router) destination(node topology.NodeID) *destination {
	if i := slices.IndexFunc(r.destinations, func(d *destination) bool { return d.node == node }); i >= 0 {
		return r.destinations[i]
	}
	return nil
}

func (r *Router) addDestination(node topology.NodeID) {
	d := &destination{node: node}
	r.destinations = append(r.destinations, d)
	r.schedule(func() {
		// A failure that mattered to no destination so far may matter to this one.
		if len(r.down) > 0 {
			r.passOn(r.Network.whole.Toward(node), r.routes[node])
		}
		r.adopt(d)
	}, node)
}

// reroute follows new reports.
func (r *Router) reroute() {
	if !r.redraw() {
		return
	}
	for _, d := range r.destinations {
		r.schedule(func() {
			before, after, wasDown := *d.routes, r.routes[d.node], d.down
			r.adopt(d)
			if !sameRoute(before, after, r.Self) {
				cause, down := r.blame(wasDown, before, after)
				r.emit(Event{Kind: RoutesChanged, Arc: cause, Down: down, Destination: d.node, Hops: d.weights()})
			}
			r.passOn(before, after)
		}, d.node)
	}
}

func sameRoute(a, b interdomain.Routes, as topology.NodeID) bool {
	return a.Rank(as) == b.Rank(as) && a.Siblings(as) == b.Siblings(as) && slices.Equal(a.Hops(as), b.Hops(as))
}

// adopt installs the routes of the present view. A hop that remains keeps its state.
func (r *Router) adopt(d *destination) {
	old := d.hops
	d.routes, d.down, d.hops = new(r.routes[d.node]), r.down, nil
	for _, a := range d.routes.Hops(r.Self) {
		h := hop{Hop: Hop{Arc: a, Weight: 1}, class: worst}
		if i := slices.IndexFunc(old, func(h hop) bool { return h.Arc == a }); i >= 0 {
			h = old[i]
		}
		d.hops = append(d.hops, h)
	}
	r.install(d)
}

func (r *Router) install(d *destination) {
	if d.node == r.Self {
		return
	}
	shares := make([]dataplane.Share, len(d.hops))
	for i, h := range d.hops {
		port, built := r.ports[h.Arc]
		if !built {
			port = -1
		}
		shares[i] = dataplane.Share{Port: port, Packets: h.Weight}
	}
	r.table.SetShares(labelOf(d.node), shares)
}

// reweigh makes a change of weights, for a request about an overloaded arc.
func (r *Router) reweigh(d *destination, overloaded topology.Arc, change func()) {
	before := d.weights()
	change()
	if after := d.weights(); !slices.Equal(before, after) {
		r.install(d)
		r.emit(Event{Kind: WeightsChanged, Arc: overloaded, Destination: d.node, Hops: after})
	}
}

func (d *destination) weights() (hops []Hop) {
	for _, h := range d.hops {
		hops = append(hops, h.Hop)
	}
	return hops
}

// Route is an AS's way to one destination.
type Route struct {
	Destination topology.NodeID
	Label       dataplane.Label
	Rank        interdomain.Rank
	Hops        []Hop
}

// Routes returns those that are installed, in the order of the trial's flows.
func (r *Router) Routes() (routes []Route) {
	for _, d := range r.destinations {
		if d.routes != nil {
			routes = append(routes, Route{d.node, labelOf(d.node), d.routes.Rank(r.Self), d.weights()})
		}
	}
	return routes
}

// Down returns the links that this AS takes to be down, in order.
func (r *Router) Down() []topology.LinkID { return slices.Clone(r.down) }
