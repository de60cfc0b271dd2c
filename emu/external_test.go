package emu_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"mplslab/emu"
	"mplslab/emu/capture"
	"mplslab/emu/lab"
	"mplslab/emu/result"
	"mplslab/internal/bfdpeer"
)

// All four intervals and both multipliers differ, so no mix-up of them gives the right figures.
// Ours are those of testdata/peer.yaml: 40 ms and 9.
var (
	firstTimers = bfdpeer.Timers{Tx: 50, Rx: 60, Multiplier: 10}
	laterTimers = bfdpeer.Timers{Tx: 70, Rx: 80, Multiplier: 11}

	firstView = peerView{up: true, transmit: 50, detectionTime: 9 * 60}
	laterView = peerView{up: true, transmit: 70, detectionTime: 9 * 80}
)

const (
	ourLaterDetectionTime = 11 * 70
	expired               = "detection time expired"
)

func TestBFDWithOtherRouters(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a real lab")
	}
	for program, peerOf := range map[string]func(daemon) peer{
		"bird": func(d daemon) peer { return bird{d} },
		"bfdd": func(d daemon) peer { return frr{d} },
	} {
		t.Run(program, func(t *testing.T) {
			installed(t, program)
			t.Parallel()
			s := startSession(t, peerOf)
			s.comesUp()
			s.renegotiates()
			s.timesOut(s.theirs, s.ours, ourLaterDetectionTime, "X", "A")
			s.timesOut(s.ours, s.theirs, laterView.detectionTime, "A", "X")
			s.survivesACut()
		})
	}
}

// session is BFD between A and a peer in X, and a capture of their link.
type session struct {
	*testing.T
	lab          *emu.Network
	peer         peer
	link         result.Interface
	ours, theirs netip.Addr
	events       string

	mu      sync.Mutex
	packets []*capture.Packet
}

func (s *session) must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func startSession(t *testing.T, peerOf func(daemon) peer) *session {
	t.Helper()
	out := t.TempDir()
	s := &session{T: t, events: filepath.Join(out, "events.jsonl")}
	l, err := emu.Load("testdata/peer.yaml")
	s.must(err)
	s.lab, err = emu.Up(t.Context(), l, emu.UpOptions{Out: out})
	s.must(err)
	t.Cleanup(func() { _ = s.lab.Close() })
	s.link = s.lab.Setup().External[0].Interfaces[0]
	s.ours, s.theirs = s.link.PeerAddress, s.link.Address.Addr()
	s.listen()

	var log bytes.Buffer
	s.peer = peerOf(daemon{t, s.lab, t.TempDir()})
	p, err := s.lab.Start(context.WithoutCancel(t.Context()), emu.Command{In: "X", Args: s.peer.command(s.link, firstTimers), Stdout: &log, Stderr: &log})
	s.must(err)
	t.Cleanup(func() {
		_ = p.Signal(syscall.SIGTERM) // so that it removes its files
		if _, _ = p.Wait(); t.Failed() {
			t.Logf("the peer said:\n%s", &log)
			for _, p := range s.since(0) {
				t.Logf("%.1f %v %+v", *p.Time, p.Source, *p.BFD)
			}
		}
	})
	return s
}

func (s *session) listen() {
	tap, err := s.lab.Capture(s.Context(), "A", "X")
	s.must(err)
	s.Cleanup(func() { _ = tap.Close() })
	from, to := io.Pipe()
	go func() {
		_, err := tap.Save(to, 0)
		to.CloseWithError(err)
	}()
	go func() {
		defer from.Close()
		for r, err := capture.NewReader(from); err == nil; {
			var p *capture.Packet
			if p, err = r.Next(); err == nil && p.BFD != nil {
				s.mu.Lock()
				s.packets = append(s.packets, p)
				s.mu.Unlock()
			}
		}
	}()
}

// since returns the packets that follow the first n.
func (s *session) since(n int) []*capture.Packet {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.packets[n:])
}

func (s *session) mark() int { return len(s.since(0)) }

func (s *session) await(flaw func() string) {
	s.Helper()
	for deadline := time.Now().Add(20 * time.Second); ; time.Sleep(50 * time.Millisecond) {
		if text := flaw(); text == "" {
			return
		} else if time.Now().After(deadline) {
			s.Fatal(text)
		}
	}
}

// awaitPacket returns the index of the first packet after a mark that is from one side and passes a test.
func (s *session) awaitPacket(mark int, from netip.Addr, what string, test func(*capture.BFD) bool) (i int) {
	s.Helper()
	s.await(func() string {
		if i = slices.IndexFunc(s.since(mark), func(p *capture.Packet) bool { return p.Source == from && test(p.BFD) }); i < 0 {
			return fmt.Sprintf("%v sent no %s after packet %d", from, what, mark)
		}
		return ""
	})
	return mark + i
}

// awaitPeer heeds the timers only of a session that is to be up.
func (s *session) awaitPeer(want peerView) {
	s.Helper()
	s.await(func() string {
		if got, err := s.peer.view(); err != nil || got.up != want.up || want.up && got != want {
			return fmt.Sprintf("the peer has %+v (%v), want %+v", got, err, want)
		}
		return ""
	})
}

// awaitPoll waits for a Poll that asks for two intervals, and for the other side's Final.
func (s *session) awaitPoll(mark int, from, to netip.Addr, tx, rx int) int {
	s.Helper()
	poll := s.awaitPacket(mark, from, fmt.Sprintf("Poll for %d and %d ms", tx, rx), func(p *capture.BFD) bool {
		return slices.Contains(p.Flags, "poll") && p.DesiredMinTx == capture.Millis(tx) && p.RequiredMinRx == capture.Millis(rx)
	})
	return s.awaitPacket(poll, to, "Final", func(p *capture.BFD) bool { return slices.Contains(p.Flags, "final") })
}

// awaitCalm waits until each side has sent a packet of a session that is up, and polls no more.
func (s *session) awaitCalm(mark int) {
	s.Helper()
	for _, from := range []netip.Addr{s.ours, s.theirs} {
		s.awaitPacket(mark, from, "plain Up", func(p *capture.BFD) bool {
			return p.State == "Up" && !slices.Contains(p.Flags, "poll") && !slices.Contains(p.Flags, "final")
		})
	}
}

// awaitEvents waits until A has reported so many of a kind.
func (s *session) awaitEvents(kind string, want int) {
	s.Helper()
	s.await(func() string {
		if got := s.count(kind); got != want {
			return fmt.Sprintf("A has reported %s %d times, want %d", kind, got, want)
		}
		return ""
	})
}

func (s *session) count(kind string) int {
	text, err := os.ReadFile(s.events)
	if !errors.Is(err, fs.ErrNotExist) { // it is made with the first events
		s.must(err)
	}
	return strings.Count(string(text), `"`+kind+`"`)
}

func (s *session) comesUp() {
	s.awaitPeer(firstView)
	s.awaitCalm(max(s.awaitPoll(0, s.ours, s.theirs, 40, 40), s.awaitPoll(0, s.theirs, s.ours, firstTimers.Tx, firstTimers.Rx)))
}

func (s *session) renegotiates() {
	const packets = 8
	start := s.mark()
	s.must(s.peer.retime(s.link, laterTimers))
	final := s.awaitPoll(start, s.theirs, s.ours, laterTimers.Tx, laterTimers.Rx)
	s.awaitCalm(final)
	s.awaitPeer(laterView)

	// Jitter takes up to a quarter off an interval, so the old one gives 60 ms at most and the new one at least.
	// A late packet shortens the gap after it, which the median hides.
	var gaps []capture.Millis
	for last := s.mark() - 1; len(gaps) < packets; {
		first := s.awaitPacket(last, s.ours, "packet", func(*capture.BFD) bool { return true })
		last = s.awaitPacket(first+1, s.ours, "packet", func(*capture.BFD) bool { return true })
		all := s.since(0)
		gaps = append(gaps, *all[last].Time-*all[first].Time)
	}
	if slices.Sort(gaps); gaps[packets/2] < 0.75*capture.Millis(laterTimers.Rx) {
		s.Errorf("the peer asked for a packet every %d ms, and got gaps of %v", laterTimers.Rx, gaps)
	}
	if i := slices.IndexFunc(s.since(start), func(p *capture.Packet) bool { return p.BFD.State != "Up" }); i >= 0 {
		s.Errorf("the session flapped at packet %d", start+i)
	}
}

// cut returns when both sides have seen the fault.
func (s *session) cut(f emu.Fault) {
	s.Helper()
	detected := s.count("fault-detected")
	_, err := s.lab.Fail(s.Context(), f)
	s.must(err)
	s.awaitEvents("fault-detected", detected+1)
	s.awaitPeer(peerView{up: false})
}

// repair returns when both sides have the timers of before the cut.
func (s *session) repair() {
	s.Helper()
	start, cleared := s.mark(), s.count("fault-cleared")
	_, err := s.lab.Repair(s.Context())
	s.must(err)
	s.awaitEvents("fault-cleared", cleared+1)
	s.awaitPeer(laterView)
	s.awaitCalm(s.awaitPoll(start, s.ours, s.theirs, 40, 40))
}

// timesOut cuts one direction. The other then shows when the deaf side gives up, and brings the news to the mute one.
func (s *session) timesOut(mute, deaf netip.Addr, detectionTime int, link ...string) {
	start := s.mark()
	s.cut(emu.Fault{Link: link, Kind: lab.OneWay})
	down := s.awaitPacket(start, deaf, "Down", func(p *capture.BFD) bool { return p.State == "Down" })
	all := s.since(0)
	heard := down
	for all[heard].Source != mute {
		heard--
	}
	// A peer may keep the news for its next packet, a second later. Its clock may count whole milliseconds.
	silence, least := *all[down].Time-*all[heard].Time, capture.Millis(detectionTime)
	if all[down].BFD.Diagnostic != expired || silence < least-1 || silence > least+2000 {
		s.Errorf("%v went down after %.1f ms with %q, want %v ms and %q", deaf, silence, all[down].BFD.Diagnostic, least, expired)
	}
	s.Logf("%v went down after %.1f ms of silence; its detection time is %v ms", deaf, silence, least)
	s.repair()
}

func (s *session) survivesACut() {
	s.cut(emu.Fault{Link: []string{"A", "X"}})
	s.repair()
}
