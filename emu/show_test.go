package emu_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"mplslab/controlplane"
	"mplslab/emu"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// watched is a lab that is up for a test, with BFD so slow that a busy host raises no false alarm.
type watched struct {
	*emu.Network
	t *testing.T
}

func watch(t *testing.T, source string, overrides ...string) watched {
	t.Helper()
	if testing.Short() {
		t.Skip("builds a real lab")
	}
	l, err := emu.Load(source, append([]string{"faults=[]", "expect=[]", "bfd={interval: 50ms, idle_interval: 50ms}"}, overrides...)...)
	if err != nil {
		t.Fatal(err)
	}
	n, err := emu.Up(t.Context(), l, emu.UpOptions{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = n.Close() })
	return watched{n, t}
}

func (w watched) ok(err error) {
	if w.t.Helper(); err != nil {
		w.t.Fatal(err)
	}
}

func (w watched) show(topic result.Topic, node string) *result.Snapshot {
	w.t.Helper()
	s, err := w.Show(w.t.Context(), topic, node)
	w.ok(err)
	return s
}

func (w watched) fail(f emu.Fault) result.Trial {
	w.t.Helper()
	trial, err := w.Fail(w.t.Context(), f)
	w.ok(err)
	return trial
}

// trace returns the routers that answered, after the ingress, with * for each that did not.
func (w watched) trace(lsp string, opts emu.TraceOptions) (*result.Ping, []string) {
	w.t.Helper()
	p, err := w.Trace(w.t.Context(), lsp, opts)
	w.ok(err)
	hops := []string{p.From}
	for _, e := range p.Echoes {
		if hops = append(hops, "*"); e.Reply != nil {
			hops[len(hops)-1] = e.Reply.Router
		}
	}
	return p, hops
}

// The label tables, the echo replies and the probes are three witnesses of one path.
func TestShowTraceAndProbesAgreeOnEverySchemesPath(t *testing.T) {
	var lsps []string
	for _, s := range controlplane.Schemes() {
		if s.Name != "none" && s.Name != "connectivity-detour" { // whose detours on the ladder all use the link
			lsps = append(lsps, fmt.Sprintf("{name: %s, from: A, to: D, path: [A, B, C, D], scheme: %[1]s}", s.Name))
		}
	}
	w := watch(t, "ladder", "lsps=["+strings.Join(lsps, ",")+"]")
	check := func(probed map[string][]string) {
		shown := w.show(result.TopicLSPs, "").LSPs
		if len(shown) != len(lsps) {
			t.Fatalf("%+v", shown)
		}
		for _, l := range shown {
			p, hops := w.trace(l.Name, emu.TraceOptions{})
			if l.State != result.Up || p.Reached != 1 || !slices.Equal(l.Path, hops) || !slices.Equal(hops, probed[l.Name]) {
				t.Errorf("%s is %s %s on %v, traced on %v, probed on %v", l.Name, l.State, l.Reason, l.Path, hops, probed[l.Name])
			}
		}
	}
	probed := map[string][]string{}
	for _, l := range w.Setup().LSPs {
		probed[l.Name] = l.Path
	}
	check(probed)
	for _, m := range w.fail(emu.Fault{Link: []string{"B", "C"}}).LSPs {
		probed[m.Name] = m.RecoveryPath
	}
	check(probed)
}

func TestEchoesThroughABypassAsWiresharkSeesThem(t *testing.T) {
	w := watch(t, "ladder", "topology.defaults.mtu=1600", "lsps=[{name: x, from: A, to: D, scheme: facility}]")
	w.fail(emu.Fault{Link: []string{"A", "B"}})
	capture, err := w.Capture(t.Context(), "A", "E")
	w.ok(err)
	defer capture.Close()

	p, err := w.Ping(t.Context(), "x", emu.PingOptions{Count: 2, Interval: time.Millisecond, Size: 1500})
	w.ok(err)
	const there = 1 + 2 + 2 + 1 + 2 // ms, by A E F G C D
	if p.Reached != 2 || p.RoundTrip.Min < 2*there || p.First.Enters != "C" || p.First.MTU != 1600 || len(p.First.Labels) != 2 {
		t.Errorf("%+v, %+v, %+v", p, p.RoundTrip, p.First)
	}
	if p, hops := w.trace("x", emu.TraceOptions{}); strings.Join(hops, "") != "AEFGCD" || !p.Echoes[3].Reply.Downstream.Leaves {
		t.Errorf("%v: %+v", hops, p)
	}

	capture.Stop()
	file, err := os.Create(filepath.Join(t.TempDir(), "a-e.pcap"))
	w.ok(err)
	_, err = capture.Save(file, 0)
	w.ok(errors.Join(err, file.Close()))
	got := tshark(t, file.Name(), "-Y", "mpls-echo && !(_ws.malformed || _ws.expert.severity >= warning)",
		"-T", "fields", "-E", "separator=/s", "-e", "mpls_echo.msg_type", "-e", "mpls_echo.sequence", "-e", "mpls_echo.return_code")
	want := "1 1 0,2 1 3,1 2 0,2 2 3," + "1 1 0,2 1 8,1 2 0,2 2 8,1 3 0,2 3 8,1 4 0,2 4 15,1 5 0,2 5 3"
	if strings.Join(got, ",") != want {
		t.Errorf("types, sequence numbers and codes are\n%s, want\n%s", strings.Join(got, ","), want)
	}
}

func TestBrokenLSPAndFrozenRouterAreSaidToBeSo(t *testing.T) {
	w := watch(t, "ladder", "timers.give_up=300ms", "lsps=[{name: x, from: A, to: D, scheme: none}]")
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	var followed []string
	done, enough := make(chan error), errors.New("enough")
	go func() {
		done <- w.Follow(ctx, "B", func(log result.EventLog) error {
			for _, e := range log.Events {
				if strings.HasPrefix(e.Event, "fault-") {
					followed = append(followed, e.Event)
				}
			}
			if len(followed) >= 2 {
				return enough
			}
			return nil
		})
	}()
	w.fail(emu.Fault{Node: "C", Kind: lab.Freeze})
	if err := <-done; !errors.Is(err, enough) || !slices.Equal(followed, []string{"fault-injected", "fault-detected"}) {
		t.Errorf("followed %v: %v", followed, err)
	}

	s := w.show(result.Overview, "")
	if l := s.LSPs[0]; l.State != result.Down || strings.Join(l.Path, "") != "AB" || s.Routers[2].State != result.RouterFrozen || len(s.Faults) != 1 {
		t.Errorf("%+v, %+v", l, s.Routers)
	}
	if p, hops := w.trace("x", emu.TraceOptions{Timeout: 100 * time.Millisecond}); p.Reached != 0 || strings.Join(hops, "") != "AB***" {
		t.Errorf("%v: %+v", hops, p)
	}
	_, err := w.Repair(t.Context())
	w.ok(err)
	if s := w.show(result.TopicLSPs, ""); s.LSPs[0].State != result.Up || s.Routers[2].State != result.RouterUp {
		t.Errorf("after the repair: %+v", s)
	}
}

func TestCountersShowWhichQueueLoses(t *testing.T) {
	w := watch(t, "congestion")
	w.fail(emu.Fault{Link: []string{"A", "C"}})
	queues := w.show(result.TopicCounters, "A").Counters[0].Queues
	lost := slices.DeleteFunc(slices.Clone(queues), func(q result.QueueCounters) bool { return q.Congestion == 0 || q.Link[1] != "B" })
	if len(lost) != 1 || *lost[0].TrafficClass != 0 {
		t.Errorf("%+v", queues)
	}
}

// A dump has parts, and a router takes one inquiry at a time, so questions could get each other's answers.
func TestManyQuestionsAtOnceWhileARouterRestarts(t *testing.T) {
	var lsps []string
	for i := range 60 {
		lsps = append(lsps, fmt.Sprintf("{name: l%d, from: A, to: C, scheme: none}", i))
	}
	w := watch(t, "triangle", "lsps=["+strings.Join(lsps, ",")+"]")
	w.fail(emu.Fault{Node: "B"})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	questions := []func() error{
		func() error {
			s, err := w.Show(ctx, result.TopicLabels, "A")
			if err == nil && len(s.Labels) != len(lsps) {
				err = fmt.Errorf("A has %d labels", len(s.Labels))
			}
			return err
		},
		func() error {
			p, err := w.Ping(ctx, "l7", emu.PingOptions{Count: 1})
			if err == nil && p.Reached != 1 {
				err = fmt.Errorf("%+v", p)
			}
			return err
		},
		func() error { _, err := w.Show(ctx, result.TopicBFD, "B"); return err },
	}
	done := make(chan error, 2*len(questions))
	for _, ask := range slices.Repeat(questions, 2) {
		go func() {
			err := ask()
			for ; err == nil; err = ask() {
				time.Sleep(5 * time.Millisecond)
			}
			done <- err
		}()
	}
	_, err := w.Repair(t.Context())
	w.ok(err)
	if b := w.show(result.TopicBFD, "B"); b.Routers[0].State != result.RouterUp || len(b.BFD) != 2 {
		t.Errorf("%+v", b)
	}
	cancel()
	for range cap(done) {
		if err := <-done; !errors.Is(err, context.Canceled) {
			t.Error(err)
		}
	}
}
