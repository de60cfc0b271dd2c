package capacity

import (
	"fmt"
	"strconv"
	"time"
)

// The lab file's defaults.
const (
	defaultInterval   = 10 * time.Millisecond
	defaultMultiplier = 3
	defaultTolerance  = 2 * time.Millisecond
	defaultProbes     = time.Millisecond
	defaultGiveUp     = 2 * time.Second
)

const (
	// margin is for the stalls that a sample has missed, and for routers that queue behind one.
	margin = 2
	// exposure is about how long a trial is open to a stall, and spoilt the share of trials that may meet one.
	exposure = 100 * time.Millisecond
	spoilt   = 0.1
	// exposedCores is how many cores the routers of one trial are likely to be on.
	exposedCores = 4
	// longSample is the shortest that can speak for BFD faster than the default.
	longSample = time.Minute
)

// Timers are settings that suit a host.
type Timers struct {
	BFDInterval, Tolerance, ProbeInterval time.Duration
	BFDMultiplier                         int
	Overrides                             []string // as --set takes them
	Reasons                               []string
	Caveat                                string
}

// Recommend returns the tightest timers that a sample supports.
func Recommend(s Sample) Timers {
	t := Timers{BFDMultiplier: defaultMultiplier, Tolerance: defaultTolerance, Caveat: s.caveat()}
	worst, slow := s.Percentile(100), s.Percentile(99)

	for noisy := margin*s.chance(defaultTolerance) > spoilt; noisy; noisy = s.chance(t.Tolerance/margin) > spoilt {
		t.Tolerance = roundUp(t.Tolerance + 1)
	}
	// A session survives a stall of one interval less than its detection time.
	// That must cover the tolerance too, or a pause that is allowed would take a link down.
	t.BFDInterval = roundUp(margin * max(worst, t.Tolerance) / (defaultMultiplier - 1))
	floor := defaultInterval
	if s.Length >= longSample {
		floor = 3300 * time.Microsecond
	}
	t.BFDInterval = max(t.BFDInterval, floor)
	t.ProbeInterval = max(roundUp(slow), defaultProbes)

	t.Overrides = []string{override("bfd.interval", t.BFDInterval), "bfd.multiplier=" + strconv.Itoa(t.BFDMultiplier), override("tolerance", t.Tolerance)}
	probes := fmt.Sprintf("probes.interval: 99%% of wake-ups were within %s, so probes every %v keep their spacing.", brief(slow), t.ProbeInterval)
	if t.ProbeInterval > defaultProbes {
		t.Overrides = append(t.Overrides, override("probes.interval", t.ProbeInterval))
	} else {
		probes += " That is the default, and unstated it lets a large trial choose a longer one."
	}
	t.Overrides = append(t.Overrides, patience(defaultMultiplier*t.BFDInterval, defaultGiveUp)...)
	stalls := fmt.Sprintf("%d of %d wake-ups were more than %v late", s.Over(defaultTolerance), s.WakeUps(), defaultTolerance)
	if t.Tolerance > defaultTolerance {
		stalls += fmt.Sprintf(", but only %d more than half of %v", s.Over(t.Tolerance/margin), t.Tolerance)
	}
	t.Reasons = []string{
		fmt.Sprintf("bfd: %v x %d survives a stall of %v, and the worst was %s.", t.BFDInterval, t.BFDMultiplier, (defaultMultiplier-1)*t.BFDInterval, brief(worst)),
		fmt.Sprintf("tolerance: %s, so few trials should be disturbed. A valid figure can be out by %v.", stalls, t.Tolerance),
		probes,
	}
	return t
}

// chance is how many stalls beyond a threshold a trial can expect.
func (s Sample) chance(threshold time.Duration) float64 {
	return s.PerMinute(threshold) * exposure.Minutes() * float64(min(s.Cores, exposedCores))
}

// caveat uses the rule of three: what was never seen comes less than three times in the sample's length, with 95% confidence.
func (s Sample) caveat() string {
	text := fmt.Sprintf("A sample of %v can miss a longer stall that comes as often as once in %v, and knows nothing of work that starts later, or of a large lab's own load.",
		s.Length, (s.Length / 3).Round(10*time.Millisecond))
	if s.Length < longSample {
		text += " BFD faster than the default is recommended only after --duration 1m or more."
	}
	return text
}

func brief(d time.Duration) string { return fmt.Sprintf("%.2f ms", d.Seconds()*1000) }
