package rsvp

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"mplslab/controlplane/bandwidth"
	"mplslab/dataplane"
)

// booking is a tunnel as a central ledger would know it.
type booking struct {
	Tunnel
	working string
	standby string
	detours map[byte]string // by repair point
	shares  bool
}

// market is a random network in which tunnels of all classes compete for too little bandwidth.
type market struct {
	*network
	dice     *rand.Rand
	model    bandwidth.Model
	bookings map[dataplane.Tunnel]*booking
}

func newMarket(t tester, seed uint64) *market {
	m := &market{dice: rand.New(rand.NewPCG(seed, 1)), bookings: map[dataplane.Tunnel]*booking{}}
	kind := []bandwidth.Kind{bandwidth.None, bandwidth.MAM, bandwidth.RDM, bandwidth.MAR, bandwidth.AllocCT}[seed%5]
	m.network = newNetwork(t, strings.Join(ringWithChords(m.dice), " "), withModel(kind, capacity, 700, 400), withReturns, longRefresh)
	m.model = m.routers[0].config.Model
	m.compute = func(r *router, q Query) string {
		if b := m.bookings[dataplane.Tunnel(q.Session.TunnelID)]; b != nil {
			return b.detours[r.name]
		}
		return ""
	}
	m.advise = func(r *router, q Query, a *Answer) {
		switch b := m.bookings[dataplane.Tunnel(q.Session.TunnelID)]; {
		case b == nil:
		case q.Kind == QueryEvicted:
			m.remove(b)
		case b.shares:
			a.Risks = []uint32{riskOf(b.working[strings.IndexByte(b.working, r.name):])}
		}
	}
	return m
}

func riskOf(link string) uint32 { return uint32(link[0])<<8 | uint32(link[1]) }

func (m *market) remove(b *booking) {
	m.router(b.working[0]).Remove(b.ID)
	delete(m.bookings, b.ID)
}

func (m *market) offer(id dataplane.Tunnel) *booking {
	order := m.dice.Perm(len(m.routers))
	ingress, egress := m.routers[order[0]], m.routers[order[1]].name
	b := &booking{working: search(ingress, egress, func(*end) bool { return true }), shares: m.dice.IntN(3) > 0}
	class := bandwidth.ClassType(m.dice.IntN(3))
	b.Tunnel = m.ranked(id, b.working, bandwidth.Rate(50+m.dice.IntN(450)), 7-bandwidth.Priority(class))
	b.ClassType = class
	apart := search(ingress, egress, func(e *end) bool {
		return e.name() != b.working && !strings.Contains(b.working[1:len(b.working)-1], string(e.peer.router.name))
	})
	switch m.dice.IntN(3) {
	case 0:
		b.standby, b.Standby = apart, m.route(apart)
		for i := 0; b.shares && i+1 < len(b.working); i++ {
			b.StandbyRisks = append(b.StandbyRisks, riskOf(b.working[i:]))
		}
	case 1: // detours that run back through the ingress all merge, and agree on their route
		b.Detours, b.detours = true, map[byte]string{}
		for i := range len(b.working) - 1 {
			back := []byte(b.working[1 : i+1])
			slices.Reverse(back)
			b.detours[b.working[i]] = string(back) + apart
		}
	}
	m.bookings[id] = b
	ingress.Signal(b.Tunnel)
	return b
}

// load returns what the bookings of one class would put on a link, if another failed.
// Backups that do not share count in any case.
func (m *market) load(link, failed string, class bandwidth.ClassType) (sum bandwidth.Rate) {
	for _, b := range m.bookings {
		uses := strings.Contains(b.working, link)
		for i := range len(b.working) - 1 {
			backup := b.standby + b.detours[b.working[i]]
			uses = uses || strings.Contains(backup, link) && (!b.shares || b.working[i:i+2] == failed)
		}
		if uses && b.ClassType == class {
			sum += b.Bandwidth
		}
	}
	return sum
}

// wantExactBooks checks that each class has on each link just what the worst single failure needs, within the model's limits.
func (m *market) wantExactBooks() {
	m.t.Helper()
	var links []string
	for _, r := range m.routers {
		links = append(links, r.linkNames()...)
	}
	for _, link := range links {
		var want PortUsage
		var held [3]bandwidth.Rate
		for class := range held {
			for _, failed := range links {
				held[class] = max(held[class], m.load(link, failed, bandwidth.ClassType(class)))
			}
			want[class][7-class] = held[class]
		}
		e := m.end(link)
		equal(m.t, "usage of "+link, e.router.Census().Usage[e.port], want)
		if held[0]+held[1]+held[2] > capacity ||
			m.model.Kind == bandwidth.RDM && (held[1]+held[2] > 700 || held[2] > 400) ||
			m.model.Kind == bandwidth.MAM && (held[1] > 700 || held[2] > 400) {
			m.t.Fatalf("%s is overbooked under %s: %v", link, m.model.Kind, held)
		}
	}
}

// settle waits for signalling to end, and removes the tunnels of which any part was refused.
func (m *market) settle() {
	for range 2 {
		m.run(5 * refresh)
		for _, e := range m.eventsOf(Refused) {
			if b := m.bookings[dataplane.Tunnel(e.Session.TunnelID)]; b != nil {
				m.remove(b)
			}
		}
	}
}

func TestBooksAreExactWhateverIsEvicted(t *testing.T) {
	evictions := map[EventKind]int{}
	for seed := range 20 * *effort {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			m := newMarket(t, seed)
			m.loss = 0.05 * float64(seed%2)
			for id := dataplane.Tunnel(0); id < 30; {
				for range 1 + m.dice.IntN(3) { // some race for the same room
					m.offer(id)
					id++
				}
				if b := m.bookings[dataplane.Tunnel(m.dice.IntN(int(id)))]; b != nil && m.dice.IntN(2) == 0 {
					m.remove(b)
				}
				m.settle()
				m.wantExactBooks()
				for _, b := range m.bookings {
					m.wantRoute(b.Tunnel, b.working)
				}
			}
			for _, e := range m.events {
				evictions[e.Kind]++
			}
			for id := range dataplane.Tunnel(40) {
				if b := m.bookings[id]; b != nil {
					m.remove(b)
				}
			}
			m.run(5 * refresh)
			m.wantEmpty()
		})
	}
	if !t.Failed() && (evictions[Preempted] < 20 || evictions[Devolved] < 5) {
		t.Errorf("too few evictions to show anything: %v", evictions)
	}
}
