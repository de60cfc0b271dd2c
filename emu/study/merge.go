package study

import (
	"fmt"
	"slices"

	"mplslab/emu/result"
)

// Shard marks a result as a part of a study, and has the options that its lab does not tell.
type Shard struct {
	result.Shard
	// RuleSets are those of the lab that were run, or that Schemes started from.
	RuleSets []string `json:"rule_sets,omitempty"`
	Schemes  []string `json:"schemes,omitempty"`
}

// Part returns the result's shard, or nil if it is the whole study.
func (r *Result) Part() *result.Shard {
	if r.Shard == nil {
		return nil
	}
	return &r.Shard.Shard
}

// Merge works a whole study out from the replications of its shards. They must be
// all the shards of one study, finished and in order, which emu.Merge makes sure of.
func Merge(shards []*Result) (*Result, error) {
	r := *shards[0]
	r.Shard, r.Notes, r.Points, r.Expectations = nil, []string{}, slices.Clone(r.Points), slices.Clone(r.Expectations)
	for i := range r.Points {
		p := &r.Points[i]
		p.Classes, p.Replications = slices.Clone(p.Classes), nil
		for _, s := range shards {
			own := s.Points[i].Replications
			if !slices.EqualFunc(own, s.Shard.Turns(i, r.Settings.Replications), func(r Replication, turn int) bool { return r.Number == turn+1 }) {
				return nil, fmt.Errorf("shard %v does not have the replications that were dealt to it; run it again", s.Shard)
			}
			p.Replications = append(p.Replications, own...)
		}
		slices.SortFunc(p.Replications, func(a, b Replication) int { return a.Number - b.Number })
	}
	for _, s := range shards {
		for _, note := range s.Notes {
			if !slices.Contains(r.Notes, note) {
				r.Notes = append(r.Notes, note)
			}
		}
	}
	r.summarise()
	return &r, nil
}
