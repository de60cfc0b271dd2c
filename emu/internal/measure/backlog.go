package measure

import (
	"cmp"
	"time"

	"mplslab/emu/internal/event"
	"mplslab/emu/result"
)

// backlog returns the longest that any router was behind with signalling while LSPs waited to be moved.
// That is no lateness, since a real router has a queue too, but its length is the emulator's own.
// It is 0 if that is within the tolerance.
func (t *Trial) backlog(stories []story) result.Millis {
	var longest time.Duration
	var recovery, rerouting, reversion Span
	for _, s := range stories {
		for _, h := range s.hits {
			recovery.widen(h.cycle)
		}
		rerouting.widen(s.rerouting)
		reversion.widen(s.reversion)
	}
	for _, e := range t.all(Span{To: t.Whole.To}, pattern{subject: subject{event.Backlog, event.NoLSP}}) {
		for _, waiting := range []Span{recovery, rerouting, reversion} {
			if !t.Fault.Kills(e.Router) || waiting == reversion {
				longest = max(longest, min(e.End(), waiting.To).Sub(max(e.At, waiting.From)))
			}
		}
	}
	if longest <= t.Tolerance {
		return 0
	}
	return result.MillisOf(longest)
}

// widen takes in a cycle, if there is one, from the end of its timer to the move.
func (s *Span) widen(c *cycle) {
	if c != nil {
		*s = Span{min(cmp.Or(s.From, c.waited), c.waited), max(s.To, c.done)}
	}
}
