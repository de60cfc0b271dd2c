package campaign

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/signal"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"mplslab/emu/internal/registry"
	"mplslab/emu/internal/remote"
	"mplslab/emu/result"
)

// Stay makes a job a lab that stays up and answers requests, in place of running its faults.
type Stay struct {
	// Name, if there is one, is claimed in Registry.
	Name     string
	Registry registry.Directory
	Detached bool
	Source   *result.Source // for its result
}

// daemon is the controller of a lab that stays up. Each request has a goroutine of its own.
type daemon struct {
	*campaign
	server remote.Server
	claim  *registry.Claim // nil for a lab with no name
	since  time.Time
	// turn is held by whoever asks the routers, or uses the campaign's own fields.
	turn   chan struct{}
	status atomic.Pointer[result.Running]

	// These are the turn's.
	standing []standing
	astray   bool // no fault stands, but non-revertive LSPs are on their recovery paths
	kept     *result.Result
}

func (d *daemon) addHandlers() {
	Status.Handle(d.server, d.describe)
	Fail.Handle(d.server, d.fail)
	Repair.Handle(d.server, d.mend)
	Exec.HandleStream(d.server, d.exec)
	Tap.HandleStream(d.server, d.tap)
	Show.Handle(d.server, d.show)
	Events.HandleStream(d.server, d.streamEvents)
	Ping.HandleStream(d.server, d.ping)
}

// exclusively runs f when no other request, and so no measurement, is using the routers.
func (d *daemon) exclusively(ctx context.Context, f func() error) error {
	select {
	case d.turn <- struct{}{}:
		defer func() { <-d.turn }()
		return f()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

var errDown = errors.New("the lab was taken down")

// stayUp sets the lab up, and serves until it is taken down or breaks.
func (c *campaign) stayUp(server remote.Server) error {
	d := &daemon{campaign: c, server: server, since: time.Now(), turn: make(chan struct{}, 1)}
	d.staysUp = true
	d.addHandlers()
	d.keepUpdates()
	down := make(chan os.Signal, 1)
	// With handlers for them, users' programs do not inherit a shell's wish to ignore the last two.
	signal.Notify(down, unix.SIGTERM, unix.SIGINT, unix.SIGHUP)
	go func() {
		<-down
		d.abort(errDown)
	}()
	if err := d.open(); err != nil {
		return err
	}
	d.update(Update{Ready: true})
	var err error
	for err == nil {
		if err = d.pause(tendEvery); err == nil {
			err = d.exclusively(d.ctx, d.tend)
		}
	}
	d.abort(err)
	d.turn <- struct{}{} // whoever has it now gives up
	if errors.Is(err, errDown) || errors.Is(err, context.Canceled) {
		return nil
	}
	fmt.Fprintf(os.Stderr, "mplslab: the lab has ended: %v\n", err)
	return err
}

func (d *daemon) open() (err error) {
	stay := d.job.Stay
	if stay.Name != "" {
		if d.claim, err = stay.Registry.Claim(stay.Name, d.lab.Name); err != nil {
			return remote.Refusef("%w", err)
		}
	}
	if stay.Detached {
		if err := d.claim.Divert(); err != nil {
			return err
		}
	}
	if err := steps(d.setUp, d.restartFlows); err != nil {
		return err
	}
	d.outlivesRouters.Store(true)
	d.publish()
	if err := d.save(); err != nil || d.claim == nil {
		return err
	}
	listener, err := d.claim.Listen()
	if err == nil {
		go d.server.Accept(d.ctx, listener)
	}
	return err
}

const tendEvery = time.Second

// tend takes what the routers and the controller have noted, which would otherwise grow for as long as the lab is up.
func (d *daemon) tend() error {
	if d.claim != nil {
		if err := d.claim.Tend(); err != nil {
			return err
		}
	}
	if err := d.takeLogs(d.noProbes()); err != nil {
		return err
	}
	d.takeOutcome()
	return d.recorder.Events(0, d.takeEvents())
}

// takeOutcome returns what the routing side has noted, and keeps what it must know for as long as a fault stands.
func (n *network) takeOutcome() upheaval {
	n.mu.Lock()
	defer n.mu.Unlock()
	u := newUpheaval()
	u.steps, n.steps = n.steps, u.steps
	u.notes, n.notes = n.notes, nil
	maps.Copy(u.gone, n.gone)
	return u
}
