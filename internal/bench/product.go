package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"mplslab/emu"
	"mplslab/emu/result"
)

// This file drives the real binary. Package emu serves only to talk to its labs, so no router is a copy of this program.

type priority string

const (
	realtime priority = "real-time" // the binary's default, where the host allows
	ordinary priority = "ordinary"
)

func (p priority) flag() string { return fmt.Sprint("--realtime=", p == realtime) }

// check holds a lab to the priority that its row will claim.
func (p priority) check(h result.Host) error {
	if h.Realtime != (p == realtime) {
		return fmt.Errorf("the lab did not get %s priority; the host must allow SCHED_RR", p)
	}
	return nil
}

const labName = "bench"

// labFile returns the name of a file that holds a lab, until the next call.
func labFile(text string) (string, error) {
	path := filepath.Join(scratch, "lab.yaml")
	return path, os.WriteFile(path, []byte(text), 0o600)
}

// output runs a program to its end. When the context ends it is interrupted, and may still write.
func output(ctx context.Context, program string, args ...string) ([]byte, error) {
	var log bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stderr, cmd.WaitDelay, cmd.Cancel = &log, grace/2, func() error { return cmd.Process.Signal(os.Interrupt) }
	out, err := cmd.Output()
	if err != nil {
		said := bytes.TrimSpace(log.Bytes())
		err = fmt.Errorf("%s: %w: %s", filepath.Base(program), err, said[max(0, len(said)-500):])
	}
	return out, err
}

// run returns a campaign's result and how long the command took. A run that is
// too noisy, or that the context cuts short once its lab is up, gives the trials that it has.
func (s settings) run(ctx context.Context, source string, flags ...string) (*result.Result, time.Duration, error) {
	began := time.Now()
	out, err := output(ctx, s.binary, append([]string{"run", source, "--json", "--quiet"}, flags...)...)
	took := time.Since(began)
	var r result.Result
	if unreadable := json.Unmarshal(out, &r); unreadable != nil {
		return nil, 0, errors.Join(err, unreadable)
	}
	if r.Status == result.Aborted || r.Setup == 0 {
		return nil, 0, fmt.Errorf("the run was %s after %v and %d trials: %s", r.Status, timeOf(took), len(r.Trials), r.Error)
	}
	return &r, took, allUp(r.LSPs)
}

func (s settings) runText(ctx context.Context, text string) (*result.Result, error) {
	file, err := labFile(text)
	if err != nil {
		return nil, err
	}
	r, _, err := s.run(ctx, file)
	return r, err
}

func allUp(lsps []result.LSP) error {
	for _, l := range lsps {
		if l.State != result.Up {
			return fmt.Errorf("LSP %s is %s: %s", l.Name, l.State, l.Reason)
		}
	}
	return nil
}

// liveLab is a lab that stays up. Unless it is taken down, it ends with the sandbox.
type liveLab struct {
	*emu.Network
	setup result.Result
	took  time.Duration // by the command, from its start to its end
}

func (s settings) up(ctx context.Context, source string, flags ...string) (*liveLab, error) {
	began := time.Now()
	out, err := output(ctx, s.binary, append([]string{"up", source, "--name", labName, "--json", "--quiet"}, flags...)...)
	l := &liveLab{took: time.Since(began)}
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(out, &l.setup); err != nil {
		return nil, err
	}
	l.Network, err = emu.Attach(labName)
	return l, errors.Join(err, allUp(l.setup.LSPs))
}

func (s settings) upText(ctx context.Context, text string, flags ...string) (*liveLab, error) {
	file, err := labFile(text)
	if err != nil {
		return nil, err
	}
	return s.up(ctx, file, flags...)
}

// down returns the time until the lab's last process was gone.
func (s settings) down(ctx context.Context) (time.Duration, error) {
	began := time.Now()
	_, err := output(ctx, s.binary, "down", labName)
	if err == nil {
		err = awaitNoProcesses(ctx)
	}
	return time.Since(began), err
}

// capture returns, as a pcap file, what crosses each link while something is done. The kernel
// stamps and keeps the frames at the first end that is named, and no process reads them until after.
func (l *liveLab) capture(ctx context.Context, links [][2]string, during func() error) ([]*bytes.Buffer, error) {
	var taps []*emu.Capture
	for _, link := range links {
		tap, err := l.Capture(ctx, link[:]...)
		if err != nil {
			return nil, err
		}
		defer tap.Close()
		taps = append(taps, tap)
	}
	if err := during(); err != nil {
		return nil, err
	}
	for _, tap := range taps {
		tap.Stop()
	}
	files := make([]*bytes.Buffer, len(taps))
	for i, tap := range taps {
		files[i] = &bytes.Buffer{}
		if done, err := tap.Save(files[i], 0); err != nil {
			return nil, err
		} else if done.Dropped > 0 {
			return nil, fmt.Errorf("the capture of %v had no room for %d frames", links[i], done.Dropped)
		}
	}
	return files, nil
}

// validTrials also returns a sentence that counts them, and the evidence against the others.
func validTrials(r *result.Result) (valid []result.Trial, account string) {
	evidence := map[result.DisturbanceKind]int{}
	for _, t := range r.Trials {
		if t.Status == result.Valid {
			valid = append(valid, t)
		} else if len(t.Disturbances) > 0 {
			evidence[t.Disturbances[0].Kind]++
		}
	}
	account = fmt.Sprintf("%d of %d trials valid", len(valid), len(r.Trials))
	for _, kind := range slices.Sorted(maps.Keys(evidence)) {
		account += fmt.Sprintf(", %d %s", evidence[kind], kind)
	}
	if r.Status == result.Interrupted {
		account += ", when the time was up"
	}
	return valid, account
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err()
}
