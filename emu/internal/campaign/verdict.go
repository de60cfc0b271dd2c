package campaign

import (
	"fmt"
	"slices"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// conclude places a trial's result in the run, and lets its validity bear on the probes of those to come.
func (t *trial) conclude() result.Trial {
	out := t.result()
	out.At = t.sinceStart(t.Injection().From)
	t.thrift.learn(t.interval > t.lab.Probes.Interval, out.Status == result.Valid)
	return out
}

// result measures a finished trial, and adds what the plan can say of it.
func (t *trial) result() result.Trial {
	out, cutOff := measure.Measure(t.Trial), t.cutOff(t.Fault)
	for i, f := range t.Flows {
		m := &out.LSPs[i]
		if m.PutBack, m.Steps = t.putBack[f.LSP], t.outcome.steps[f.LSP]; !m.Recovered {
			m.Reason = t.whyDown(f.LSP, m, cutOff)
			if e, ok := t.fatalEviction(f.LSP); ok && m.Affected && m.Evicted == "" && t.outcome.gone[f.LSP] == unhoused {
				m.Evicted = string(e.Cause)
			}
		}
	}
	for _, i := range t.up() {
		if request := t.lab.LSPs[i]; t.endsIn(t.Fault, i) {
			out.LSPs = append(out.LSPs, result.Measurement{
				Name: request.Name, Class: request.Class.Name, Acting: result.Acting{Scheme: string(t.placements[i].Scheme)},
				Affected: true, Cut: true, EndpointFailed: true, Reason: "its ingress or egress failed", Identity: result.NotApplicable,
			})
		}
	}
	out.LinkDrops, out.Loads = t.linkDrops(t.probes.discards), t.loads()
	t.addStarts(&out)
	t.addEvictions(&out)
	out.Reservations, out.Notes = t.reserved, slices.Concat(t.outcome.notes, surprises(out.LSPs))
	return out
}

// placement returns an LSP's first placement in this trial.
func (t *trial) placement(lsp int) placement {
	if p, ok := t.started[lsp]; ok {
		return p
	}
	return t.placements[lsp]
}

func (t *trial) addStarts(out *result.Trial) {
	for _, c := range t.Changes {
		if !c.Starts {
			continue
		}
		p := t.started[c.LSP]
		s := result.Start{Name: c.Name, Class: t.lab.LSPs[c.LSP].Class.Name, Scheme: string(p.Scheme), Steps: p.Steps, State: result.Blocked}
		if up := t.UpAt(c); up != 0 {
			s.State, s.Path, s.Added, s.Setup = result.Up, t.Graph.Names(p.Working), p.additions(t.Graph), new(result.MillisOf(up.Sub(c.At)))
		} else if s.Reason = t.whyGone(c.LSP); s.Reason == "" {
			s.Reason = fmt.Sprintf("its path %q did not come up within timers.give_up (%v)", t.Graph.Names(p.Working), t.lab.Timers.GiveUp)
		}
		out.Started = append(out.Started, s)
	}
}

// addEvictions also spoils a trial in which a victim had no probes. The next one gives it some.
func (t *trial) addEvictions(out *result.Trial) {
	for _, e := range t.Evictions() {
		victim := t.lab.LSPs[e.LSP]
		eviction := result.Eviction{
			LSP: victim.Name, Class: victim.Class.Name, Scheme: string(t.placement(e.LSP).Scheme), By: t.lspName(e.By),
			Link: [2]string(t.Graph.Names(e.Route)), Cause: e.Detail, Backup: e.Backup, At: result.MillisOf(e.At.Sub(t.Injection().From)),
		}
		if out.Evictions = append(out.Evictions, eviction); e.Detail == result.Devolution {
			out.Devolutions++
		} else {
			out.Preemptions++
		}
		if !slices.Contains(t.probedLSPs, e.LSP) && !t.endsIn(t.Fault, e.LSP) {
			out.Status, out.Disturbances = result.Disturbed, append(out.Disturbances, result.Disturbance{
				Kind: result.Unprobed, Router: t.Graph.Nodes[e.Router].Name, At: new(eviction.At),
				Text: fmt.Sprintf("LSP %q was evicted, and had no probes", victim.Name),
			})
		}
	}
}

// whyGone explains an LSP that the controller removed or never placed. It is empty for any other.
func (t *trial) whyGone(lsp int) string {
	switch why := t.outcome.gone[lsp]; why {
	case ended:
		return "the trial ended it first"
	case unhoused:
		if e, ok := t.fatalEviction(lsp); ok {
			return whyUnhoused(t.lab, e, t.placement(lsp).Scheme)
		}
		return "it was evicted, and no other path has room"
	default:
		return why
	}
}

// fatalEviction returns the one that cost an unhoused LSP its working path. Routers
// may report only a lost backup, if the LSP is removed before they come to the rest.
func (t *trial) fatalEviction(lsp int) (fatal controlplane.Eviction, ok bool) {
	fatal, ok = t.outcome.ousted[lsp]
	for _, e := range t.Evictions() {
		if e.LSP == lsp && (!e.Backup || !fatal.Working) {
			fatal, ok = controlplane.Eviction{LSP: lsp, By: e.By, Arc: e.Route[0], Cause: bandwidth.Cause(e.Detail), Working: !e.Backup}, true
		}
	}
	return fatal, ok
}

// whyDown explains, after the fact, an LSP that did not recover.
func (t *trial) whyDown(lsp int, m *result.Measurement, cutOff func(lsp int) bool) string {
	p := t.placement(lsp)
	hop := slices.IndexFunc(p.Working, func(a topology.Arc) bool { return t.Fault.Meets(topology.Path{a}) })
	detected := len(t.watchers()) > 0 || p.Ranked != nil
	switch {
	case t.whyGone(lsp) != "":
		return t.whyGone(lsp)
	case cutOff(lsp):
		return "no path is left between its ends"
	case m.Scheme == "none":
		return "its scheme has no recovery"
	case t.whyNoDetour(p) != "":
		return t.whyNoDetour(p)
	case !detected && !t.detects(lab.DetectLSPBFD):
		return "the lab's detectors cannot see this fault"
	case !detected && (p.Local != controlplane.NoLocalRepair || p.Detours != nil):
		return "only its ingress can detect the fault, and its scheme repairs locally"
	case m.Stage != "F" && slices.Contains(p.Bare, hop):
		return "it has no backup for the hop that failed"
	case m.Stage != "F" && hop >= 0 && t.Fault.Meets(p.backupAt(t.Graph, hop)):
		return "the fault also cuts its backup"
	case m.Stage != "F" && hop >= 0 && t.standing.Meets(p.backupAt(t.Graph, hop)):
		return "an earlier fault has cut its backup"
	case t.found[lsp] != nil && (!p.home(t.found[lsp]) || t.standing.Meets(p.Working)) && !p.Reroutes:
		return "an earlier fault had put it on a recovery path, and it had no other"
	case len(m.RecoveryPath) > 0 && len(t.Fault) > 1:
		return "a later failure cut its recovery path, and it had no other"
	case t.whyStarved(lsp, m) != "":
		return t.whyStarved(lsp, m)
	case slices.ContainsFunc(t.Events, func(e event.Event) bool { return e.LSP == lsp && e.Detail == noRoute }):
		return "no route that its scheme may take has room"
	}
	return fmt.Sprintf("no probe came round the fault within timers.give_up (%v)", t.lab.Timers.GiveUp)
}
