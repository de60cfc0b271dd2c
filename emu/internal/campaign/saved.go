package campaign

import (
	"reflect"
	"slices"

	"mplslab/emu/internal/balance"
	"mplslab/emu/internal/disk"
	"mplslab/emu/internal/measure"
	"mplslab/emu/internal/origin"
	"mplslab/emu/result"
)

// This file keeps the result of a lab that stays up, if it has a directory.

// keptTrials bounds the result. The oldest trials make way.
const keptTrials = 1000

// keepUpdates has the result follow what the controller reports.
func (d *daemon) keepUpdates() {
	d.kept = d.Outline()
	d.kept.Origin, d.kept.Source = origin.Now(), d.job.Stay.Source
	MarkUnawaited(d.lab, d.kept)
	update := d.update
	d.update = func(u Update) {
		if u.Apply(d.kept); u.Ran != nil {
			_ = d.save() // the lab is ending, and its directory has taken the output just now
		}
		update(u)
	}
}

func (d *daemon) save() error {
	if d.job.Dir == "" || d.status.Load() == nil {
		return nil
	}
	r := d.kept
	r.Faults, r.Summary = []result.Tally{}, measure.Summarise(r.LSPs, r.Trials)
	if d.domains != nil {
		balance.Conclude(d.lab, r, false)
	}
	for _, t := range r.Trials {
		i := slices.IndexFunc(r.Faults, func(tally result.Tally) bool { return reflect.DeepEqual(tally.Fault, t.Fault) })
		if i < 0 {
			i, r.Faults = len(r.Faults), append(r.Faults, result.Tally{Fault: t.Fault})
		}
		if t.Status == result.Valid {
			r.Faults[i].Valid++
		} else {
			r.Faults[i].Disturbed++
		}
	}
	document, err := disk.Document(r)
	if err != nil {
		return err
	}
	return disk.Replace(d.job.Dir, nil, document)
}

func (d *daemon) keepTrial(t result.Trial) error {
	if d.job.Dir == "" {
		return nil
	}
	t.LSPs = slices.Clone(t.LSPs) // the reply is sent outside the turn
	d.kept.Trials = append(slices.Delete(d.kept.Trials, 0, max(0, len(d.kept.Trials)+1-keptTrials)), t)
	return d.save()
}

// keepReversions completes the trial whose fault, alone, a valid repair has mended.
func (d *daemon) keepReversions(number int, repair result.Repair) error {
	i := slices.IndexFunc(d.kept.Trials, func(t result.Trial) bool { return t.Number == number })
	if i < 0 || repair.Status != result.Valid {
		return nil
	}
	measured := d.kept.Trials[i].LSPs
	for _, r := range repair.LSPs {
		if j := slices.IndexFunc(measured, func(m result.Measurement) bool { return m.Name == r.Name && m.Recovery != nil }); j >= 0 {
			measured[j].Reversion, measured[j].PutBack = r.Reversion, r.PutBack
		}
	}
	return d.save()
}
