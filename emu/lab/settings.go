package lab

import (
	"math"
	"strings"
	"time"
)

const defaultGiveUp, defaultRetransmit = 2 * time.Second, 20 * time.Millisecond

var (
	bfdShape    = shape{what: "bfd", keys: []string{"interval", "multiplier", "idle_interval"}}
	timersShape = shape{what: "timers", keys: []string{"hold_off", "wait_to_restore", "hold_down", "give_up"}}
	rsvpShape   = shape{what: "rsvp", keys: []string{"refresh", "retransmit", "hello_interval", "penultimate_hop_popping"}}
	routerShape = shape{what: "router", keys: []string{"signalling", "path_computation", "table_update"}}
	probesShape = shape{what: "probes", keys: []string{"interval"}}

	// BFD carries 32 bits of microseconds, and RSVP 32 bits of milliseconds.
	bfdSpan     = span{time.Millisecond, time.Hour, time.Microsecond}
	refreshSpan = span{time.Millisecond, 24 * time.Hour, time.Millisecond}
	waitSpan    = span{most: 24 * time.Hour}
)

func atLeast(d time.Duration) span { return span{least: d, most: waitSpan.most} }

func (r *reader) seed(f field) uint64 { return whole[uint64](r, f, 1, 0, math.MaxUint64) }

// settings reads the keys that refer to nothing else.
func (r *reader) settings(top object) {
	l := &r.lab
	if name, ok := r.text(top.field("name")); ok {
		l.Name = name
	}
	r.description(top.field("description"))
	l.Seed = r.seed(top.field("seed"))
	l.Repeat = whole(r, top.field("repeat"), 5, 1, 1_000_000)
	l.Tolerance = r.tolerance(top)

	o := r.object(top.fields["bfd"], bfdShape)
	l.BFD = BFD{
		Interval:     r.duration(o.field("interval"), 10*time.Millisecond, bfdSpan),
		Multiplier:   whole[uint8](r, o.field("multiplier"), 3, 1, math.MaxUint8),
		IdleInterval: r.duration(o.field("idle_interval"), time.Second, bfdSpan),
	}
	o = r.object(top.fields["timers"], timersShape)
	l.Timers = Timers{
		HoldOff:       r.duration(o.field("hold_off"), 0, waitSpan),
		WaitToRestore: r.duration(o.field("wait_to_restore"), 100*time.Millisecond, waitSpan),
		HoldDown:      r.duration(o.field("hold_down"), 200*time.Millisecond, waitSpan),
		GiveUp:        r.duration(o.field("give_up"), defaultGiveUp, atLeast(time.Nanosecond)),
	}
	o = r.object(top.fields["rsvp"], rsvpShape)
	l.RSVP = RSVP{
		Refresh:               r.duration(o.field("refresh"), 30*time.Second, refreshSpan),
		Retransmit:            r.duration(o.field("retransmit"), defaultRetransmit, atLeast(time.Millisecond)),
		HelloInterval:         r.duration(o.field("hello_interval"), 10*time.Millisecond, atLeast(time.Millisecond)),
		PenultimateHopPopping: r.boolean(o.field("penultimate_hop_popping"), true),
	}
	l.Recovery = r.recovery(r.object(top.fields["recovery"], recoveryShape))
	o = r.object(top.fields["router"], routerShape)
	l.Router = Router{
		Signalling:      r.duration(o.field("signalling"), 0, waitSpan),
		PathComputation: r.duration(o.field("path_computation"), 0, waitSpan),
		TableUpdate:     r.duration(o.field("table_update"), 0, waitSpan),
	}
	interval := r.object(top.fields["probes"], probesShape).field("interval")
	l.Probes = Probes{Interval: r.duration(interval, time.Millisecond, atLeast(50*time.Microsecond)), Stated: interval.given()}
}

func (r *reader) description(f field) {
	if !f.given() || f.kind == scalar && f.text == "" {
		return
	}
	text, _ := r.text(f)
	r.lab.Description = strings.TrimSpace(text)
	if strings.ContainsAny(r.lab.Description, "\r\n") {
		r.report(f.error("keep it to one, and put the rest in comments", "the description has several lines"))
	}
}

// tolerance is wider for faults on a large map, where an AS forwards nothing while it computes its routes again.
func (r *reader) tolerance(top object) time.Duration {
	const usual, linksEach = 2 * time.Millisecond, 1500
	f, tolerance := top.field("tolerance"), usual
	if links := len(r.lab.Graph.Links); r.ases.wanted && links > linksEach && !f.given() && top.field("faults").given() {
		tolerance *= time.Duration((links + linksEach - 1) / linksEach)
		r.note("To compute routes on %d links makes an AS late, so the tolerance is %v.", links, tolerance)
	}
	return r.duration(f, tolerance, atLeast(time.Microsecond))
}
