package dtia

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/dtia/wire"
)

// subject is an overloaded link and a destination.
type subject struct{ congested, upstream, destination wire.AS }

// trio tells one request from another.
type trio struct {
	subject
	origins string
}

func trioOf(m *wire.Message) trio {
	return trio{subject{m.Congested, m.Upstream, m.Destination}, fmt.Sprint(m.Origins)}
}

// history is what has been done with the copies of one message. Each neighbour's
// copy counts, as a penalty, and counts once however often it is sent.
type history struct {
	sequence uint64
	applied  map[copyFrom]bool
	relayed  map[string]uint8 // by origins: the last attempt
}

type copyFrom struct {
	port    dataplane.Port
	origins string
}

// historyLen is how many messages on one subject may overtake another.
const historyLen = 16

// historyOf returns nil for a message that is too old to tell.
func (q *requests) historyOf(s subject, sequence uint64) *history {
	all := q.histories[s]
	i, found := slices.BinarySearchFunc(all, sequence, func(h *history, sequence uint64) int { return cmp.Compare(h.sequence, sequence) })
	switch {
	case found:
		return all[i]
	case i == 0 && len(all) == historyLen:
		return nil
	case q.histories == nil:
		q.histories = map[subject][]*history{}
	}
	h := &history{sequence, map[copyFrom]bool{}, map[string]uint8{}}
	all = slices.Insert(all, i, h)
	q.histories[s] = all[max(0, len(all)-historyLen):]
	return h
}

// request is a message that has been checked against the map and the trial.
type request struct {
	*wire.Message
	overloaded topology.Arc // from τ to X
	to         *destination
}

func (r *Router) check(m *wire.Message) (request, error) {
	net := r.Network
	overloaded, linked := net.arcs[wire.Link{From: m.Upstream, To: m.Congested}]
	for _, as := range slices.Concat([]wire.AS{m.Destination}, m.Origins, m.Feeders, slices.Concat(m.Classes[:]...)) {
		if _, known := net.nodes[as]; !known {
			return request{}, errUnknown
		}
	}
	q, expected := request{m, overloaded, r.destination(net.nodes[m.Destination])}, typeOf(r.trial.Algorithm)
	switch inUse := m.Type == expected || m.Type == wire.Reset && (expected == wire.OneOrigin || expected == wire.ManyOrigins); {
	case !linked:
		return q, errUnknown
	case !inUse || q.to == nil || !r.meter.running:
		return q, errOtherRun
	}
	return q, nil
}

func (r *Router) receiveRequest(from *neighbour, m *wire.Message) error {
	q, err := r.check(m)
	if err != nil {
		return err
	}
	if m.Type == wire.Classes && m.Target != r.Network.number(r.Self) {
		return r.carry(*m, &r.log.Messages.Carried)
	}
	t := trioOf(m)
	h := r.requests.historyOf(t.subject, m.Sequence)
	if h == nil {
		return errOutdated
	}
	key := copyFrom{from.port, t.origins}
	if m.Type == wire.Classes { // there is one copy, whichever way it comes
		key = copyFrom{}
	}
	first := !h.applied[key]
	h.applied[key] = true
	switch {
	case !first || m.Type == wire.Reset:
	case m.Type == wire.Classes:
		r.schedule(func() { r.reweigh(q.to, q.overloaded, func() { r.applyClasses(q) }) })
	default:
		r.schedule(func() { r.reweigh(q.to, q.overloaded, func() { r.avoid(q) }) }, r.Network.graph.From(q.overloaded))
	}
	if m.Type != wire.Classes {
		r.relay(m, t, h)
	}
	return nil
}

// avoid moves traffic off the hops that lead to τ.
func (r *Router) avoid(q request) {
	net, hops := r.Network, q.to.hops
	toward := []topology.Arc{q.overloaded}
	if tau := net.graph.From(q.overloaded); tau != r.Self {
		toward = r.routes[tau].Hops(r.Self)
	}
	blamed := func(h hop) bool { return slices.Contains(toward, h.Arc) }
	quota := func(h hop) int {
		switch as := net.farEnd(h.Arc); {
		case as == q.Destination && !blamed(h):
			return r.MaxWeight
		case slices.Contains(q.Feeders, as):
			return r.feederWeight()
		default:
			return 0
		}
	}
	switch {
	case !slices.ContainsFunc(hops, func(h hop) bool { return !blamed(h) }):
	case r.Quota && slices.ContainsFunc(hops, func(h hop) bool { return quota(h) > 0 }):
		for i, h := range hops {
			hops[i].Weight = max(1, quota(h))
		}
	default:
		most := 0
		for i, h := range hops {
			if blamed(h) {
				hops[i].penalty++
			}
			most = max(most, hops[i].penalty)
		}
		for i, h := range hops {
			hops[i].Weight = r.exponentialWeight(most - h.penalty)
		}
	}
}

// feederWeight is the quota of a hop that feeds the overloaded AS by a link with room.
func (s Settings) feederWeight() int { return max(1, (3*s.MaxWeight+5)/10) }

// exponentialWeight is that of a hop with so many fewer penalties than the worst.
func (s Settings) exponentialWeight(fewer int) int {
	return int(min(float64(s.MaxWeight), math.Round(math.Exp(float64(fewer)))))
}

// relay sends a request or a reset on to the neighbours that its origins' traffic comes from.
// A resend goes on though its trio is the last, since the first copy may have been lost further up.
func (r *Router) relay(m *wire.Message, t trio, h *history) {
	if last, done := h.relayed[t.origins]; done && m.Attempt <= last {
		return
	}
	h.relayed[t.origins] = m.Attempt
	count, repeated := &r.log.Messages.Requests, r.requests.lastTrio == t
	switch {
	case m.Type == wire.Reset:
		if count = &r.log.Messages.Resets; repeated {
			r.requests.lastTrio = trio{}
		}
	case m.Attempt > 0:
		count, r.requests.lastTrio = &r.log.Messages.Resends, t
	case repeated:
		return
	default:
		r.requests.lastTrio = t
	}
	for i := range r.neighbours {
		n, narrowed := &r.neighbours[i], *m
		narrowed.Origins = slices.DeleteFunc(slices.Clone(m.Origins), func(as wire.AS) bool {
			origin := r.Network.nodes[as]
			return origin == r.Self || !r.feeds(n, origin)
		})
		if len(narrowed.Origins) > 0 {
			r.send(n, narrowed, count)
		}
	}
}
