package inspect

import (
	"strings"
	"testing"

	"mplslab/controlplane"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
	"mplslab/rsvp"
	"mplslab/rsvp/wire"
)

// line is A - B - C, with one LSP that B pops.
func line() Evidence {
	l := &lab.Lab{LSPs: make([]controlplane.Request, 1)}
	l.Graph.Nodes = []topology.Node{{Name: "A"}, {Name: "B"}, {Name: "C"}}
	l.Graph.Links = []topology.Link{{A: 0, B: 1}, {A: 1, B: 2}}
	l.LSPs[0].To = 2
	e := Evidence{Lab: l, Placed: make([]Placed, 1)}
	for _, arcs := range l.Graph.Outgoing() {
		d := &lsr.Dump{}
		for _, a := range arcs {
			d.Ports = append(d.Ports, lsr.PortState{Port: lsr.Port{Arc: a}})
		}
		e.Dumps = append(e.Dumps, d)
	}
	e.Dumps[0].Tunnels = []lsr.Keyed[dataplane.Tunnel]{{Key: 1, EntryState: towards(0, 20)}}
	e.Dumps[1].Labels = []lsr.Keyed[dataplane.Label]{{Key: 20, EntryState: towards(1)}}
	session := wire.Session{Ingress: lsr.RouterID(0), Egress: lsr.RouterID(2), TunnelID: 1}
	e.Dumps[0].Blocks = []rsvp.Block{{Session: session, Role: rsvp.RoleWorking, Active: true, Usable: true}}
	return e
}

func towards(port dataplane.Port, labels ...dataplane.Label) dataplane.EntryState {
	return dataplane.EntryState{Entry: dataplane.Entry{Primary: dataplane.NextHop{Port: port, Labels: labels}}}
}

func TestAnLSPIsUpOnlyIfItsLabelsLeadToItsEgress(t *testing.T) {
	fail := func(e *Evidence, f lab.Failure) { e.Faults = measure.Fault{measure.Resolve(&e.Lab.Graph, f)} }
	for _, c := range []struct {
		change       func(*Evidence)
		state        result.State
		path, reason string
	}{
		{func(*Evidence) {}, result.Up, "ABC", ""},
		{func(e *Evidence) { e.Dumps[1].Labels = nil }, result.Down, "AB", "B has no entry for label 20"},
		{func(e *Evidence) { e.Dumps[1].Labels[0].EntryState = towards(0) }, result.Down, "ABA", "its labels end at A"},
		{func(e *Evidence) { e.Dumps[2].Ports[0].Fault = "loss of carrier" }, result.Down, "AB", "C holds its link to B down"},
		{func(e *Evidence) { e.Dumps[0].Tunnels = nil }, result.Down, "", "A has no labels"},
		{func(e *Evidence) { e.Dumps[0].Blocks[0].Usable = false }, result.Down, "ABC", "A holds it as failed"},
		{func(e *Evidence) { e.Dumps[1] = nil }, result.Unknown, "AB", "B is not answering"},
		{func(e *Evidence) { e.Dumps[1], e.Dead = nil, map[topology.NodeID]bool{1: true} }, result.Down, "AB", "B is dead"},
		{func(e *Evidence) { e.Dumps[0] = nil; fail(e, lab.Failure{Target: lab.Node, Kind: lab.Crash}) }, result.Down, "", "A has crashed"},
		{func(e *Evidence) { fail(e, lab.Failure{Target: lab.Link, Kind: lab.OneWay, Arc: 2}) }, result.Down, "AB", "no router has noticed"},
		{func(e *Evidence) { fail(e, lab.Failure{Target: lab.Link, Kind: lab.OneWay, Arc: 3}) }, result.Up, "ABC", ""},
		{func(e *Evidence) {
			e.Dumps[0].Labels = []lsr.Keyed[dataplane.Label]{{Key: 10, EntryState: towards(0, 20)}}
			e.Dumps[1].Labels[0].EntryState = towards(0, 10)
		}, result.Down, strings.Repeat("AB", 128), "loop"},
	} {
		e := line()
		c.change(&e)
		if l := e.Snapshot(result.TopicLSPs, AllNodes).LSPs[0]; l.State != c.state || strings.Join(l.Path, "") != c.path || !strings.Contains(l.Reason, c.reason) {
			t.Errorf("%+v, want %s on %q: %s", l, c.state, c.path, c.reason)
		}
	}
}
