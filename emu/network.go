package emu

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"mplslab/emu/internal/campaign"
	"mplslab/emu/internal/fabric"
	"mplslab/emu/internal/registry"
	"mplslab/emu/internal/remote"
	"mplslab/emu/result"
)

// Network is a lab that is up. Its methods may be called from several goroutines.
// They return an [*InputError] for a request that does not suit the lab.
type Network struct {
	name     string
	registry registry.Directory
	setup    *Result

	// Only a lab that dies with this program has these.
	controller *fabric.Process
	owner      *remote.Conn
}

// ErrEnded is the cause of an error when the lab is no longer up.
var ErrEnded = remote.ErrEnded

// Attach finds one of this user's labs by its name.
func Attach(name string) (*Network, error) {
	dir, err := registry.Find()
	if err != nil {
		return nil, &InputError{err}
	}
	switch r, err := dir.Get(name); {
	case err != nil:
		return nil, classify(err)
	case !r.Alive:
		return nil, fmt.Errorf("lab %q has died; start it again with mplslab up, or clear it with mplslab down", name)
	case !r.Ready:
		return nil, fmt.Errorf("lab %q is still starting; wait for mplslab up to return", name)
	}
	return &Network{name: name, registry: dir}, nil
}

// classify marks the errors that are the caller's own.
func classify(err error) error {
	if errors.As(err, new(remote.BadInput)) || errors.Is(err, registry.ErrNoLab) {
		return &InputError{err}
	}
	return err
}

// dial opens the connection for one request.
func (n *Network) dial() (*remote.Conn, error) {
	if n.owner == nil {
		conn, err := n.registry.Dial(n.name)
		if err != nil {
			return nil, ErrEnded
		}
		return remote.NewConn(conn), nil
	}
	ours, theirs, err := remote.Pair()
	if err != nil {
		return nil, err
	}
	defer theirs.Close()
	if n.owner.Send(campaign.Word{}, theirs) != nil {
		_ = ours.Close()
		return nil, ErrEnded
	}
	return ours, nil
}

// Setup returns the lab as it came up: its LSPs, their paths and their latencies.
// It is nil for a lab that was found by [Attach].
func (n *Network) Setup() *Result { return n.setup }

// Status names the lab's parts, and says what has failed.
func (n *Network) Status(ctx context.Context) (result.Running, error) {
	status, err := campaign.Status.Ask(ctx, n.dial, struct{}{})
	return status, classify(err)
}

// Close removes the lab, and returns when all its processes have ended.
// A lab that was detached, or found by [Attach], stays up: see [Down].
func (n *Network) Close() error {
	if n.controller == nil {
		return nil
	}
	_ = n.owner.CloseWrite() // fails only if it has ended
	select {
	case <-n.controller.Done():
	case <-time.After(registry.Grace):
	}
	if n.controller.Stop(); n.name == "" {
		return nil
	}
	return n.registry.Sweep(n.name)
}

// Down removes a named lab, whatever state it is in, and returns when all its processes have ended.
func Down(ctx context.Context, name string) error {
	dir, err := registry.Find()
	if err != nil {
		return &InputError{err}
	}
	return classify(dir.Down(ctx, name))
}

// List returns this user's named labs in order of name. One that has ended
// without [Down] is [result.Dead], until Down clears it or [Up] takes its name.
func List(ctx context.Context) ([]result.Running, error) {
	dir, err := registry.Find()
	if err != nil {
		return nil, &InputError{err}
	}
	records, err := dir.List()
	if err != nil {
		return nil, err
	}
	labs := make([]result.Running, len(records))
	var asking sync.WaitGroup
	for i, r := range records {
		asking.Go(func() { labs[i] = describe(ctx, dir, r) })
	}
	asking.Wait()
	return labs, ctx.Err()
}

func describe(ctx context.Context, dir registry.Directory, r registry.Record) result.Running {
	lab := result.Running{Name: r.Name, Lab: r.Lab, State: result.Building, Since: r.Since, Log: dir.Log(r.Name), Faults: []result.Fault{}}
	if r.Ready {
		ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
		defer cancel()
		status, err := (&Network{name: r.Name, registry: dir}).Status(ctx)
		if err == nil {
			return status
		}
		lab.State = result.Unresponsive
		r, _ = dir.Get(r.Name) // it may have died just now
	}
	if !r.Alive {
		lab.State = result.Dead
	}
	return lab
}
