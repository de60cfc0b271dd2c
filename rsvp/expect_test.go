package rsvp

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/rsvp/wire"
)

// This file holds what the tests ask of a network.

func equal[T any](t tester, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

// establish signals a tunnel, checks that it comes up on the route, and
// forgets the events so far.
func (n *network) establish(cfg Tunnel, route string) Tunnel {
	n.t.Helper()
	n.router(route[0]).Signal(cfg)
	n.run(200 * ms)
	n.wantRoute(cfg, route)
	n.events = nil
	return cfg
}

func (n *network) wantRoute(cfg Tunnel, want string) {
	n.t.Helper()
	got, _ := n.trace(want[0], cfg)
	equal(n.t, fmt.Sprintf("route of tunnel %d", cfg.ID), got, want)
}

// keepsTo fails the test if the tunnel's traffic ever takes none of the routes.
func (n *network) keepsTo(cfg Tunnel, routes ...string) {
	n.watch = func() {
		n.t.Helper()
		if got, _ := n.trace(routes[0][0], cfg); !slices.Contains(routes, got) {
			n.t.Fatalf("at %v traffic takes %s, which is not one of %v", n.now, got, routes)
		}
	}
}

// wantEvents checks and forgets a router's events, each written as its kind
// and its time since a moment.
func (n *network) wantEvents(router byte, since time.Time, want ...string) {
	n.t.Helper()
	n.collect()
	var got []string
	n.events = slices.DeleteFunc(n.events, func(e routerEvent) bool {
		if e.router == router {
			got = append(got, fmt.Sprint(e.Kind, " ", e.At.Sub(since)))
		}
		return e.router == router
	})
	equal(n.t, "events at "+string(router), strings.Join(got, ", "), strings.Join(want, ", "))
}

func (n *network) eventsOf(kind EventKind) []routerEvent {
	return slices.DeleteFunc(slices.Clone(n.events), func(e routerEvent) bool { return e.Kind != kind })
}

// firstBypass is the lowest ID that tests give to a bypass tunnel.
const firstBypass = 100

// moves counts events, other than those of bypass tunnels.
func (n *network) moves(kind EventKind) int {
	return len(slices.DeleteFunc(n.eventsOf(kind), func(e routerEvent) bool { return e.Session.TunnelID >= firstBypass }))
}

func (n *network) messages(link string, t wire.Type) []sentMessage {
	return slices.DeleteFunc(slices.Clone(n.sent), func(m sentMessage) bool { return m.link != link || m.Type != t })
}

func (n *network) last(link string, t wire.Type) sentMessage {
	n.t.Helper()
	all := n.messages(link, t)
	if len(all) == 0 {
		n.t.Fatalf("no %v was sent on %s", t, link)
	}
	return all[len(all)-1]
}

func (n *network) reserved(link string) bandwidth.Rate {
	e := n.end(link)
	return e.router.Census().Reserved[e.port]
}

// weakest returns the usage of ports that hold only class type 0 at priority 7.
func weakest(rates ...bandwidth.Rate) []PortUsage {
	usage := make([]PortUsage, len(rates))
	for port, rate := range rates {
		usage[port][0][7] = rate
	}
	return usage
}

func (n *network) census() map[string]Census {
	all := map[string]Census{}
	for _, r := range n.routers {
		all[string(r.name)] = r.Census()
	}
	return all
}

func (n *network) unsettled() (total int) {
	for _, r := range n.routers {
		total += r.Census().Unsettled
	}
	return total
}

func (n *network) wantCensus(want map[string]Census) {
	n.t.Helper()
	equal(n.t, "census", n.census(), want)
}

// wantEmpty checks that no router has any state or timer left.
func (n *network) wantEmpty() {
	n.t.Helper()
	for _, r := range n.routers {
		name := string(r.name)
		equal(n.t, "census of "+name, r.Census(), Census{Reserved: make([]bandwidth.Rate, len(r.ends)), Usage: make([]PortUsage, len(r.ends))})
		equal(n.t, "sessions and tunnels at "+name, len(r.sessions)+len(r.tunnels), 0)
		equal(n.t, "addresses and bypasses at "+name, len(r.addresses)+len(r.routes)+len(r.bypasses), 0)
		equal(n.t, "deadline of "+name, r.Deadline(), time.Time{})
	}
}

// String leaves out the many zeros, for the sake of whoever reads a failure.
func (p PortUsage) String() string {
	var held []string
	for class := range p {
		for hold, rate := range p[class] {
			if rate != 0 {
				held = append(held, fmt.Sprintf("%d/%d:%d", class, hold, rate))
			}
		}
	}
	return fmt.Sprint(held)
}
