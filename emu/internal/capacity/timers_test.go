package capacity

import (
	"maps"
	"strings"
	"testing"
	"time"

	"mplslab/emu/internal/event"
	"mplslab/emu/lab"
)

type late = map[time.Duration]int

func TestAStallCountsOnce(t *testing.T) {
	got, err := timeWakeUps(0, 20*ms, func(due event.Instant) (event.Instant, error) {
		if due == event.Instant(3*ms) {
			return due.Add(12 * ms), nil
		}
		return due, nil
	})
	if want := (late{0: 7, 12 * ms: 1}); err != nil || !maps.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestASampleIsSummedUp(t *testing.T) {
	s := Sample{Length: 10 * time.Second, Cores: 2, Late: late{ms / 50: 50, ms / 10: 46, 2 * ms: 1, 3 * ms: 2, 9 * ms: 1}}
	for p, want := range map[float64]time.Duration{50: ms / 50, 51: ms / 10, 99: 3 * ms, 99.9: 9 * ms, 100: 9 * ms} {
		if got := s.Percentile(p); got != want {
			t.Errorf("p%v is %v, want %v", p, got, want)
		}
	}
	if got := s.PerMinute(2 * ms); got != 9 {
		t.Errorf("%v stalls a minute, want 9", got)
	}
}

func TestRecommend(t *testing.T) {
	const short, prompt = 4 * time.Second, ms / 20
	for _, c := range []struct {
		name   string
		length time.Duration
		late   late
		want   string
	}{
		{"quiet", short, late{prompt: 8000}, "bfd.interval=10ms bfd.multiplier=3 tolerance=2ms"},
		{"quiet for long", time.Minute, late{prompt: 120000}, "bfd.interval=3.3ms bfd.multiplier=3 tolerance=2ms"},
		{"a short stall in a long time", time.Minute, late{prompt: 120000, 4 * ms: 1}, "bfd.interval=5ms bfd.multiplier=3 tolerance=2ms"},
		{"one long stall spoils one trial", short, late{prompt: 8000, 18 * ms: 1}, "bfd.interval=20ms bfd.multiplier=3 tolerance=2ms"},
		{"stalls within the default", short, late{prompt: 8000, 3 * ms / 2: 40}, "bfd.interval=10ms bfd.multiplier=3 tolerance=2ms"},
		{"frequent stalls", short, late{prompt: 8000, 4 * ms: 40}, "bfd.interval=10ms bfd.multiplier=3 tolerance=10ms"},
		{"constant stalls", short, late{prompt: 4000, 8 * ms: 400}, "bfd.interval=20ms bfd.multiplier=3 tolerance=20ms probes.interval=10ms"},
		{"a paused machine", short, late{prompt: 7000, 400 * ms: 1}, "bfd.interval=500ms bfd.multiplier=3 tolerance=2ms timers.give_up=5s"},
	} {
		got := Recommend(Sample{Length: c.length, Cores: 2, Late: c.late})
		if text := strings.Join(got.Overrides, " "); text != c.want {
			t.Errorf("%s: got %s, want %s", c.name, text, c.want)
		}
		l, err := lab.Load("triangle", got.Overrides...)
		if err != nil || l.BFD.Interval != got.BFDInterval || l.Tolerance != got.Tolerance || l.Probes.Interval != got.ProbeInterval {
			t.Errorf("%s: the overrides do not give %+v: %v", c.name, got, err)
		}
	}
}

func TestTheDefaultsAreTheLabFiles(t *testing.T) {
	l, err := lab.Parse("lab.yaml", "topology: {generate: 'ring:3'}")
	if err != nil {
		t.Fatal(err)
	}
	if l.BFD.Interval != defaultInterval || l.BFD.Multiplier != defaultMultiplier || l.Tolerance != defaultTolerance ||
		l.Probes.Interval != defaultProbes || l.Timers.GiveUp != defaultGiveUp {
		t.Errorf("%+v %+v %+v %v", l.BFD, l.Probes, l.Timers, l.Tolerance)
	}
}
