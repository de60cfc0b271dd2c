package campaign

import (
	"fmt"
	"slices"

	"mplslab/controlplane"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// result measures a finished trial, and adds what the plan can say of it.
func (t *trial) result() result.Trial {
	out := measure.Measure(t.Trial)
	for i, f := range t.Flows {
		m := &out.LSPs[i]
		if m.PutBack = t.putBack[f.LSP]; !m.Recovered {
			m.Reason = t.whyDown(f.LSP, len(m.RecoveryPath) > 0)
		}
	}
	for _, i := range t.up() {
		if request := t.lab.LSPs[i]; t.endsIn(t.Fault, i) {
			out.LSPs = append(out.LSPs, result.Measurement{
				Name: request.Name, Class: request.Class.Name, Scheme: string(t.placements[i].Scheme),
				Affected: true, Cut: true, EndpointFailed: true, Reason: "its ingress or egress failed", Identity: result.NotApplicable,
			})
		}
	}
	return out
}

// whyDown explains, after the fact, an LSP that did not recover.
func (t *trial) whyDown(lsp int, recoveredOnce bool) string {
	p, request := t.placements[lsp], t.lab.LSPs[lsp]
	hop := slices.IndexFunc(p.Working, func(a topology.Arc) bool { return t.Fault.Meets(topology.Path{a}) })
	linkDetection := len(t.watchers()) > 0
	switch {
	case !t.connected(request.From, request.To):
		return "no path is left between its ends"
	case p.Scheme == "none":
		return "its scheme has no recovery"
	case !linkDetection && !t.detects(lab.DetectLSPBFD):
		return "the lab's detectors cannot see this fault"
	case !linkDetection && (p.Local != controlplane.NoLocalRepair || p.Detours != nil):
		return "only its ingress can detect the fault, and its scheme repairs locally"
	case slices.Contains(p.Bare, hop):
		return "it has no backup for the hop that failed"
	case hop >= 0 && t.Fault.Meets(t.backupAt(p, hop)):
		return "the fault also cuts its backup"
	case recoveredOnce && len(t.Fault) > 1:
		return "a later failure cut its recovery path, and it had no other"
	case slices.ContainsFunc(t.Events, func(e event.Event) bool { return e.LSP == lsp && e.Detail == noRoute }):
		return "no route that its scheme may take has room"
	}
	return fmt.Sprintf("no probe came round the fault within timers.give_up (%v)", t.GiveUp)
}

func (p *Plan) backupAt(placed placement, hop int) topology.Path {
	switch {
	case placed.Bypasses != nil && placed.Bypasses[hop] >= 0:
		bypass := p.bypasses[placed.Bypasses[hop]].Path
		merge := p.lab.Graph.To(bypass[len(bypass)-1])
		rest := slices.IndexFunc(placed.Working, func(a topology.Arc) bool { return p.lab.Graph.To(a) == merge })
		return slices.Concat(bypass, placed.Working[rest+1:])
	case placed.signalsDetours():
		return placed.Detours[hop]
	}
	return placed.Standby
}

func (t *trial) connected(from, to topology.NodeID) bool {
	outgoing, seen := t.Graph.Outgoing(), map[topology.NodeID]bool{from: true}
	for queue := []topology.NodeID{from}; len(queue) > 0; queue = queue[1:] {
		for _, a := range outgoing[queue[0]] {
			if next := t.Graph.To(a); !seen[next] && !t.Fault.Meets(topology.Path{a}) {
				seen[next], queue = true, append(queue, next)
			}
		}
	}
	return seen[to]
}
