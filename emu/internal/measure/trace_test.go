package measure

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"mplslab/bfd"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/msglog"
	"mplslab/emu/lab"
	"mplslab/emu/result"
	"mplslab/rsvp/wire"
)

// talk is the logs of the test network's routers.
type talk struct {
	*Trial
	logs [4]*msglog.Log
}

func newTalk(t *testing.T, s scene) *talk {
	t.Helper()
	k := &talk{Trial: s.play()}
	for i := range k.logs {
		var err error
		if k.logs[i], err = msglog.New(); err != nil {
			t.Fatal(err)
		}
	}
	return k
}

func (k *talk) send(protocol msglog.Protocol, a topology.Arc, when time.Duration, payload []byte, arrives bool) {
	k.logs[k.Graph.From(a)].Note(msglog.Entry{At: at(when), Protocol: protocol, Sent: true, Arc: a, Payload: payload})
	if arrives {
		k.logs[k.Graph.To(a)].Note(msglog.Entry{At: at(when + k.Graph.Links[a.Link()].Delay), Protocol: protocol, Arc: a.Reverse(), Payload: payload})
	}
}

func (k *talk) sendBFD(a topology.Arc, when time.Duration, state bfd.State, arrives bool) {
	k.send(msglog.LinkBFD, a, when, bfd.Packet{State: state, Multiplier: 3, MyDiscriminator: uint32(a) + 1}.Append(nil), arrives)
}

func (k *talk) sendPath(tunnel uint16, when time.Duration) {
	host := netip.MustParseAddr("192.0.2.1")
	m := wire.Message{Type: wire.Path, Session: wire.Session{Egress: host, TunnelID: tunnel, Ingress: host}}
	k.send(msglog.RSVP, arcAC, when, m.Append(nil), true)
}

// trace leaves out the logs of some routers.
func (k *talk) trace(without ...topology.NodeID) (result.Trace, result.Measurement) {
	var logs []msglog.Taken
	for i, l := range k.logs {
		if node := topology.NodeID(i); !slices.Contains(without, node) {
			logs = append(logs, msglog.Taken{Router: node, Pages: l.Take()})
		}
	}
	m := Measure(k.Trial).LSPs[0]
	return k.Trace(0, k.ReadMessages(logs, func(tunnel uint16) int { return int(tunnel) - 1 }, func(wire.Session) bool { return true })), m
}

func told(trace result.Trace) (lines []string) {
	for _, m := range trace.Messages {
		lines = append(lines, fmt.Sprint(*cmp.Or(m.Sent, m.Arrived), " ", m.Type, " ", m.From, m.To, " ", m.Fate))
	}
	return lines
}

func longScene() scene {
	s := plainScene()
	for _, later := range []*time.Duration{&s.detected, &s.held, &s.started, &s.switched, &s.repair, &s.cleared, &s.restored, &s.reverted, &s.ended} {
		*later += time.Second
	}
	return s
}

func TestALongOutageIsSampledAndStillCounted(t *testing.T) {
	trace, m := newTalk(t, longScene()).trace()
	if len(trace.Probes) != 3 || !trace.Probes[0].Working || trace.Probes[2].Working {
		t.Fatalf("%+v", trace.Probes)
	}
	// Probe 16 is the first to reach C after the cut, and 1054 the first to leave after the switch.
	lost := trace.Probes[1]
	if lost.Fate != result.FateLost || lost.Count != m.Packets.Lost || len(lost.Seq) != listedProbes || lost.Seq[0] != 16 || lost.Seq[listedProbes-1] != 1053 {
		t.Errorf("%d were lost, and the trace has %+v", m.Packets.Lost, lost)
	}
	if first := trace.Probes[2]; first.Seq[0] != 1054 || first.Sent[0] != 1033.5 || first.Latency[0] != 9 {
		t.Errorf("the recovery route has %+v", first)
	}
}

func TestATraceHasItsOwnMessagesAndFewRepeats(t *testing.T) {
	k := newTalk(t, longScene())
	for when := time.Duration(0); when < time.Second; when += 5 * ms {
		state := bfd.Up
		if when >= 30*ms {
			state = bfd.Down
		}
		k.sendBFD(arcBC, when, state, when < 20*ms)
		k.sendBFD(arcAB, when, bfd.Up, true)
	}
	k.sendPath(1, 10*ms)
	k.sendPath(1, 61*ms)
	k.sendPath(2, 62*ms)
	k.sendPath(1, 2*time.Second)
	trace, _ := k.trace()
	want := []string{
		"-10.5 Up BC arrived", "-5.5 Up BC arrived", "-0.5 Up BC lost", "4.5 Up BC lost",
		"9.5 Down BC lost", "14.5 Down BC lost", "19.5 Down BC lost", "24.5 Down BC lost", "29.5 Down BC lost", "40.5 Path AC arrived",
	}
	if got := told(trace); !slices.Equal(got, want) || trace.Omitted != 189 {
		t.Errorf("%q, and %d omitted", got, trace.Omitted)
	}
}

func TestAStormOfMessagesIsCutShort(t *testing.T) {
	k := newTalk(t, longScene())
	for i := range listedMessages + 7 {
		k.sendPath(1, 30*ms+time.Duration(i)*ms)
	}
	if trace, _ := k.trace(); len(trace.Messages) != listedMessages || trace.Omitted != 7 {
		t.Errorf("%d messages, and %d omitted", len(trace.Messages), trace.Omitted)
	}
}

func TestARouterThatCrashesIsNoWitness(t *testing.T) {
	k := newTalk(t, plainScene())
	k.Fault[0].Failure, k.Fault[0].Arcs = lab.Failure{Target: lab.Node, Kind: lab.Crash, Node: nodeB}, []topology.Arc{arcAB.Reverse(), arcBC}
	k.sendBFD(arcAB, 10*ms, bfd.Up, true)
	k.sendBFD(arcBC, 11*ms, bfd.Up, true)
	k.sendBFD(arcAB, 25*ms, bfd.Up, false)
	trace, _ := k.trace(nodeB)
	want := []string{"-10.5 Up AB unknown", "-6.5 Up BC arrived", "4.5 Up AB lost"}
	if got := told(trace); !slices.Equal(got, want) || trace.Messages[1].Sent != nil {
		t.Errorf("%q", got)
	}
	if m := trace.Marks[0]; m.Event != string(event.FaultInjected) || m.Router != "B" {
		t.Errorf("the first mark is %+v", m)
	}
}
