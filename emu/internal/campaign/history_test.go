package campaign

import (
	"testing"

	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
)

func TestHistoryCountsWhatASlowFollowerMissed(t *testing.T) {
	var h history
	const total = keptEvents + 100
	for i := range total {
		h.add(event.Event{At: event.Instant(i)})
	}
	for place, want := range map[int]int{0: 100, 99: 1, 100: 0, total - 1: 0} {
		events, missed := h.since(place)
		if missed != want || int(events[0].At) != place+missed || place+missed+len(events) != total {
			t.Errorf("from %d: %d missed, then %d from %d on", place, missed, len(events), events[0].At)
		}
	}
}

func TestALateFindingAnswersNoLaterInquiry(t *testing.T) {
	answer := make(chan *lsr.Finding, 2)
	k := desk{serial: 2, finding: answer}
	for _, serial := range []uint32{1, 2, 2} {
		k.deliver(&lsr.Report{Finding: &lsr.Finding{Serial: serial}, Echoes: []lsr.EchoReply{{}}})
	}
	if len(answer) != 1 || (<-answer).Serial != 2 {
		t.Error("the inquiry did not get its own finding alone")
	}
}
