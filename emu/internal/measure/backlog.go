package measure

import (
	"time"

	"mplslab/emu/internal/event"
)

// backlog returns the longest that any router was behind with signalling while LSPs waited to be moved.
// That is no lateness, since a real router has a queue too, but its length is the emulator's own.
func (t *Trial) backlog(stories []story) (longest time.Duration) {
	var waiting Span
	for _, s := range stories {
		for _, h := range s.hits {
			if c := h.cycle; c != nil && waiting == (Span{}) {
				waiting = Span{c.waited, c.done}
			} else if c != nil {
				waiting = Span{min(waiting.From, c.waited), max(waiting.To, c.done)}
			}
		}
	}
	for _, e := range t.index.events[subject{event.Backlog, event.NoLSP}] {
		if !t.Fault.Kills(e.Router) {
			longest = max(longest, min(e.End(), waiting.To).Sub(max(e.At, waiting.From)))
		}
	}
	return longest
}
