package dtia

import (
	"cmp"
	"math"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/dtia/wire"
)

// This is the side of the AS whose incoming link is overloaded, Silva's X.

const (
	// windowsEachChange lets a request show its effect before the next is made. The
	// quota rule can overshoot, and would otherwise flap with every window.
	windowsEachChange = 2
	// windowsEachResend is how long an overload lasts before its request is taken for lost.
	windowsEachResend = 5
)

// requests is all that the algorithms keep, but for the state of the hops.
type requests struct {
	made      map[topology.Arc]*standing // by this AS's arc to τ
	lastTrio  trio                       // that it received
	histories map[subject][]*history
}

// standing is what this AS has asked about one link.
type standing struct {
	messages        []wire.Message // one for each destination
	changed, resent int            // windows
	frontiers       map[pair][]topology.NodeID
}

// engineer runs the algorithm on the window that has just closed.
func (r *Router) engineer() {
	if r.trial.Algorithm == None {
		return
	}
	for i := range r.neighbours {
		n, overloaded := &r.neighbours[i], r.meter.inlets[i].overloaded
		s := r.requests.made[n.Arc]
		if s == nil && overloaded {
			if s = (&standing{changed: -windowsEachChange, frontiers: map[pair][]topology.NodeID{}}); r.requests.made == nil {
				r.requests.made = map[topology.Arc]*standing{}
			}
			r.requests.made[n.Arc] = s
		}
		switch {
		case s == nil:
		case !overloaded:
			r.withdraw(n, s)
		case r.trial.Algorithm == Classes:
			r.stepClasses(n, s)
		default:
			r.ask(n, s)
		}
	}
}

func (r *Router) withdraw(n *neighbour, s *standing) {
	for _, m := range s.messages {
		m.Type, m.Sequence, m.Attempt, m.Feeders = wire.Reset, r.nextSerial(), 0, nil
		r.send(n, m, &r.log.Messages.Resets)
	}
	s.messages = nil
	clear(s.frontiers)
}

// ask sends τ the requests of OneOrigin or ManyOrigins that it has not had, and repeats those that have not helped.
func (r *Router) ask(n *neighbour, s *standing) {
	window := r.meter.window
	resend := len(s.messages) > 0 && window-s.resent >= windowsEachResend
	wanted := r.compose(n)
	if window-s.changed < windowsEachChange {
		wanted = s.messages
	}
	for i := range wanted {
		m := &wanted[i]
		old := slices.IndexFunc(s.messages, func(old wire.Message) bool { return trioOf(&old) == trioOf(m) })
		if old < 0 {
			m.Sequence, s.changed, s.resent = r.nextSerial(), window, window
			r.send(n, *m, &r.log.Messages.Requests)
		} else if *m = s.messages[old]; resend && m.Attempt < math.MaxUint8 {
			m.Attempt, s.resent = m.Attempt+1, window
			r.send(n, *m, &r.log.Messages.Resends)
		}
	}
	s.messages = wanted
}

// heaviest returns the pair with the most load on a link in the last window.
func (r *Router) heaviest(n *neighbour) pair {
	rows, best := r.meter.inlets[n.port].rows, 0
	for i := range rows {
		if rows[i].last > rows[best].last {
			best = i
		}
	}
	return r.meter.pairs[best]
}

// culprits returns the pairs to ask about.
func (r *Router) culprits(n *neighbour) (pairs []pair) {
	if rows := r.meter.inlets[n.port].rows; r.trial.Algorithm == ManyOrigins {
		bytes := map[topology.NodeID]int{}
		for i, p := range r.meter.pairs {
			bytes[p.origin] += rows[i].last
		}
		for i, p := range r.meter.pairs {
			if rows[i].last > 0 && r.load(int(n.port), bytes[p.origin]) >= r.OriginShare-slack {
				pairs = append(pairs, p)
			}
		}
	}
	if pairs == nil {
		return []pair{r.heaviest(n)}
	}
	return pairs
}

// newRequest returns what all requests about a link and a destination have in common.
func (r *Router) newRequest(n *neighbour, dst topology.NodeID) wire.Message {
	net := r.Network
	return wire.Message{Type: typeOf(r.trial.Algorithm), Congested: net.number(r.Self), Upstream: net.farEnd(n.Arc), Destination: net.number(dst)}
}

// typeOf is zero for None.
func typeOf(a Algorithm) wire.Type {
	switch a {
	case OneOrigin:
		return wire.OneOrigin
	case ManyOrigins:
		return wire.ManyOrigins
	case Classes:
		return wire.Classes
	default:
		return 0
	}
}

// compose returns a request for each destination. Its feeders are there to be
// favoured, so it leaves out any whose link is overloaded, as τ's is.
func (r *Router) compose(n *neighbour) (messages []wire.Message) {
	for _, p := range r.culprits(n) {
		i := slices.IndexFunc(messages, func(m wire.Message) bool { return m.Destination == r.Network.number(p.destination) })
		if i < 0 {
			i, messages = len(messages), append(messages, r.newRequest(n, p.destination))
		}
		m := &messages[i]
		m.Origins = append(m.Origins, r.Network.number(p.origin))
		for port := range r.neighbours {
			if other := &r.neighbours[port]; r.feeds(other, p.origin) && !r.meter.inlets[port].overloaded {
				m.Feeders = append(m.Feeders, r.Network.farEnd(other.Arc))
			}
		}
		slices.Sort(m.Feeders)
		m.Feeders = slices.Compact(m.Feeders)
	}
	slices.SortFunc(messages, func(a, b wire.Message) int { return cmp.Compare(a.Destination, b.Destination) })
	return messages
}
