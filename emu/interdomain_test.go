package emu_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"mplslab/emu"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// withEngineering returns the valid trial of an algorithm, in a lab that has one.
func withEngineering(t *testing.T, r *emu.Result, algorithm lab.Algorithm) result.Trial {
	t.Helper()
	i := slices.IndexFunc(r.Trials, func(trial result.Trial) bool {
		return trial.Status == result.Valid && trial.Balance.Engineering == string(algorithm)
	})
	if i < 0 {
		t.Fatalf("no valid trial with %s", algorithm)
	}
	if p := r.Trials[i].Balance.Packets; p.Sent == 0 || p.Unexplained > 0 {
		t.Errorf("with %s the packets are %+v", algorithm, p)
	}
	return r.Trials[i]
}

// wantOffered holds the steady rates from V1 and V2 to X, in kbit/s, to within 5%.
func wantOffered(t *testing.T, trial result.Trial, rates map[string]float64) {
	t.Helper()
	for from, want := range rates {
		got := 0.0
		for _, l := range trial.Balance.Links {
			if l.Link == [2]string{from, "X"} {
				got = 1000 * l.Offered
			}
		}
		if math.Abs(got-want) > want/20 {
			t.Errorf("with %s, %s offers X %.0f kbit/s, want %.0f", trial.Balance.Engineering, from, got, want)
		}
	}
}

func TestManyOriginsStopTheLoss(t *testing.T) {
	r := run(t, result.Passed, emu.Options{}, "interdomain-congestion", "interdomain.duration=1750ms")
	without, with := withEngineering(t, r, lab.NoEngineering), withEngineering(t, r, lab.ManyOrigins)
	wantOffered(t, without, map[string]float64{"V1": 360, "V2": 1060})
	wantOffered(t, with, map[string]float64{"V1": 696.8, "V2": 723.2})
	if b := without.Balance; b.AtEnd.Lost == 0 || b.Packets.Queue != b.Packets.Lost || b.Messages.Requests > 0 {
		t.Errorf("the baseline has %+v, %+v at the end, and %+v", b.Packets, b.AtEnd, b.Messages)
	}
	if b := with.Balance; b.AtEnd.Lost > 0 || b.Messages.Requests < 5 || b.Relief == nil {
		t.Errorf("engineering leaves %+v at the end, after %+v", b.AtEnd, b.Messages)
	}
	if len(r.Holdings) != 7 {
		t.Errorf("%d ASes were built, want all but O2", len(r.Holdings))
	}
}

func TestClassesReachTheirRates(t *testing.T) {
	r := run(t, result.Passed, emu.Options{}, "interdomain-congestion", "interdomain.engineering=classes",
		"interdomain.duration=1s", "interdomain.flows.O1.rate=840k", "interdomain.flows.O3.rate=400k")
	with := withEngineering(t, r, lab.ByClasses)
	wantOffered(t, withEngineering(t, r, lab.NoEngineering), map[string]float64{"V1": 420, "V2": 820})
	wantOffered(t, with, map[string]float64{"V1": 700, "V2": 540})
	if m := with.Balance.Messages; m.Requests != 1 {
		t.Errorf("it took %+v, want one request", m)
	}
}

// The run is stopped after its first valid trial, and resumed.
func TestTrafficMovesToTheBackupPeer(t *testing.T) {
	const source = "interdomain-failure"
	overrides := []string{"repeat=1", "interdomain.lead=200ms", "interdomain.duration=400ms", "tolerance=5ms", "expect=[]",
		"faults=[{link: [A, B]}, {link: [A, B], kind: carrier}]"}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	opts := emu.Options{Out: t.TempDir(), Capture: true, Progress: func(p emu.Progress) {
		if p.Valid > 0 {
			stop()
		}
	}}
	if r, err := emu.Run(ctx, liveLab(t, source, overrides...), opts); !errors.Is(err, context.Canceled) || r.Status != result.Interrupted {
		t.Fatalf("the first run ended with %v", err)
	}
	r := run(t, result.Passed, emu.Options{Out: opts.Out, Resume: true}, source, overrides...)
	if len(r.Resumed) != 1 || len(r.Captures) != 4 || r.Interdomain.Algorithms[0].Trials != 2 {
		t.Errorf("resumed %+v, captures %+v, summary %+v", r.Resumed, r.Captures, r.Interdomain.Algorithms)
	}
	for name, path := range map[string]string{"B-A": "B C D A", "C-A": "C D A"} {
		for i, m := range measured(t, r, name) {
			if m.Recovery == nil || m.Packets.Lost == 0 || m.Identity == result.Violated || m.After.Probes.Lost > 0 {
				t.Fatalf("%+v, by events %+v", m, m.Comparison)
			}
			if got := strings.Join(m.RecoveryPath, " "); !strings.HasSuffix(got, path) {
				t.Errorf("%s moved to %s, want %s", name, got, path)
			}
			// The BFD packet that a silent cut takes may have been overdue: behind a frame of data, or from a sender that was late.
			const frame, tolerance = 1.2, 5
			if m.Recovery.Detection < []result.Millis{20 - frame - tolerance, 0}[i] || *m.Packets.Outage > []result.Millis{60, 40}[i]+slack {
				t.Errorf("%s: an outage of %v ms, and %+v", name, *m.Packets.Outage, m.Recovery)
			}
		}
	}
	events, err := os.ReadFile(filepath.Join(opts.Out, "events.jsonl"))
	for _, kind := range []string{"fault-injected", "fault-detected", "notice-received", "routes-changed", "fault-repaired"} {
		if err != nil || !strings.Contains(string(events), `"event":"`+kind+`"`) {
			t.Errorf("events.jsonl has no %s: %v", kind, err)
		}
	}
}

func TestEngineeringRelievesWhatACrashOverloads(t *testing.T) {
	r := run(t, result.Passed, emu.Options{}, "interdomain-rebalance",
		"faults=[{node: V3}]", "interdomain.engineering=classes", "interdomain.duration=800ms", "interdomain.lead=200ms", "tolerance=5ms")
	if b := withEngineering(t, r, lab.NoEngineering).Balance; b.NoRelief != result.StillOverloaded || b.Packets.Cut == 0 {
		t.Errorf("the baseline: %q, %+v", b.NoRelief, b.Packets)
	}
	if b := withEngineering(t, r, lab.ByClasses).Balance; b.Switchover == nil || b.Relief == nil || *b.Relief < *b.Switchover {
		t.Errorf("switchover %v, relief %v (%s)", b.Switchover, b.Relief, b.NoRelief)
	}
}

func TestInterdomainLabByHand(t *testing.T) {
	h := upByHand(t, emu.UpOptions{}, "interdomain-failure", "interdomain.lead=100ms", "interdomain.duration=300ms", "bfd.interval=30ms", "tolerance=5ms")
	wantRoute := func(want string) {
		t.Helper()
		s, err := h.Show(t.Context(), result.TopicRoutes, "B")
		if err != nil || len(s.Routes) != 1 || s.Routes[0].Rank+" "+strings.Join(s.Routes[0].Hops, " ") != want {
			t.Fatalf("B has %+v, want %s: %v", s, want, err)
		}
	}
	wantRoute("customer A")
	trial := h.fail(linkFault("A", "B", lab.Carrier))
	if m := trial.LSP("B-A"); trial.Status == result.Valid && (m.Recovery == nil || len(m.RecoveryPath) != 4) {
		t.Errorf("B's flow: %+v", m)
	}
	wantRoute("backup-1 C")
	repair := h.repair()
	if r := repair.LSP("B-A"); !repair.FirstState || repair.Status == result.Valid && (r.Reversion == nil || r.Reversion.WaitToRestore < 100 || len(r.Path) != 2) {
		t.Errorf("the repair: %+v", repair)
	}
	wantRoute("customer A")
	h.fail(emu.Fault{Node: "B"})
	if repair = h.repair(); !repair.FirstState {
		t.Errorf("after a crash: %+v", repair)
	}
	wantRoute("customer A")

	_, pingErr := h.Ping(t.Context(), "B-A", emu.PingOptions{})
	_, showErr := h.Show(t.Context(), result.TopicRSVP, "")
	for _, err := range []error{pingErr, showErr} {
		if !errors.As(err, new(*emu.InputError)) || !strings.Contains(err.Error(), "routes") {
			t.Errorf("got %v, want a refusal that names the topic routes", err)
		}
	}
}
