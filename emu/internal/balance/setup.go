package balance

import (
	"time"

	"mplslab/dataplane"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/lab"
)

// Settings returns what every AS of a lab is configured with.
func Settings(l *lab.Lab) dtia.Settings {
	s := l.Interdomain
	return dtia.Settings{
		Overload: s.Overload, OriginShare: s.OriginShare, MaxWeight: s.MaxWeight, Bands: s.Bands, Window: s.Window,
		Quota: s.Quota, Spread: s.Spread, HoldOff: l.Timers.HoldOff, WaitToRestore: l.Timers.WaitToRestore,
	}
}

// TrialOf returns what every AS is reset with. The flows are numbered from first on.
func TrialOf(s lab.Scenario, algorithm lab.Algorithm, first dataplane.FlowID, duration time.Duration) dtia.Trial {
	t := dtia.Trial{Algorithm: dtia.Algorithm(algorithm), Duration: duration}
	for i, f := range s.Flows {
		t.Flows = append(t.Flows, dtia.Flow{ID: first + dataplane.FlowID(i), From: f.From, To: f.To, Rate: f.Rate, Size: f.Size, Start: f.Start})
	}
	return t
}
