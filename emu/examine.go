package emu

import (
	"context"
	"fmt"
	"math"
	"time"

	"mplslab/emu/internal/capacity"
	"mplslab/emu/result"
)

// ExamineOptions are the choices of [Examine].
type ExamineOptions struct {
	// Duration is how long wake-ups are timed, from 10 ms to a day.
	Duration time.Duration
	// NoRealtime is as in [Options].
	NoRealtime bool
}

// Examine measures this host's stalls as a router would meet them, recommends
// timers, and says how large a lab the host can hold. It needs no privileges.
func Examine(ctx context.Context, opts ExamineOptions) (*result.Fitness, error) {
	if opts.Duration < 10*time.Millisecond || opts.Duration > 24*time.Hour {
		return nil, &InputError{fmt.Errorf("cannot time wake-ups for %v; give a --duration from 10ms to 24h", opts.Duration)}
	}
	s, err := capacity.MeasureStalls(ctx, opts.Duration, !opts.NoRealtime)
	if err != nil {
		return nil, err
	}
	host, timers, ms := capacity.ThisHost(), capacity.Recommend(s), result.MillisOf
	f := &result.Fitness{
		Stalls: result.Stalls{
			Duration: ms(s.Length), Cores: s.Cores, Realtime: s.Realtime, WakeUps: s.WakeUps(),
			Median: ms(s.Percentile(50)), P99: ms(s.Percentile(99)), P999: ms(s.Percentile(99.9)), Worst: ms(s.Percentile(100)),
		},
		Recommended: result.Recommended{
			BFDInterval: ms(timers.BFDInterval), BFDMultiplier: timers.BFDMultiplier, Tolerance: ms(timers.Tolerance),
			ProbeInterval: ms(timers.ProbeInterval), Set: timers.Overrides, Reasons: timers.Reasons, Caveat: timers.Caveat,
		},
		Capacity: result.Capacity{Cores: host.Cores(), Packets: int(host.Budget()), Limits: []result.Limit{}},
	}
	for _, over := range capacity.Thresholds {
		f.Stalls.Rates = append(f.Stalls.Rates, result.StallRate{Over: ms(over), Count: s.Over(over), PerMinute: math.Round(10*s.PerMinute(over)) / 10})
	}
	for _, room := range host.Rooms() {
		f.Capacity.Limits = append(f.Capacity.Limits, result.Limit{Resource: string(room.Resource), Setting: room.Setting, Routers: room.Routers})
	}
	return f, nil
}
