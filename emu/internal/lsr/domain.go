package lsr

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/internal/event"
)

// This file makes a router an autonomous system. DTIA then fills its table and hears its detectors, and RSVP is idle.

// Domain is what every autonomous system of a lab is given.
type Domain struct {
	Map      topology.Graph
	Built    []topology.LinkID
	Settings dtia.Settings
}

// Steering is the part of a command that is for an autonomous system. Its fields are obeyed in order.
type Steering struct {
	Stop  bool
	Reset *dtia.Trial
	// Start is when the windows and the flows begin, at every AS.
	Start event.Instant
	// Unmeasured, with Start, has the AS keep its log to itself, and forget it now and then.
	Unmeasured bool
}

type domain struct {
	*dtia.Router
	unmeasured time.Time // since when it has logged flows that nobody measures, or zero
}

// DomainCensus is the part of a census that an autonomous system adds.
type DomainCensus struct {
	Down    []topology.LinkID // as far as it knows
	Settled bool
	Queued  bool // data waits for one of its links
}

func (r *router) becomeDomain(table *dataplane.Table) error {
	d := r.cfg.Domain
	network, err := dtia.NewNetwork(&d.Map, d.Built, RouterID)
	if err != nil {
		return err
	}
	cfg := dtia.Config{Settings: d.Settings, Network: network, Self: r.cfg.Node, Restarted: r.cfg.Incarnation > 0, OnEvent: r.noteDomain}
	for _, l := range r.links {
		cfg.Links = append(cfg.Links, dtia.Link{Arc: l.Arc, Rate: bandwidth.Rate(l.Wire.Rate)})
	}
	r.domain = &domain{Router: dtia.New(dataplane.Now(), cfg, r.plane, table)}
	return nil
}

func (r *router) steer(now time.Time, s *Steering) {
	if s.Stop {
		r.domain.Stop()
		r.domain.unmeasured = time.Time{}
	}
	if s.Reset != nil {
		r.domain.Reset(now, *s.Reset)
	}
	if s.Start == 0 {
		return
	}
	r.domain.Drain()
	r.domain.Start(now, time.Unix(0, int64(s.Start)))
	if r.domain.unmeasured = (time.Time{}); s.Unmeasured {
		r.domain.unmeasured = now
	}
}

// takeLog ends the flows, unless nobody measures them. Their log is then only kept from growing for ever.
func (d *domain) takeLog(now time.Time) *dtia.Log {
	if d.unmeasured.IsZero() {
		return new(d.Drain())
	}
	if now.Sub(d.unmeasured) > time.Minute {
		d.Drain()
		d.Start(now, now)
		d.unmeasured = now
	}
	return nil
}

func (r *router) domainCensus() *DomainCensus {
	c := &DomainCensus{Down: r.domain.Down(), Settled: r.domain.Settled()}
	for _, q := range r.plane.Queues() {
		c.Queued = c.Queued || !q.Control && q.Waiting > 0
	}
	return c
}

// noteDomain reports an event as it happens. The AS's own log, which comes after the trial, has it too.
func (r *router) noteDomain(happened dtia.Event) {
	g, e := &r.cfg.Domain.Map, event.New(happened.At, event.Kind(happened.Kind), r.cfg.Node)
	switch e.Arc = happened.Arc; happened.Kind {
	case dtia.FaultDetected, dtia.FaultCleared, dtia.HoldOffExpired, dtia.WaitToRestoreExpired:
		l := &r.links[slices.IndexFunc(r.links, func(l link) bool { return l.Arc == e.Arc })]
		if l.waiting = happened.Kind == dtia.FaultDetected || happened.Kind == dtia.FaultCleared; happened.Kind == dtia.FaultDetected {
			e.Detail = l.cause
		}
	case dtia.Overload, dtia.Relief:
		e.Detail = fmt.Sprintf("load %.0f%%", 100*happened.Load)
	case dtia.NoticeReceived:
		if e.Detail = "up"; happened.Down {
			e.Detail = "down"
		}
	case dtia.RoutesChanged, dtia.WeightsChanged:
		e.Detail = fmt.Sprintf("toward %s: %s", g.Nodes[happened.Destination].Name, describeHops(g, happened.Hops))
	case dtia.RequestSent, dtia.ResetSent: // their link says all
	}
	r.note(e)
}

func describeHops(g *topology.Graph, hops []dtia.Hop) string {
	if len(hops) == 0 {
		return "no route"
	}
	words := make([]string, len(hops))
	for i, h := range hops {
		words[i] = fmt.Sprintf("%d by %s", h.Weight, g.Nodes[g.To(h.Arc)].Name)
	}
	return strings.Join(words, ", ")
}
