package campaign

import (
	"slices"
	"time"

	"mplslab/emu/internal/event"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
)

// awaitRecovery waits until the routers next to the fault have acted on it, and all probes come round it.
// It does not wait out timers.give_up for the hopeless ones.
func (t *trial) awaitRecovery() error {
	if t.Fault.Flaps() {
		return nil
	}
	deadline := t.LastAction().Add(t.GiveUp)
	_, err := t.await(deadline, func() bool {
		routes := t.routes(t.probes)
		return t.everyEnd(event.HoldOffExpired, t.Injection().From) && len(t.pending) == 0 &&
			!slices.ContainsFunc(t.probes.flows, func(f measure.Flow) bool {
				return t.Fault.Meets(routes[f.LSP]) && t.gone[f.LSP] == "" && !t.hopeless[f.LSP]
			})
	})
	if err != nil || len(t.hopeless) == 0 {
		return err
	}
	return t.pause(min(t.timeToTry(), deadline.Sub(event.Now())))
}

// findHopeless returns the probed LSPs that have no way round the fault, if the trial can tell when the routers know.
func (t *trial) findHopeless() map[int]bool {
	hopeless := map[int]bool{}
	if len(t.watchers()) > 0 && !t.detects(lab.DetectLSPBFD) {
		for _, lsp := range t.probedLSPs {
			if t.cutOff(lsp, t.Fault) {
				hopeless[lsp] = true
			}
		}
	}
	return hopeless
}

// timeToTry is ample for news of a fault to reach every ingress, and for each to ask for a route.
func (t *trial) timeToTry() time.Duration {
	delays := t.lab.Router
	return 50*time.Millisecond + t.longestRoute() + time.Duration(len(t.routers))*delays.Signalling +
		time.Duration(len(t.probes.flows))*(delays.PathComputation+delays.TableUpdate)
}

// cutOff reports whether the standing faults, with some more, leave no path at all between an LSP's ends.
func (t *trial) cutOff(lsp int, more measure.Fault) bool {
	request := t.lab.LSPs[lsp]
	_, reached := fewestHops(t.Graph, t.Graph.Outgoing(), request.From, slices.Concat(t.standing, more))[request.To]
	return !reached
}
