package campaign

import (
	"cmp"
	"math"
	"slices"

	"mplslab/emu/internal/lsr"
	"mplslab/emu/result"
	"mplslab/rsvp/wire"
)

// The bounds of a job's traces. The two kinds of trial are counted apart, so
// that a lab with many faults still has the trace of its worst.
const (
	tracedFaults  = 100 // whose first valid trial is traced
	tracedRecords = 100 // trials that set a new worst outage
	tracedLSPs    = 4   // in one trial
)

func (j Job) traced() bool { return j.Dir != "" && j.Stay == nil && j.Lab.Interdomain == nil }

// tracing decides which trials keep a trace.
type tracing struct {
	faults  map[int]bool
	worst   map[group]severity
	records int
}

// group is a row of the summary.
type group struct {
	class string
	result.Acting
}

// severity is an outage, which is infinite for an LSP that did not recover.
type severity float64

func severityOf(m *result.Measurement) severity {
	if m.Packets.Outage == nil {
		return severity(math.Inf(1))
	}
	return severity(*m.Packets.Outage)
}

// choose returns the indices of the trial's LSPs to trace: each is the worst of its
// group. Every scheme has its turn before any has a second, and the worst so far go first.
func (t *tracing) choose(fault int, trial *result.Trial) []int {
	if trial.Status != result.Valid {
		return nil
	}
	if t.faults == nil {
		t.faults, t.worst = map[int]bool{}, map[group]severity{}
	}
	var records, others []int
	for _, i := range worstOfEachGroup(trial.LSPs) {
		m := &trial.LSPs[i]
		key := group{m.Class, m.Acting}
		if worst, known := t.worst[key]; !known || severityOf(m) > worst {
			t.worst[key], records = severityOf(m), append(records, i)
		} else {
			others = append(others, i)
		}
	}
	var chosen, repeats []int
	for _, i := range slices.Concat(records, others) {
		if slices.ContainsFunc(chosen, func(j int) bool { return trial.LSPs[j].Scheme == trial.LSPs[i].Scheme }) {
			repeats = append(repeats, i)
		} else {
			chosen = append(chosen, i)
		}
	}
	chosen = append(chosen, repeats...)
	switch {
	case len(chosen) == 0:
	case !t.faults[fault] && len(t.faults) < tracedFaults:
		t.faults[fault] = true
	case len(records) > 0 && t.records < tracedRecords:
		t.records++
	default:
		return nil
	}
	return chosen[:min(len(chosen), tracedLSPs)]
}

// worstOfEachGroup returns indices of affected LSPs, the worst first.
func worstOfEachGroup(lsps []result.Measurement) (worst []int) {
	for i, m := range lsps {
		if m.Affected && !m.EndpointFailed {
			worst = append(worst, i)
		}
	}
	slices.SortStableFunc(worst, func(a, b int) int { return cmp.Compare(severityOf(&lsps[b]), severityOf(&lsps[a])) })
	seen := map[group]bool{}
	return slices.DeleteFunc(worst, func(i int) bool {
		key := group{lsps[i].Class, lsps[i].Acting}
		again := seen[key]
		seen[key] = true
		return again
	})
}

func (t *trial) addTraces(out *result.Trial, lsps []int) {
	if len(lsps) == 0 {
		return
	}
	messages := t.ReadMessages(t.probes.messages, lsr.LSPOf, func(s wire.Session) bool {
		i := lsr.LSPOf(s.TunnelID)
		return i >= 0 && i < len(t.lab.LSPs) && s.Ingress == lsr.RouterID(t.lab.LSPs[i].From)
	})
	for _, i := range lsps {
		out.Trace = append(out.Trace, t.Trace(i, messages))
	}
}
