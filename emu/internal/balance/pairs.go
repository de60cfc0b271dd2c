package balance

import (
	"cmp"
	"encoding/json"
	"slices"

	"mplslab/emu/result"
)

// Case is what the trials of all algorithms have in common: a scenario and a fault.
type Case struct {
	Scenario int
	fault    string
}

// series is the trials of one algorithm in one case.
type series struct {
	Case
	engineering string
}

// CaseOf returns the case of a trial that has a balance.
func CaseOf(t *result.Trial) Case {
	text, _ := json.Marshal(t.Fault) // it has only text and finite numbers
	return Case{t.Balance.Scenario, string(text)}
}

// Baselines gives, for each trial, the index of the baseline's that it is set against, or -1. The nth
// valid trial of a case goes with the baseline's nth, so that no baseline weighs more than another.
func Baselines(trials []result.Trial) []int {
	baselines := map[Case][]int{}
	for i := range trials {
		if t := &trials[i]; Counts(t, result.Baseline) {
			baselines[CaseOf(t)] = append(baselines[CaseOf(t)], i)
		}
	}
	pairs, seen := slices.Repeat([]int{-1}, len(trials)), map[series]int{}
	for i := range trials {
		t := &trials[i]
		if t.Balance == nil || t.Balance.Engineering == result.Baseline {
			continue
		}
		s := series{CaseOf(t), t.Balance.Engineering}
		if all := baselines[s.Case]; all != nil {
			pairs[i] = all[seen[s]%len(all)]
		}
		if t.Status == result.Valid {
			seen[s]++
		}
	}
	return pairs
}

// Counts reports whether a trial is a valid one of an algorithm.
func Counts(t *result.Trial, engineering string) bool {
	return t.Status == result.Valid && t.Balance != nil && t.Balance.Engineering == engineering
}

// Rounds groups the indices of the trials: the nth valid one of each algorithm in one case, the baseline's
// first. Every case's first round comes before any's second. Last come the disturbed trials, each by itself.
func Rounds(trials []result.Trial) [][]int {
	type round struct {
		Case
		nth int
	}
	var order []round
	members, seen := map[round][]int{}, map[series]int{}
	for i := range trials {
		t := &trials[i]
		if t.Balance == nil {
			continue
		}
		r := round{CaseOf(t), len(trials) + i}
		if s := (series{r.Case, t.Balance.Engineering}); t.Status == result.Valid {
			r.nth = seen[s]
			seen[s]++
		}
		if members[r] == nil {
			order = append(order, r)
		}
		if t.Balance.Engineering == result.Baseline {
			members[r] = slices.Insert(members[r], 0, i)
		} else {
			members[r] = append(members[r], i)
		}
	}
	slices.SortStableFunc(order, func(a, b round) int { return cmp.Compare(a.nth, b.nth) })
	rounds := make([][]int, len(order))
	for i, r := range order {
		rounds[i] = members[r]
	}
	return rounds
}
