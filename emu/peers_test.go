package emu_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"mplslab/emu"
	"mplslab/emu/result"
	"mplslab/internal/bfdpeer"
)

// This file starts and questions other people's BFD daemons, in the external node X.

// peerView is what a peer says of its session, in milliseconds.
type peerView struct {
	up                      bool
	transmit, detectionTime int
}

type peer interface {
	// command starts it, with a session to an address.
	command(neighbour result.Interface, timers bfdpeer.Timers) []string
	retime(neighbour result.Interface, timers bfdpeer.Timers) error
	view() (peerView, error)
}

// daemon is what every peer needs.
type daemon struct {
	t   *testing.T
	lab *emu.Network
	dir string
}

func (d daemon) must(args []string, err error) []string {
	if err != nil {
		d.t.Fatal(err)
	}
	return args
}

func installed(t *testing.T, program string) string {
	t.Helper()
	path, err := bfdpeer.Find(program)
	if err != nil && os.Getenv("CI") != "" {
		t.Fatalf("%v; scripts/test installs it", err)
	} else if err != nil {
		t.Skipf("%v; scripts/test installs it", err)
	}
	return path
}

type bird struct{ daemon }

func (b bird) command(i result.Interface, timers bfdpeer.Timers) []string {
	return b.must(bfdpeer.BIRD(b.dir, i, timers))
}

func (b bird) ask(command string) ([]byte, error) {
	return b.lab.Output(b.t.Context(), "X", installed(b.t, "birdc"), "-s", filepath.Join(b.dir, bfdpeer.Socket), command)
}

func (b bird) retime(i result.Interface, timers bfdpeer.Timers) error {
	b.command(i, timers) // rewrites its file
	_, err := b.ask("configure")
	return err
}

func (b bird) view() (peerView, error) {
	out, err := b.ask("show bfd sessions")
	if err != nil {
		return peerView{}, err
	}
	lines := strings.Split(strings.TrimSpace(string(out)), "\n")
	var address, device, state, since string
	var interval, timeout float64 // seconds
	if _, err := fmt.Sscan(lines[len(lines)-1], &address, &device, &state, &since, &interval, &timeout); err != nil {
		return peerView{}, fmt.Errorf("%w in %q", err, out)
	}
	return peerView{state == "Up", int(1000*interval + 0.5), int(1000*timeout + 0.5)}, nil
}

type frr struct{ daemon }

func (f frr) command(i result.Interface, timers bfdpeer.Timers) []string {
	return f.must(bfdpeer.FRR(f.dir, i, timers))
}

func (f frr) ask(commands ...string) ([]byte, error) {
	args := []string{installed(f.t, "vtysh"), "--vty_socket", f.dir, "--config_dir", f.dir, "-d", "bfdd"}
	for _, c := range commands {
		args = append(args, "-c", c)
	}
	return f.lab.Output(f.t.Context(), "X", args...)
}

func (f frr) retime(i result.Interface, timers bfdpeer.Timers) error {
	_, err := f.ask(append([]string{"configure terminal"}, bfdpeer.FRRSession(i, timers)...)...)
	return err
}

// FRR gives each side's wishes, which RFC 5880 sections 6.8.4 and 6.8.7 combine.
func (f frr) view() (peerView, error) {
	out, err := f.ask("show bfd peers json")
	if err != nil {
		return peerView{}, err
	}
	var sessions []struct {
		Status     string
		Tx         int `json:"transmit-interval"`
		Rx         int `json:"receive-interval"`
		OurTx      int `json:"remote-transmit-interval"`
		OurRx      int `json:"remote-receive-interval"`
		Multiplier int `json:"remote-detect-multiplier"`
	}
	if json.Unmarshal(out, &sessions) != nil || len(sessions) != 1 {
		return peerView{}, fmt.Errorf("want one session in %q", out)
	}
	s := sessions[0]
	return peerView{s.Status == "up", max(s.Tx, s.OurRx), s.Multiplier * max(s.Rx, s.OurTx)}, nil
}
