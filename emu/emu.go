// Package emu runs labs. [Load] reads one, and [Run] builds it from network
// namespaces, breaks it, measures its recovery and removes it. [Up] builds one
// and leaves the rest to the caller.
//
// The controller and the routers are copies of the calling program. Importing
// this package makes any program, a test binary too, able to play those parts:
// a copy takes its role while this package is initialised, and never reaches main.
package emu

import (
	"fmt"
	"os"

	"mplslab/emu/internal/campaign"
	"mplslab/emu/internal/capacity"
	"mplslab/emu/internal/fabric"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/remote"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Lab is a lab that has been read and checked.
type Lab = lab.Lab

// Result is everything that a run measured.
type Result = result.Result

// Load reads a built-in lab, a lab file or a bare topology file. Each override
// is "key.path=value". An error is an [*InputError].
func Load(source string, overrides ...string) (*Lab, error) {
	return asInput(lab.Load(source, overrides...))
}

// Parse is [Load] for a lab's text. The name is the lab's unless the text gives
// one, and stands for the file in errors and for the paths that the text holds.
func Parse(name, text string, overrides ...string) (*Lab, error) {
	return asInput(lab.Parse(name, text, overrides...))
}

func asInput(l *Lab, err error) (*Lab, error) {
	if err != nil {
		return nil, &InputError{err}
	}
	return l, nil
}

// InputError is a fault in the lab, the options or a request. Nothing has been built or changed.
type InputError struct{ Err error }

func (e *InputError) Error() string { return e.Err.Error() }
func (e *InputError) Unwrap() error { return e.Err }

// Check places a lab's LSPs and lists its faults, which needs no privileges.
// The result has no status and no trials. Its notes warn of any limit of this
// host that the lab passes or comes near. An error is an [*InputError].
func Check(l *Lab) (*Result, error) {
	p := part{lab: l}
	if err := p.outline(); err != nil {
		return nil, &InputError{err}
	}
	return p.result, admit([]part{p}, true, nil)
}

func init() {
	var serve func() error
	role := fabric.AssumeRole()
	switch {
	case role == fabric.ControllerRole:
		serve = serveController
	case role == fabric.RouterRole:
		serve = func() error { return lsr.Serve(fabric.ControlFd) }
	case capacity.IsSleeper():
		role, serve = "sleeper", capacity.Sleep
	default:
		return
	}
	// Initialisation is tied to the main thread, and the role should not be.
	done := make(chan error)
	go func() { done <- serve() }()
	if err := <-done; err != nil {
		fmt.Fprintf(os.Stderr, "mplslab: %s: %v\n", role, err)
		os.Exit(1)
	}
	os.Exit(0)
}

func serveController() error {
	conn, err := remote.FileConn(os.NewFile(fabric.ControlFd, "control"))
	if err != nil {
		return err
	}
	return campaign.Serve(conn)
}
