package emu_test

import (
	"strings"
	"testing"

	"mplslab/emu"
	"mplslab/emu/result"
)

func onLadder(t *testing.T, scheme string, more ...string) result.Measurement {
	t.Helper()
	return measured(t, run(t, result.Passed, emu.Options{}, "ladder", ladder(scheme, more...)...), "x")[0]
}

func TestUncoveredFaultsHaveTheirReasons(t *testing.T) {
	for _, c := range []struct{ scheme, fault, setting, reason string }{
		{"none", "{node: C}", "seed=1", "no recovery"},
		{"path", "{together: [{link: [C, D]}, {link: [E, F]}]}", "seed=1", "also cuts its backup"},
		{"reroute", "{together: [{link: [B, C]}, {link: [F, G]}]}", "seed=1", "no path is left"},
		{"path", "{link: [C, D]}", "recovery.detection=carrier", "cannot see"},
		{"facility", "{link: [C, D]}", "recovery.detection=lsp-bfd", "only its ingress"},
		{"path", "{node: A}", "seed=1", "ingress or egress failed"},
		{"one-to-one", "{node: D, kind: freeze}", "seed=1", "ingress or egress failed"},
	} {
		if m := onLadder(t, c.scheme, "faults=["+c.fault+"]", c.setting); m.Recovered || m.Packets.Outage != nil || !strings.Contains(m.Reason, c.reason) {
			t.Errorf("%v: %+v", c, m)
		}
	}
}

func TestBackupsAvoidTheSharedRisk(t *testing.T) {
	// The shortest way round C - D is by the rung at C, which lies in the same duct.
	m := onLadder(t, "one-to-one", "topology.links.2.srlg=duct", "topology.links.8.srlg=duct", "faults=[{each: srlg}]")
	if got := strings.Join(m.RecoveryPath, ""); got != "ABCBFGHD" || m.Identity != result.Holds {
		t.Errorf("%+v", m)
	}
}

func TestSecondFaultOnTheRecoveryPath(t *testing.T) {
	m := onLadder(t, "reroute", "faults=[{together: [{link: [C, D]}, {link: [C, G], after: 300ms}]}]")
	if !m.Recovered || len(m.Later) != 1 || m.Later[0].Recovery == nil || strings.Join(m.Later[0].Path, "") != "ABFGHD" ||
		m.Identity != result.NotApplicable || m.Reversion == nil {
		t.Fatalf("%+v", m)
	}
	between(t, "the second detection", m.Later[0].Recovery.Detection, 50-slack, 75)
}

func TestTimersDampAFlappingLink(t *testing.T) {
	const flaps = "faults=[{link: [C, D], kind: carrier, flap: {count: 3, down: 60ms, up: 150ms}}]"
	undamped := onLadder(t, "path", flaps)
	waiting := onLadder(t, "path", flaps, "timers.wait_to_restore=300ms")
	holding := onLadder(t, "path", flaps, "timers.hold_off=130ms")
	if undamped.Switches != 3 || waiting.Switches != 1 || holding.Switches != 0 || !holding.Recovered {
		t.Errorf("%d switches undamped, %d with wait-to-restore, %d with hold-off", undamped.Switches, waiting.Switches, holding.Switches)
	}
	if waiting.Packets.Lost >= undamped.Packets.Lost || holding.Packets.Lost < 150 {
		t.Errorf("lost %d, %d and %d", undamped.Packets.Lost, waiting.Packets.Lost, holding.Packets.Lost)
	}
}

func TestEachDetector(t *testing.T) {
	for _, c := range []struct {
		detector                  string
		least, most, notification result.Millis
	}{
		{"bfd", 50, 75, 4},
		{"hello", 62, 88, 4},
		{"lsp-bfd", 50, 75 + 6, 0},
	} {
		m := onLadder(t, "path", "recovery.detection="+c.detector)
		if m.Identity != result.Holds || m.Reversion == nil {
			t.Fatalf("%s: %+v", c.detector, m)
		}
		between(t, c.detector+" detection", m.Recovery.Detection, c.least-slack, c.most)
		between(t, c.detector+" notification", m.Recovery.Notification, c.notification, c.notification)
	}
}

func TestNotifySkipsTheRoutersOnTheWay(t *testing.T) {
	for notification, want := range map[string]result.Millis{"patherr": 4 + 2*40, "notify": 4 + 40} {
		m := onLadder(t, "path", "router.signalling=40ms", "recovery.notification="+notification)
		between(t, notification, m.Recovery.Notification, want, want)
	}
}

func TestRoundsLeaveNothingBehind(t *testing.T) {
	r := run(t, result.Passed, emu.Options{}, "local-global", "repeat=8", "tolerance=15ms", "bfd.interval=25ms",
		"timers.wait_to_restore=0", "faults=[{link: [C, D], kind: carrier}, {node: B}]")
	const buffers = 512 << 10 // that grow once, to the largest burst
	for _, h := range r.Holdings {
		if h.Last.StateBlocks != h.First.StateBlocks || h.Last.HeapBytes > h.First.HeapBytes+buffers || h.First.HeapBytes == 0 {
			t.Errorf("%+v", h)
		}
	}
	if len(r.Holdings) != r.Routers {
		t.Errorf("%d routers have holdings", len(r.Holdings))
	}
}
