package measure

import (
	"slices"

	"mplslab/emu/internal/event"
)

// inferStarved puts down to congestion the probes of an LSP that had stopped
// delivering before the fault. A starved queue holds its first probes until the
// higher classes are moved away, and only then sends them into the cut.
func (t *Trial) inferStarved(f *Flow) {
	if t.Queueing.Slack(f.Working) == 0 {
		return
	}
	cut := t.Injection().From
	// A probe that the fault took cannot have been on its way for much longer than those that arrived.
	from, underWay := 0, t.Graph.Delay(f.Working)+f.Interval
	for _, a := range f.Arrivals {
		if a.Seq < f.seqAt(cut) {
			from, underWay = max(from, a.Seq+1), max(underWay, 2*a.At.Sub(f.Sent[a.Seq])+t.transit(f.Working))
		}
	}
	to := f.seqAt(cut.Add(-underWay))
	f.Shed = slices.DeleteFunc(f.Shed, func(s Shed) bool { return s.Seq >= from && s.Seq < to })
	for seq := from; seq < to; seq++ {
		f.Shed = append(f.Shed, Shed{seq, event.NoArc}) // on no way to the cut, so not in doubt
	}
}
