// Package bfdpeer sets up other people's BFD daemons for an external node, for tests and benchmarks.
package bfdpeer

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"mplslab/emu/result"
)

// Timers are a daemon's settings. Both daemons take whole milliseconds.
type Timers struct{ Tx, Rx, Multiplier int }

// Socket is the name of a daemon's control socket, in its directory.
const Socket = "ctl"

// Find finds a program, also where Debian keeps it off a user's PATH.
func Find(program string) (string, error) {
	for _, dir := range []string{"", "/usr/sbin", "/usr/lib/frr"} {
		if path, err := exec.LookPath(filepath.Join(dir, program)); err == nil {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s is not installed", program)
}

// BIRD writes a configuration with one session into a directory, and returns the command that runs it.
func BIRD(dir string, i result.Interface, t Timers) ([]string, error) {
	program, err := Find("bird")
	file := filepath.Join(dir, "bird.conf")
	return []string{program, "-f", "-c", file, "-s", filepath.Join(dir, Socket)},
		errors.Join(err, os.WriteFile(file, fmt.Appendf(nil, `
		log stderr all;
		router id %v;
		protocol device {}
		protocol bfd {
			interface %[2]q { min tx interval %[4]d ms; min rx interval %[5]d ms; multiplier %[6]d; };
			neighbor %[3]v dev %[2]q;
		}`, i.Address.Addr(), i.Name, i.PeerAddress, t.Tx, t.Rx, t.Multiplier), 0o600))
}

// FRR is [BIRD] for FRR's bfdd. The directory also serves vtysh, for its sockets and its configuration.
func FRR(dir string, i result.Interface, t Timers) ([]string, error) {
	program, err := Find("bfdd")
	in := func(name string) string { return filepath.Join(dir, name) }
	// A lab without root maps no user but root, and bfdd insists on the group of its terminals.
	args := []string{
		program, "-u", "root", "-g", "frrvty", "-P", "0", "--log", "stdout",
		"-f", in("bfdd.conf"), "-i", in("pid"), "-z", in("zebra"), "--bfdctl", in(Socket), "--vty_socket", dir,
	}
	return args, errors.Join(err, os.WriteFile(in("vtysh.conf"), nil, 0o600),
		os.WriteFile(in("bfdd.conf"), []byte(strings.Join(FRRSession(i, t), "\n")+"\n"), 0o600))
}

// FRRSession returns the lines that configure a session.
func FRRSession(i result.Interface, t Timers) []string {
	return []string{
		"bfd", fmt.Sprint("peer ", i.PeerAddress), fmt.Sprint("transmit-interval ", t.Tx),
		fmt.Sprint("receive-interval ", t.Rx), fmt.Sprint("detect-multiplier ", t.Multiplier),
	}
}
