package dtia

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/event"
)

// feedingWindows is how long a neighbour counts as a source of an origin's traffic. A hop
// of weight 1 beside one of 100 gets a packet in every few windows only.
const feedingWindows = 10

// pair is an origin and a destination.
type pair struct{ origin, destination topology.NodeID }

// header is how a packet shows its pair.
type header struct {
	source netip.Addr
	label  dataplane.Label
}

// meter counts bytes in windows. It has its room from the start, so that no frame allocates.
type meter struct {
	running bool
	start   time.Time
	pairs   []pair // in order of their AS numbers, which breaks ties
	index   map[header]int
	inlets  []inlet // by port
	offers  []Offer // likewise

	// Frames come in at their own times, and leave at the router's, so each way has its own window.
	window, offerWindow int
	busy                bool // the open window, or the last, has a load
	fresh               bool // a window has closed since the algorithms last ran
}

// inlet is an incoming link.
type inlet struct {
	rows       []row // by pair
	bytes      int   // in the last window
	overloaded bool
}

type row struct {
	open, last int // bytes
	feedsUntil int // a window
}

func (r *Router) newMeter() meter {
	m := meter{index: map[header]int{}, inlets: make([]inlet, len(r.Links)), offers: make([]Offer, len(r.Links))}
	for _, f := range r.trial.Flows {
		m.pairs = append(m.pairs, pair{f.From, f.To})
	}
	number := r.Network.number
	slices.SortFunc(m.pairs, func(a, b pair) int {
		return cmp.Or(cmp.Compare(number(a.origin), number(b.origin)), cmp.Compare(number(a.destination), number(b.destination)))
	})
	m.pairs = slices.Compact(m.pairs)
	for i, p := range m.pairs {
		m.index[header{r.Network.address(p.origin), labelOf(p.destination)}] = i
	}
	for i := range m.inlets {
		m.inlets[i].rows = make([]row, len(m.pairs))
	}
	return m
}

func (r *Router) windowAt(t time.Time) int { return int(t.Sub(r.meter.start) / r.Window) }

func (r *Router) endOf(window int) time.Time {
	return r.meter.start.Add(time.Duration(window+1) * r.Window)
}

// observe is on every packet's way.
func (r *Router) observe(p dataplane.Passage) {
	m := &r.meter
	i, known := m.index[header{p.Source, p.Label}]
	if !m.running || !known {
		return
	}
	if p.In >= 0 && int(p.In) < len(m.inlets) {
		r.closeWindows(p.At)
		row := &m.inlets[p.In].rows[i]
		row.open, row.feedsUntil, m.busy = row.open+p.Bytes, m.window+1+feedingWindows, true
	}
	arc := event.NoArc
	if p.Out >= 0 {
		if w := r.windowAt(p.At); w > m.offerWindow {
			r.logOffers()
			m.offerWindow = w
		}
		arc = r.Links[p.Out].Arc
		if m.offers[p.Out].Bytes += p.Bytes; p.Drop != "" && causeOf(p.Drop) == QueueFull {
			m.offers[p.Out].Dropped += p.Bytes
		}
	}
	if p.Drop != "" && p.Seq >= 0 {
		r.log.Drops = append(r.log.Drops, Drop{event.At(p.At), p.Flow, p.Seq, causeOf(p.Drop), arc})
	}
}

func causeOf(d dataplane.Drop) Cause {
	switch d {
	case dataplane.DropCongestion, dataplane.DropQueueFull:
		return QueueFull
	case dataplane.DropChance:
		return RandomLoss
	case dataplane.DropNoRoute:
		return NoRoute
	case dataplane.DropTTL:
		return TTLExpired
	case dataplane.DropNoPort:
		return NotBuilt
	default:
		return Cause(d)
	}
}

// closeWindows closes those that have ended by a time.
func (r *Router) closeWindows(t time.Time) {
	m := &r.meter
	if !m.running {
		return
	}
	for open := r.windowAt(t); m.window < open; m.window++ {
		if !m.busy {
			m.window = open
			return
		}
		r.logLoads()
		m.busy, m.fresh = false, true
		for port := range m.inlets {
			in := &m.inlets[port]
			m.busy = m.busy || in.bytes > 0
			if load := r.load(port, in.bytes); load > r.Overload+slack != in.overloaded {
				kind := Relief
				if in.overloaded = !in.overloaded; in.overloaded {
					kind = Overload
				}
				r.emit(Event{At: event.At(r.endOf(m.window)), Kind: kind, Arc: r.Links[port].Arc.Reverse(), Load: load})
			}
		}
	}
}

func (r *Router) windowDeadline() time.Time {
	switch m := &r.meter; {
	case m.fresh:
		return r.endOf(m.window - 1)
	case m.running && m.busy:
		return r.endOf(m.window)
	default:
		return time.Time{}
	}
}

// logLoads makes the open window the last.
func (r *Router) logLoads() {
	m := &r.meter
	for port := range m.inlets {
		in := &m.inlets[port]
		in.bytes = 0
		for i := range in.rows {
			row := &in.rows[i]
			if row.last, row.open = row.open, 0; row.last > 0 {
				in.bytes += row.last
				r.log.Loads = append(r.log.Loads, Load{m.window, r.Links[port].Arc.Reverse(), m.pairs[i].origin, m.pairs[i].destination, row.last})
			}
		}
	}
}

func (r *Router) logOffers() {
	for port, o := range r.meter.offers {
		if o.Bytes > 0 {
			o.Window, o.Arc = r.meter.offerWindow, r.Links[port].Arc
			r.log.Offers = append(r.log.Offers, o)
		}
	}
	clear(r.meter.offers)
}

// slack keeps rounding from moving a load that is exactly at a threshold.
const slack = 1e-9

// load returns what share of a link's rate some bytes in one window are.
func (r *Router) load(port, bytes int) float64 {
	if r.Links[port].Rate <= 0 {
		return 0
	}
	return 8 * float64(bytes) / (float64(r.Links[port].Rate) * r.Window.Seconds())
}

// feeds reports whether a neighbour is in Ω of an origin: whether that origin's traffic now comes from it.
func (r *Router) feeds(n *neighbour, origin topology.NodeID) bool {
	for i, row := range r.meter.inlets[n.port].rows {
		if r.meter.pairs[i].origin == origin && row.feedsUntil > r.meter.window {
			return n.alive
		}
	}
	return false
}
