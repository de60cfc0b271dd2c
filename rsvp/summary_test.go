package rsvp

import (
	"slices"
	"testing"
	"time"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

func summariseFrom(sessions int) func(*Config) { return func(c *Config) { c.SummariseFrom = sessions } }

// crowd signals tunnels that reserve nothing.
func (n *network) crowd(count int, route string) (tunnels []Tunnel) {
	for id := range dataplane.Tunnel(count) {
		cfg := n.tunnel(id+1, route)
		cfg.Bandwidth = 0
		n.router(route[0]).Signal(cfg)
		tunnels = append(tunnels, cfg)
	}
	return tunnels
}

func TestSummariesAloneKeepManySessions(t *testing.T) {
	const count = maxListed + sweepSlice + 1
	n := newNetwork(t, "AB BC", summariseFrom(10))
	tunnels := n.crowd(count, "ABC")
	n.run(100 * ms)
	baseline := n.settledCensus()
	n.sent = nil
	n.run(3 * timeout)
	n.wantCensus(baseline)
	n.wantRoute(tunnels[0], "ABC")
	n.wantRoute(tunnels[count-1], "ABC")
	equal(t, "other messages", slices.ContainsFunc(n.sent, func(m sentMessage) bool { return m.Type != wire.Srefresh }), false)
	for _, link := range []string{"AB", "BA", "BC", "CB"} {
		last := map[uint32]time.Time{}
		for _, m := range n.messages(link, wire.Srefresh) {
			for _, number := range m.Lists[0].Numbers {
				if before, seen := last[number]; seen && m.at.Sub(before) > refresh*3/2 {
					t.Fatalf("%s: %d was not refreshed for %v", link, number, m.at.Sub(before))
				}
				last[number] = m.at
			}
		}
		equal(t, "states refreshed on "+link, len(last), count)
	}
}

func TestFewSessionsGoBackToFullRefreshes(t *testing.T) {
	n := newNetwork(t, "AB BC", summariseFrom(3))
	tunnels := n.crowd(3, "ABC")
	n.run(2 * refresh)
	n.router('A').Remove(tunnels[2].ID)
	n.run(2 * refresh)
	n.sent = nil
	n.run(2 * timeout)
	equal(t, "summaries", len(n.messages("AB", wire.Srefresh)), 0)
	n.wantRoute(tunnels[0], "ABC")
	n.wantRoute(tunnels[1], "ABC")
}

func TestSummarisedStateExpiresInSilence(t *testing.T) {
	n := newNetwork(t, "AB BC", summariseFrom(1))
	n.crowd(2, "ABC")
	n.run(timeout)
	n.cut("AB", true)
	last := n.last("AB", wire.Srefresh).at.Add(linkDelay)
	n.run(last.Add(timeout - ms).Sub(n.now))
	equal(t, "paths just before", n.router('B').Census().Paths, 2)
	n.run(2 * ms)
	equal(t, "paths just after", n.router('B').Census().Paths, 0)
}

func TestStateThatTheNeighbourLacksIsSentInFull(t *testing.T) {
	n := newNetwork(t, "AB BC", summariseFrom(1))
	cfg := n.establish(n.tunnel(1, "ABC"), "ABC")
	path := n.last("BC", wire.Path)
	n.inject("BC", &wire.Message{Type: wire.PathTear, Session: path.Session, Hop: path.Hop, Sender: path.Sender})
	equal(t, "paths at the egress", n.router('C').Census().Paths, 0)
	n.sent = nil
	n.run(refresh*3/2 + 10*ms)
	equal(t, "what is refused", n.messages("CB", wire.Ack)[0].Nacks, []wire.MessageID{{Epoch: path.ID.Epoch, Number: path.ID.Number}})
	equal(t, "paths at the egress", n.router('C').Census().Paths, 1)
	n.wantRoute(cfg, "ABC")
}

// A notice is soft state that its reporter repeats for each Path, so a summary must not stand for that Path.
func TestFaultOutlastsSummaries(t *testing.T) {
	n := newNetwork(t, "AB BC AD DC", summariseFrom(1))
	cfg := n.tunnel(1, "ABC")
	cfg.Standby = n.route("ADC")
	n.establish(cfg, "ABC")
	n.fail("BC")
	n.run(100 * ms)
	n.sent = nil
	n.keepsTo(cfg, "ADC")
	n.run(2 * timeout)
	if notices := len(n.messages("BA", wire.PathErr)); notices < 7 {
		t.Errorf("the notice was repeated %d times in 10.5 periods", notices)
	}
}

func TestExternalNeighbourGetsNoSummary(t *testing.T) {
	n := newNetwork(t, "AB BC", summariseFrom(1), func(c *Config) { c.Interfaces[0].External = c.RouterID == routerID('A') })
	cfg := n.establish(n.tunnel(1, "ABC"), "ABC")
	n.run(2 * timeout)
	equal(t, "summaries to it", len(n.messages("AB", wire.Srefresh)), 0)
	equal(t, "summaries to others", len(n.messages("BC", wire.Srefresh)) > 0, true)
	n.wantRoute(cfg, "ABC")
}
