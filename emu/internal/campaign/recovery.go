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
	round := t.probes.every(func(f *measure.Flow) bool {
		return !t.Fault.Meets(t.arriving[f.LSP]) || t.gone[f.LSP] != "" || t.hopeless[f.LSP]
	})
	_, err := t.await(deadline, func() bool {
		return t.everyEnd(event.HoldOffExpired, t.Injection().From) && len(t.pending) == 0 && round()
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
		cutOff := t.cutOff(t.Fault)
		for _, lsp := range t.probedLSPs {
			if cutOff(lsp) {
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

// cutOff returns a test of whether the standing faults, with some more, leave no path at all between an LSP's ends.
func (t *trial) cutOff(more measure.Fault) func(lsp int) bool {
	treeFrom := treesRound(t.Graph, slices.Concat(t.standing, more))
	return func(lsp int) bool {
		_, reached := treeFrom(t.lab.LSPs[lsp].From)[t.lab.LSPs[lsp].To]
		return !reached
	}
}
