package emu_test

import (
	"math"
	"strings"
	"testing"

	"mplslab/emu"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

// Slow BFD, a wide tolerance and long queues let these pass on a busy host.
var patient = []string{"repeat=1", "bfd.interval=40ms", "tolerance=25ms", "expect=[{class: EF, metric: loss_after, max: 0}]"}

func TestBestEffortPaysForAnOverloadedBackup(t *testing.T) {
	r := run(t, result.Passed, emu.Options{}, "congestion", append(patient, "topology.defaults.queue=40ms", "dwell=1s", "lsps.2.load.arrivals=constant")...)
	voice, bulk := measured(t, r, "voice")[0], measured(t, r, "bulk")[0]
	if voice.After.Load.Sent < 600 || voice.After.Load.Lost+voice.After.Probes.Lost+bulk.Before.Load.Lost > 0 {
		t.Errorf("voice after: %+v %+v; bulk before: %+v", voice.After, voice.After.Load, bulk.Before.Load)
	}
	// In Mbit/s of frames: voice, video, their probes, and BFD. A queue of 0.4 Mbit fills once.
	left, offered := 10-(1*218.0/200+4.4*1218/1200+2*0.34+0.015), 10*1418.0/1400+0.34
	want := 1 - (left+0.4/bulk.After.Length.Duration().Seconds())/offered
	if math.Abs(bulk.After.Loss-want) > 0.04 {
		t.Errorf("best effort lost %.3f, want %.3f", bulk.After.Loss, want)
	}
	between(t, "best effort's outage less that of voice", *bulk.Packets.Outage-*voice.Packets.Outage, -slack, 0)
	if bulk.Identity != result.NotApplicable || *bulk.After.Latency < 40 || *voice.After.Latency > slack {
		t.Errorf("identity %s; latencies %v and %v", bulk.Identity, *bulk.After.Latency, *voice.After.Latency)
	}
	for _, trial := range r.Trials {
		for _, d := range trial.LinkDrops {
			if d.TrafficClass == nil || d.Link[1] == "A" {
				t.Errorf("dropped %+v", d)
			}
		}
	}
	if text := report.Run(r); !strings.Contains(text, "after the switchover") || !strings.Contains(text, "A > B  0") ||
		!strings.Contains(text, "Not checked against the events") {
		t.Error(text)
	}
}

// Video fills the working link, and best effort gets through only on its backup, which is wider.
func TestAClassThatIsStarvedFromTheStart(t *testing.T) {
	r := run(t, result.Passed, emu.Options{}, "congestion", append(patient, "dwell=200ms", "timers.give_up=400ms",
		"topology.defaults.capacity=20M", "topology.links.0.capacity=7M", "lsps.1.load=9M", "lsps.2.load=1M")...)
	bulk := measured(t, r, "bulk")[0]
	if bulk.Before == nil || bulk.Before.Loss < 0.9 || bulk.After.Loss > 0.1 {
		t.Fatalf("before %+v, after %+v", bulk.Before, bulk.After)
	}
	between(t, "the outage and its margin, less the detection", *bulk.Packets.Outage+bulk.Packets.OutageMargin-bulk.Recovery.Detection, -slack, 2)
	if waited := bulk.Before.Length; waited > 10_000 {
		t.Errorf("the trial waited %v ms for a probe that could not come", waited)
	}
}

func TestRandomLossIsNotOutage(t *testing.T) {
	r := run(t, result.Passed, emu.Options{}, "triangle",
		append(patient[:3:3], "expect=[]", "dwell=1s", "topology.defaults={loss: 10%, control_loss: false, jitter: 1ms}")...)
	m := measured(t, r, "demo")[0]
	between(t, "the outage less the detection", *m.Packets.Outage-m.Recovery.Detection, -slack, 2)
	if math.Abs(m.Before.Loss-0.1) > 0.05 || math.Abs(m.After.Loss-0.19) > 0.07 || m.Packets.Reordered+m.Reversion.Lost > 0 {
		t.Errorf("before %+v, after %+v, packets %+v, reversion %+v", m.Before, m.After, m.Packets, m.Reversion)
	}
}
