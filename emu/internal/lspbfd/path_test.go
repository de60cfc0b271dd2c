package lspbfd

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"time"

	"mplslab/bfd"
	"mplslab/dataplane"
	"mplslab/emu/internal/lspping"
	"mplslab/rsvp"
	"mplslab/rsvp/wire"
)

const (
	ms    = time.Millisecond
	delay = 4 * ms
)

var ingressID, egressID = netip.MustParseAddr("198.19.0.1"), netip.MustParseAddr("198.19.0.2")

func lsp(id uint16, label dataplane.Label) rsvp.LSP {
	return rsvp.LSP{
		Session: wire.Session{Egress: egressID, TunnelID: 1, Ingress: ingressID}, Sender: wire.Sender{Addr: ingressID, LSPID: id},
		NextHop: dataplane.NextHop{Labels: []dataplane.Label{label}}, Return: netip.AddrFrom4([4]byte{10, 0, byte(id >> 8), byte(id)}),
	}
}

// path is an ingress and an egress on a fake clock.
type path struct {
	now             time.Time
	random          *rand.Rand
	ingress, egress *Monitor
	gone            bool // the egress has no LSP
	lose            func(packet) bool

	flight, sent []packet
	health       []report
	discards     map[error]int
}

type packet struct {
	dataplane.Datagram
	due    time.Time
	inside bool
	hop    dataplane.NextHop
}

type report struct {
	at time.Time
	id uint16
	up bool
}

func newPath(lsps ...rsvp.LSP) *path {
	p := &path{now: time.Unix(1000, 0), random: rand.New(rand.NewPCG(1, 2)), discards: map[error]int{}}
	p.ingress, p.egress = p.start(ingressID), p.start(egressID)
	p.ingress.Track(p.now, 1, lsps)
	return p
}

func (p *path) start(id netip.Addr) *Monitor {
	send := func(now time.Time, pkt packet) {
		pkt.due, pkt.Payload = now.Add(delay), bytes.Clone(pkt.Payload)
		p.flight, p.sent = append(p.flight, pkt), append(p.sent, pkt)
	}
	return New(Config{
		RouterID: id, Timers: bfd.Timers{Interval: 10 * ms, Multiplier: 3}, Random: p.random,
		Terminates: func(s wire.Session, _ wire.Sender) bool { return s.Egress == id && !p.gone },
		Send: func(now time.Time, hop dataplane.NextHop, d dataplane.Datagram) {
			send(now, packet{Datagram: d, inside: true, hop: hop})
		},
		Route: func(now time.Time, d dataplane.Datagram) { send(now, packet{Datagram: d}) },
		Health: func(at time.Time, _ wire.Session, s wire.Sender, up bool) {
			p.health = append(p.health, report{at, s.LSPID, up})
		},
	})
}

// run wakes only for deadlines and arrivals, so a deadline that is missing shows.
func (p *path) run(d time.Duration) {
	for stop := p.now.Add(d); p.now.Before(stop); {
		for len(p.flight) > 0 && !p.flight[0].due.After(p.now) {
			pkt := p.flight[0]
			if p.flight = p.flight[1:]; p.lose == nil || !p.lose(pkt) {
				p.deliver(pkt)
			}
		}
		p.ingress.Tick(p.now, p.now)
		p.egress.Tick(p.now, p.now)
		next, dues := stop, []time.Time{p.ingress.Deadline(), p.egress.Deadline()}
		if len(p.flight) > 0 {
			dues = append(dues, p.flight[0].due)
		}
		for _, due := range dues {
			if !due.IsZero() && due.Before(next) {
				next = due
			}
		}
		if next.After(p.now) {
			p.now = next
		}
	}
}

func (pkt packet) isPing() bool { return pkt.DstPort == lspping.Port || pkt.SrcPort == lspping.Port }

func (p *path) deliver(pkt packet) {
	to, receive := p.ingress, (*Monitor).ReceiveBFD
	if pkt.inside {
		to = p.egress
	}
	if pkt.isPing() {
		receive = (*Monitor).ReceiveEcho
	}
	if err := receive(to, p.now, pkt.Datagram); err != nil {
		p.discards[err]++
	}
}

// census returns the sessions and the unsettled ones, at the ingress and then the egress.
func (p *path) census() (c [4]int) {
	c[0], c[1] = p.ingress.Census()
	c[2], c[3] = p.egress.Census()
	return c
}

func (p *path) states() (up []bool) {
	for _, r := range p.health {
		up = append(up, r.up)
	}
	return up
}
