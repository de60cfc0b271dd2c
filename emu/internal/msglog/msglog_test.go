package msglog

import (
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"

	"mplslab/emu/internal/event"
)

func newLog(t *testing.T) *Log {
	t.Helper()
	l, err := New()
	if err != nil {
		t.Fatal(err)
	}
	return l
}

func TestEntriesComeBackAsNoted(t *testing.T) {
	l := newLog(t)
	want := []Entry{
		{At: 7, Protocol: LSPBFD, Sent: true, Arc: event.NoArc, Tunnel: 65535, LSPID: 9, Payload: []byte("first")},
		{At: 1 << 50, Protocol: LSPBFD, Arc: 70000, Payload: make([]byte, 9000)},
	}
	for _, e := range want {
		l.Note(e)
	}
	taken := l.Take()
	l.Note(Entry{At: 8, Protocol: LSPBFD, Payload: []byte("later")})
	if got := taken[LSPBFD].entries(LSPBFD); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
	if got := l.Take()[LSPBFD].entries(LSPBFD); len(got) != 1 {
		t.Errorf("after the log was taken, it holds %+v", got)
	}
}

func TestAFullLogSaysWhenAndAllocatesNothing(t *testing.T) {
	l, payload := newLog(t), make([]byte, 1024-headerLen)
	var at event.Instant
	if allocations := testing.AllocsPerRun(1, func() {
		for range 1000 {
			at++
			l.Note(Entry{At: at, Protocol: LinkBFD, Sent: true, Payload: payload})
		}
	}); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
	l.Note(Entry{At: 3000, Protocol: RSVP, Payload: payload})
	other := newLog(t)
	other.Note(Entry{At: 1500, Protocol: LinkBFD, Payload: payload})

	flights, full := Pair([]Taken{{0, l.Take()}, {1, other.Take()}}, func(*End) time.Duration { return 0 })
	if full != 1025 || len(flights) != 1025 || flights[1024].First().Protocol != RSVP {
		t.Fatalf("full at %v, with %d flights", full, len(flights))
	}
	if flights[1023].Arrival != nil {
		t.Error("an arrival whose departure found no room was given to an earlier one")
	}
	if l.Note(Entry{At: 4000, Protocol: LinkBFD}); l.Take()[LinkBFD].Full != 0 {
		t.Error("the log is still full once taken")
	}
}

// Packets with the same bytes cross a link, several at a time, and some are lost.
func TestArrivalsFindTheirDepartures(t *testing.T) {
	from, to := newLog(t), newLog(t)
	rapid.Check(t, func(t *rapid.T) {
		const interval = 3 * time.Millisecond
		delay := time.Duration(rapid.IntRange(0, 20).Draw(t, "delay")) * time.Millisecond
		want := map[event.Instant]event.Instant{}
		for i, late := range rapid.SliceOfN(rapid.IntRange(-1000, 2500), 1, 30).Draw(t, "microseconds late, or lost") {
			sent := event.Instant(time.Hour).Add(time.Duration(i) * interval)
			from.Note(Entry{At: sent, Protocol: LinkBFD, Sent: true, Payload: []byte("up")})
			if want[sent] = 0; late >= 0 {
				want[sent] = sent.Add(delay + time.Duration(late)*time.Microsecond)
				to.Note(Entry{At: want[sent], Protocol: LinkBFD, Payload: []byte("up")})
			}
		}
		flights, _ := Pair([]Taken{{0, from.Take()}, {1, to.Take()}}, func(*End) time.Duration { return delay })
		got := map[event.Instant]event.Instant{}
		for _, f := range flights {
			if got[f.First().At] = 0; f.Arrival != nil {
				got[f.First().At] = f.Arrival.At
			}
		}
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}
