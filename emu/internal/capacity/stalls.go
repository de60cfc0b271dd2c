package capacity

import (
	"maps"
	"math"
	"slices"
	"time"
)

// Sample is the timed wake-ups of some cores, all over the same time.
type Sample struct {
	Length   time.Duration
	Cores    int
	Realtime bool
	Late     map[time.Duration]int // how many were so late
}

// Thresholds are the stalls that matter: beyond the default tolerance, and
// beyond what BFD survives at 3.3 ms x 3 and at 10 ms x 3.
var Thresholds = []time.Duration{defaultTolerance, 6600 * time.Microsecond, 2 * defaultInterval}

// Over counts the wake-ups that were later than a threshold.
func (s Sample) Over(threshold time.Duration) (n int) {
	for late, count := range s.Late {
		if late > threshold {
			n += count
		}
	}
	return n
}

// WakeUps counts them all.
func (s Sample) WakeUps() int { return s.Over(math.MinInt64) }

// PerMinute returns how often one core stalls beyond a threshold.
func (s Sample) PerMinute(threshold time.Duration) float64 {
	return float64(s.Over(threshold)) / float64(s.Cores) / s.Length.Minutes()
}

// Percentile is by nearest rank, so that of 100 is the worst stall.
func (s Sample) Percentile(p float64) time.Duration {
	rank := int(math.Ceil(p * float64(s.WakeUps()) / 100))
	for _, late := range slices.Sorted(maps.Keys(s.Late)) {
		if rank -= s.Late[late]; rank <= 0 {
			return late
		}
	}
	return 0
}
