package emu

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"mplslab/emu/internal/balance"
	"mplslab/emu/internal/campaign"
	"mplslab/emu/internal/record"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

// wholeOutline is the first shard's result without what is its own, and with every shard's notes.
func wholeOutline(shards []shardFile) *Result {
	r := *shards[0].Run
	r.Shard, r.Resumed, r.Captures, r.Notes = nil, nil, nil, []string{}
	r.Trials, r.Summary, r.Expectations = []result.Trial{}, []result.Group{}, []result.Verdict{}
	r.Holdings, r.Drops = []result.Holding{}, map[string]uint64{}
	r.Faults, r.Commands = slices.Clone(r.Faults), slices.Clone(r.Commands)
	for i := range r.Faults {
		r.Faults[i].Share, r.Faults[i].Valid, r.Faults[i].Disturbed = nil, 0, 0
	}
	for i := range r.Commands {
		r.Commands[i].Runs = r.Commands[i].Runs[:0:0]
	}
	for _, s := range shards {
		for _, note := range s.Run.Notes {
			if !slices.Contains(r.Notes, note) {
				r.Notes = append(r.Notes, note)
			}
		}
	}
	return &r
}

// trialsByFault cuts a result's trials into stretches, each with those of a number of its faults.
func trialsByFault(r *Result, faults int) (stretches [][]result.Trial) {
	rest := r.Trials
	for tallies := range slices.Chunk(r.Faults, faults) {
		n := 0
		for _, t := range tallies {
			n += t.Valid + t.Disturbed
		}
		stretches, rest = append(stretches, rest[:n]), rest[n:]
	}
	return stretches
}

// mergeSimulated goes through the study again, with each trial taken from its shard and not run.
func mergeSimulated(l *Lab, shards []shardFile) (*Result, error) {
	r := wholeOutline(shards)
	left := make([][][]result.Trial, len(shards))
	for i, s := range shards {
		left[i] = trialsByFault(s.Run, 1)
	}
	for fault := range r.Faults {
		owner := map[int]int{}
		for i, s := range shards {
			for _, turn := range campaign.Turns(l, s.shard(), fault) {
				owner[turn] = i
			}
		}
		trials, err := campaign.TakeTurns(&r.Faults[fault], campaign.Turns(l, nil, fault), l.Repeat, func(turn, _ int) (t result.Trial, err error) {
			own := &left[owner[turn]][fault]
			if len(*own) == 0 {
				return t, notDealt(shards[owner[turn]])
			}
			t, *own = (*own)[0], (*own)[1:]
			return t, nil
		})
		if err != nil {
			return nil, err
		}
		for _, t := range trials {
			t.Number = len(r.Trials) + 1
			r.Trials = append(r.Trials, t)
		}
	}
	balance.Conclude(l, r, !short(r))
	r.Status = statusOf(r, nil)
	return r, nil
}

// mergeLive takes each scheme's trials shard by shard, and leaves their new numbers in sources.
func mergeLive(l *Lab, shards []shardFile, sources []record.Shard) *Result {
	r := wholeOutline(shards)
	schemes := headOf(r).Schemes
	if schemes == nil {
		schemes = []string{""}
	}
	lsps, faults := len(r.LSPs)/len(schemes), len(r.Faults)/len(schemes)
	for k, scheme := range schemes {
		first := len(r.Trials)
		for i := 0; i < len(shards) && faults > 0; i++ {
			s := shards[i].Run
			for _, t := range trialsByFault(s, faults)[k] {
				sources[i].Numbers[t.Number] = len(r.Trials) + 1
				t.Host = new(s.HostOf(&t))
				t.Number, t.Shard = len(r.Trials)+1, s.Shard.Index
				r.Trials = append(r.Trials, t)
			}
			for f := k * faults; f < (k+1)*faults; f++ {
				r.Faults[f].Valid += s.Faults[f].Valid
				r.Faults[f].Disturbed += s.Faults[f].Disturbed
			}
		}
		own := &Result{Settings: r.Settings, LSPs: r.LSPs[k*lsps:][:lsps], Faults: r.Faults[k*faults:][:faults], Trials: r.Trials[first:]}
		part{lab: l, scheme: scheme, result: own}.conclude(true)
		r.Summary, r.Expectations, r.Interdomain = append(r.Summary, own.Summary...), append(r.Expectations, own.Expectations...), own.Interdomain
	}
	for i, s := range shards {
		addShard(r, s.Run, sources[i])
	}
	r.Status = statusOf(r, nil)
	return r
}

// addShard adds what a shard has beside its trials.
func addShard(r, s *Result, source record.Shard) {
	r.Merged = append(r.Merged, result.Merged{Index: source.Index, Host: s.Host, Started: s.Started, Setup: s.Setup, Resumed: s.Resumed})
	if s.Started.Before(r.Started) {
		r.Started = s.Started
	}
	for _, h := range s.Holdings {
		h.Shard = source.Index
		r.Holdings = append(r.Holdings, h)
	}
	for reason, count := range s.Drops {
		r.Drops[reason] += count
	}
	for i, c := range s.Commands {
		for _, run := range c.Runs {
			run.Shard, run.Trial, run.File = source.Index, source.Numbers[run.Trial], source.Rename(run.File)
			r.Commands[i].Runs = append(r.Commands[i].Runs, run)
		}
	}
}

// hostWarnings says how the hosts of a merged run's valid trials differ, in what can shift a time. A name cannot.
func hostWarnings(r *Result) (warnings []string) {
	either := func(is bool, yes, no string) string { return map[bool]string{true: yes, false: no}[is] }
	for _, aspect := range []struct {
		name string
		of   func(*result.Host) string
	}{
		{"kernel", func(h *result.Host) string { return report.Name(h.Kernel) }},
		{"number of CPUs", func(h *result.Host) string { return strconv.Itoa(h.CPUs) }},
		{"privileges", func(h *result.Host) string { return either(h.Rootless, "rootless", "root") }},
		{"priority", func(h *result.Host) string { return either(h.Realtime, "real-time", "ordinary") }},
	} {
		shards := map[string][]int{}
		for _, t := range r.Trials {
			if value := aspect.of(t.Host); t.Status == result.Valid && !slices.Contains(shards[value], t.Shard) {
				shards[value] = append(shards[value], t.Shard)
			}
		}
		if len(shards) < 2 {
			continue
		}
		var sides []string
		for _, value := range slices.Sorted(maps.Keys(shards)) {
			sides = append(sides, value+" in "+shardList(slices.Sorted(slices.Values(shards[value]))))
		}
		warnings = append(warnings, fmt.Sprintf("The hosts differ in %s (%s), and the figures mix their times.", aspect.name, strings.Join(sides, "; ")))
	}
	return warnings
}
