package main

import (
	"context"
	"fmt"
	"strings"
	"time"

	"mplslab/emu/result"
)

// quickTrials shortens only the pauses between one recovery and the next.
const quickTrials = "bfd: {idle_interval: 10ms}\ntimers: {wait_to_restore: 10ms}\n"

func repairOfOne(ctx context.Context, s settings) (rows []row, err error) {
	for _, scheme := range []string{"facility", "one-to-one"} {
		r, err := s.runText(ctx, repairLab(scheme, 1, 20))
		if err != nil {
			return rows, err
		}
		rows = append(rows, repairRow(r))
	}
	return rows, nil
}

func repairOfMany(scheme string) func(context.Context, settings) ([]row, error) {
	return func(ctx context.Context, s settings) ([]row, error) {
		ctx, cancel := context.WithTimeout(ctx, s.limit/2)
		defer cancel()
		r, err := s.runText(ctx, repairLab(scheme, s.lsps, 3))
		if err != nil {
			return nil, err
		}
		return []row{repairRow(r)}, nil
	}
}

// In repairLab every LSP runs A B C, and B repairs it by way of D.
func repairLab(scheme string, lsps, repeat int) string {
	var text strings.Builder
	fmt.Fprintf(&text, `
topology:
  defaults: {delay: 1ms}
  links: [{a: A, b: B}, {a: B, b: C}, {a: B, b: D}, {a: D, b: C}]
faults: [{link: [B, C]}]
repeat: %d
%slsps:
`, repeat, quickTrials)
	for i := range lsps {
		fmt.Fprintf(&text, "  - {name: l%d, from: A, to: C, bandwidth: 1kbps, scheme: %s}\n", i, scheme)
	}
	return text.String()
}

// lastSwitch is the time from detection until the last of a trial's LSPs had been moved.
func lastSwitch(t result.Trial) (last time.Duration) {
	for _, m := range t.LSPs {
		if r := m.Recovery; r != nil {
			last = max(last, (r.HoldOff + r.Notification + r.Operation).Duration())
		}
	}
	return last
}

func repairRow(r *result.Result) row {
	valid, account := validTrials(r)
	var sample times
	var interval result.Millis
	measured, agreed := 0, 0
	for _, t := range valid {
		sample = append(sample, lastSwitch(t))
		for _, m := range t.LSPs {
			measured, interval = measured+1, max(interval, m.Packets.Interval)
			if m.Recovery != nil && m.Identity == result.Holds {
				agreed++
			}
		}
	}
	out := newRow(fmt.Sprintf("Detection to switch, %s, LSPs: %d", r.LSPs[0].Scheme, len(r.LSPs)), sample.median()).
		wanting(atMost, timeOf(100*time.Microsecond)).
		noting("%s; set-up took %v", account, timeOf(r.Setup.Duration()))
	if len(valid) == 0 {
		return out
	}
	return out.noting("%v; probes, %v apart, agree with the events in %d of %d recoveries", sample, timeOf(interval.Duration()), agreed, measured).
		provided(agreed == measured, "not every recovery is borne out by its probes")
}
