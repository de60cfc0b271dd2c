package emu_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"mplslab/emu"
	"mplslab/emu/result"
)

// This file starts and questions other people's BFD daemons, in the external node X.

// peerTimers are a peer's settings, in milliseconds.
type peerTimers struct{ tx, rx, multiplier int }

// peerView is what a peer says of its session, in milliseconds.
type peerView struct {
	up                      bool
	transmit, detectionTime int
}

type peer interface {
	// command starts it, with a session to an address.
	command(neighbour result.Interface, timers peerTimers) []string
	retime(neighbour result.Interface, timers peerTimers) error
	view() (peerView, error)
}

// daemon is what every peer needs.
type daemon struct {
	t   *testing.T
	lab *emu.Network
	dir string
}

func (d daemon) path(name string) string { return filepath.Join(d.dir, name) }

func (d daemon) write(name, text string) string {
	if err := os.WriteFile(d.path(name), []byte(text), 0o600); err != nil {
		d.t.Fatal(err)
	}
	return d.path(name)
}

// installed finds a program, also where Debian keeps it off a user's PATH.
func installed(t *testing.T, program string) string {
	t.Helper()
	for _, dir := range []string{"", "/usr/sbin", "/usr/lib/frr"} {
		if path, err := exec.LookPath(filepath.Join(dir, program)); err == nil {
			return path
		}
	}
	if os.Getenv("CI") != "" {
		t.Fatalf("%s is not installed; scripts/test installs it", program)
	}
	t.Skipf("%s is not installed; scripts/test installs it", program)
	return ""
}

type bird struct{ daemon }

func (b bird) configure(i result.Interface, timers peerTimers) string {
	return b.write("bird.conf", fmt.Sprintf(`
		log stderr all;
		router id %v;
		protocol device {}
		protocol bfd {
			debug { events };
			interface %[2]q { min tx interval %[4]d ms; min rx interval %[5]d ms; multiplier %[6]d; };
			neighbor %[3]v dev %[2]q;
		}`, i.Address.Addr(), i.Name, i.PeerAddress, timers.tx, timers.rx, timers.multiplier))
}

func (b bird) command(i result.Interface, timers peerTimers) []string {
	return []string{installed(b.t, "bird"), "-f", "-c", b.configure(i, timers), "-s", b.path("ctl")}
}

func (b bird) ask(command string) ([]byte, error) {
	return b.lab.Output(b.t.Context(), "X", installed(b.t, "birdc"), "-s", b.path("ctl"), command)
}

func (b bird) retime(i result.Interface, timers peerTimers) error {
	b.configure(i, timers)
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

func frrPeer(i result.Interface, timers peerTimers) []string {
	return []string{
		"bfd", fmt.Sprint("peer ", i.PeerAddress), fmt.Sprint("transmit-interval ", timers.tx),
		fmt.Sprint("receive-interval ", timers.rx), fmt.Sprint("detect-multiplier ", timers.multiplier),
	}
}

// A lab without root maps no user but root, and bfdd insists on the group of its terminals.
func (f frr) command(i result.Interface, timers peerTimers) []string {
	f.write("vtysh.conf", "")
	return []string{
		installed(f.t, "bfdd"), "-u", "root", "-g", "frrvty", "-P", "0", "--log", "stdout",
		"-f", f.write("bfdd.conf", strings.Join(frrPeer(i, timers), "\n")+"\n"),
		"-i", f.path("pid"), "-z", f.path("zebra"), "--bfdctl", f.path("ctl"), "--vty_socket", f.dir,
	}
}

func (f frr) ask(commands ...string) ([]byte, error) {
	args := []string{installed(f.t, "vtysh"), "--vty_socket", f.dir, "--config_dir", f.dir, "-d", "bfdd"}
	for _, c := range commands {
		args = append(args, "-c", c)
	}
	return f.lab.Output(f.t.Context(), "X", args...)
}

func (f frr) retime(i result.Interface, timers peerTimers) error {
	_, err := f.ask(append([]string{"configure terminal"}, frrPeer(i, timers)...)...)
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
