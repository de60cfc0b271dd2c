package campaign

import (
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
)

// awaitRecovery waits until the routers next to the fault have acted on it, and all probes come round it.
// It does not wait out timers.give_up for those that have no way round, if it can tell when the routers know.
func (t *trial) awaitRecovery() error {
	if t.Fault.Flaps() {
		return nil
	}
	hopeless := map[int]bool{}
	if len(t.watchers()) > 0 && !t.detects(lab.DetectLSPBFD) {
		for _, f := range t.probes.flows {
			if t.cutOff(f.LSP, t.Fault) {
				hopeless[f.LSP] = true
			}
		}
	}
	deadline := t.LastAction().Add(t.GiveUp)
	_, err := t.await(deadline, func() bool {
		routes := t.routes(t.probes)
		return t.everyEnd(event.HoldOffExpired, t.Injection().From) && len(t.pending) == 0 &&
			!slices.ContainsFunc(t.probes.flows, func(f measure.Flow) bool {
				return t.Fault.Meets(routes[f.LSP]) && t.gone[f.LSP] == "" && !hopeless[f.LSP]
			})
	})
	if err != nil || len(hopeless) == 0 {
		return err
	}
	return t.pause(min(t.timeToTry(), deadline.Sub(event.Now())))
}

// timeToTry is ample for news of a fault to reach every ingress, and for each to ask for a route.
func (t *trial) timeToTry() time.Duration {
	delays := t.lab.Router
	return 50*time.Millisecond + t.longestRoute() + time.Duration(len(t.routers))*delays.Signalling +
		time.Duration(len(t.probes.flows))*(delays.PathComputation+delays.TableUpdate)
}

// cutOff reports whether the standing faults, with some more, leave no path at all between an LSP's ends.
func (t *trial) cutOff(lsp int, more measure.Fault) bool {
	fault, request := slices.Concat(t.standing, more), t.lab.LSPs[lsp]
	outgoing, seen := t.Graph.Outgoing(), map[topology.NodeID]bool{request.From: true}
	for queue := []topology.NodeID{request.From}; len(queue) > 0 && !seen[request.To]; queue = queue[1:] {
		for _, a := range outgoing[queue[0]] {
			if next := t.Graph.To(a); !seen[next] && !fault.Meets(topology.Path{a}) {
				seen[next], queue = true, append(queue, next)
			}
		}
	}
	return !seen[request.To]
}
