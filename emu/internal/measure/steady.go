package measure

import (
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/result"
)

// Reading is the running totals of an arc, as the router that sends on it gave them.
type Reading struct {
	At                     event.Instant // zero if it gave none
	Frames, Bytes, Dropped uint64
}

// Window is a stretch of steady traffic, with a reading of each arc at both ends.
type Window struct {
	Span
	First, Last []Reading
}

// Carried returns the bit/s that an arc sent, and the share of its frames that it dropped, by its own router's clock.
func (w *Window) Carried(a topology.Arc) (bits, loss float64, ok bool) {
	first, last := w.First[a], w.Last[a]
	if first.At == 0 || last.At <= first.At {
		return 0, 0, false
	}
	if dropped := float64(last.Dropped - first.Dropped); dropped > 0 {
		loss = dropped / (dropped + float64(last.Frames-first.Frames))
	}
	return 8 * float64(last.Bytes-first.Bytes) / last.At.Sub(first.At).Seconds(), loss, true
}

// LoadIn counts the load that a flow sent in a span, to the nearest probe, and what became of it.
// Load that may still have been on its way at the fault is left out.
func (t *Trial) LoadIn(f *Flow, in Span) result.Count {
	to := f.seqAt(in.To)
	if cut := t.Injection().From; in.To <= cut {
		to = min(to, f.seqAt(cut.Add(-max(t.transit(f.Working), t.transit(f.Twin))-t.Tolerance))-1)
	}
	if d := f.delivery(f.seqAt(in.From), to); d != nil && d.Load != nil {
		return *d.Load
	}
	return result.Count{}
}
