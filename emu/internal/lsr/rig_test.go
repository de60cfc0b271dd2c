package lsr

import (
	"cmp"
	"encoding/gob"
	"fmt"
	"io"
	"os"
	"testing"
	"time"

	"mplslab/bfd"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/fabric"
	"mplslab/rsvp"
)

// The live tests run real routers on veths. This binary is also their
// controller, in namespaces of its own, and each of their processes.

const (
	scenarioVariable = "_MPLSLAB_TEST_SCENARIO"
	vandalVariable   = "_MPLSLAB_TEST_VANDAL"
	passed           = "passed"
)

var scenarios = map[string]func(){
	"bad frames": badFrames, "restart": restartUnderHello, "no link detector": endToEndOnly,
}

var role = fabric.AssumeRole() // on the main thread

func TestMain(m *testing.M) {
	switch {
	case role == fabric.ControllerRole:
		scenarios[os.Getenv(scenarioVariable)]()
		fmt.Fprint(os.NewFile(fabric.ControlFd, "control"), passed)
	case role == fabric.RouterRole && os.Getenv(vandalVariable) != "":
		sendBadFrames()
	case role == fabric.RouterRole:
		must(Serve(fabric.ControlFd))
	default:
		m.Run()
	}
}

func TestLive(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a lab")
	}
	for name := range scenarios {
		t.Run(name, func(t *testing.T) {
			t.Setenv(scenarioVariable, name)
			controller, err := fabric.StartController(fabric.Manner{})
			if err != nil {
				t.Fatal(err)
			}
			defer controller.Stop()
			must(controller.Conn.SetDeadline(time.Now().Add(time.Minute)))
			if said, err := io.ReadAll(controller.Conn); string(said) != passed {
				t.Errorf("the controller did not finish (%v); its reason is on standard error", err)
			}
		})
	}
}

func must(err error) { check(err == nil, "%v", err) }

// check ends a process of the lab, which has no testing.T to fail.
func check(ok bool, format string, args ...any) {
	if !ok {
		fmt.Fprintf(os.Stderr, format+"\n", args...)
		os.Exit(1)
	}
}

// The rig is a line of three routers, and a fourth node beside the middle one.
const (
	ingress topology.NodeID = iota
	transit
	egress
	vandal

	firstArc, secondArc, vandalArc topology.Arc = 0, 2, 4
)

var line = &topology.Graph{
	Nodes: []topology.Node{{Name: "ingress"}, {Name: "transit"}, {Name: "egress"}, {Name: "vandal"}},
	Links: []topology.Link{{A: ingress, B: transit}, {A: transit, B: egress}, {A: vandal, B: transit}},
}

// Timers are slow, so that a busy host raises no false alarm.
var slow = bfd.Timers{Interval: 200 * time.Millisecond, IdleInterval: 200 * time.Millisecond, Multiplier: 3}

type rig struct {
	*fabric.Fabric
	detection Detection
	routers   [vandal]*remote
	starts    uint64
}

type remote struct {
	*fabric.Process
	commands *CommandWriter
	reports  *gob.Decoder
	events   []event.Event
}

// newRig returns once an LSP along the line is up.
func newRig(d Detection) *rig {
	f, err := fabric.Build(line, fabric.Extent{})
	must(err)
	r := &rig{Fabric: f, detection: d}
	for n := range vandal {
		r.start(n)
	}
	r.routers[ingress].ask(Command{Signal: []rsvp.Tunnel{{
		ID: TunnelOf(0), Name: "test", Egress: RouterID(egress), Route: rsvp.Route{Source(firstArc.Reverse()), Source(secondArc.Reverse())},
	}}})
	r.routers[ingress].await(event.TunnelUp)
	r.settle()
	return r
}

func (r *rig) start(n topology.NodeID) {
	p, err := r.StartRouter(n, Environment)
	must(err)
	r.starts++
	cfg := Config{
		Node: n, Routers: len(line.Nodes), LSPs: 1, Incarnation: r.starts, Capture: true,
		Detection: r.detection, HelloInterval: slow.Interval, LSPBFD: slow,
		RSVP: rsvp.Timers{Refresh: 30 * time.Second, Retransmit: 100 * time.Millisecond},
	}
	for a := range topology.Arc(2 * len(line.Links)) {
		if cfg.Senders = append(cfg.Senders, line.From(a)); line.From(a) == n {
			cfg.Ports = append(cfg.Ports, Port{Arc: a, Ifindex: fabric.Ifindex(a), Delay: time.Millisecond, Capacity: 1e9, BFD: slow})
		}
	}
	r.routers[n] = &remote{Process: p, commands: NewCommandWriter(p.Conn), reports: gob.NewDecoder(p.Conn)}
	must(r.routers[n].commands.Write(Command{Configure: &cfg}))
	r.routers[n].ask(Command{})
}

// ask sends a command, and returns the census after it, with any log.
func (r *remote) ask(c Command) (all Report) {
	c.Census = true
	must(r.commands.Write(c))
	for all.Census == nil {
		var report Report
		must(r.reports.Decode(&report))
		r.events, all.Flows = append(r.events, report.Events...), append(all.Flows, report.Flows...)
		all.Census, all.Log, all.Finding = report.Census, cmp.Or(report.Log, all.Log), cmp.Or(report.Finding, all.Finding)
	}
	return all
}

func eventually(what string, holds func() bool) {
	for start := time.Now(); !holds(); time.Sleep(10 * time.Millisecond) {
		check(time.Since(start) < 15*time.Second, "gave up waiting for %s", what)
	}
}

// await returns the next event of a kind, and forgets those before it.
func (r *remote) await(kind event.Kind) (e event.Event) {
	eventually(string(kind), func() bool {
		for r.ask(Command{}); len(r.events) > 0 && e.Kind != kind; {
			e, r.events = r.events[0], r.events[1:]
		}
		return e.Kind == kind
	})
	return e
}

// settle passes over the transit router, one of whose links has no router at its far end.
func (r *rig) settle() {
	eventually("the ends to settle", func() bool {
		return r.routers[ingress].ask(Command{}).Census.Unsettled+r.routers[egress].ask(Command{}).Census.Unsettled == 0
	})
}
