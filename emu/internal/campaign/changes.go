package campaign

import (
	"slices"
	"time"

	"mplslab/emu/internal/event"
	"mplslab/emu/internal/measure"
)

// This file is a trial's part in starts, ends and evictions.

// change asks the controller, at a time, to start or end an LSP.
func (t *trial) change(c *measure.Change, at event.Instant) (err error) {
	if err := t.sleepUntil(at); err != nil {
		return err
	}
	quiet := t.signallingTime()
	t.mu.Lock()
	if len(t.pending) == 0 && event.Now() > t.lastOrder().Add(quiet) {
		t.reconcile()
	}
	c.At = event.Now()
	e, late := event.New(c.At, event.LSPEnded, event.Controller), event.New(c.At, event.Late, event.Controller)
	if e.LSP = c.LSP; c.Starts {
		t.started[c.LSP], err = t.startLSP(c.LSP)
		e.Kind, e.Route, e.Detail = event.LSPRequested, t.started[c.LSP].Working, t.started[c.LSP].Blocked
		if i := slices.Index(t.probedLSPs, c.LSP); i >= 0 {
			t.started[c.LSP].inform(&t.probes.flows[i])
		}
	} else {
		t.remove(c.LSP, ended)
	}
	t.mu.Unlock()
	t.dispatch()
	late.Length = event.Now().Sub(c.At)
	t.note(e, late)
	return err
}

// lastOrder returns, under the lock, when the controller last gave a router something to signal.
func (t *trial) lastOrder() event.Instant {
	last := t.lastAnswer
	for _, at := range t.orderedAt {
		last = max(last, at)
	}
	return last
}

// signallingTime is ample for an LSP and then its backups to be set up, and for what they evict to be reported.
func (t *trial) signallingTime() time.Duration {
	const reports = 20 * time.Millisecond
	longest, hops := t.longestRoute(), 0
	t.mu.Lock()
	defer t.mu.Unlock()
	for lsp := range t.orderedAt {
		p := t.current(lsp)
		for _, path := range append(slices.Concat(p.Detours, p.walks()), p.Working, p.Standby) {
			longest, hops = max(longest, t.Graph.Delay(path)), max(hops, len(path))
		}
	}
	for _, e := range t.events {
		hops = max(hops, len(e.Route))
	}
	return reports + t.Tolerance + t.lab.Router.PathComputation + 5*(longest+time.Duration(hops)*t.lab.Router.Signalling)
}

// awaitVictims waits for the evictions that backups and victims cause in their
// turn, and then has the ledger agree with the routers.
func (t *trial) awaitVictims() error {
	t.mu.Lock()
	upset := t.upset
	t.mu.Unlock()
	if !upset {
		return nil
	}
	for deadline, again := event.Now().Add(t.GiveUp), true; again && event.Now() < deadline; {
		quiet := t.signallingTime()
		t.mu.Lock()
		last := t.lastOrder()
		t.mu.Unlock()
		if err := t.pause(last.Add(quiet).Sub(event.Now())); err != nil {
			return err
		}
		if _, err := t.await(t.LastAction().Add(t.GiveUp), func() bool { return len(t.pending) == 0 }); err != nil {
			return err
		}
		t.mu.Lock()
		again = t.lastOrder() > last || t.reconcile()
		t.mu.Unlock()
		t.dispatch()
	}
	if len(t.Fault) > 0 {
		return nil
	}
	flaw, err := t.pollUntil(t.GiveUp, nil, func() string { return t.anyRouter(t.reservationFlaw) })
	if err != nil {
		return err
	}
	t.reserved = t.reservationsNow()
	if flaw != "" {
		t.mu.Lock()
		t.notef("At the end, %s.", flaw)
		t.mu.Unlock()
	}
	return nil
}
