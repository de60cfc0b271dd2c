package emu

import (
	"errors"
	"slices"

	"mplslab/emu/internal/campaign"
	"mplslab/emu/result"
)

func checkShard(l *Lab, shard *result.Shard) error {
	if shard != nil && l.Source() == nil {
		return errors.New("only a lab that is as it was loaded can be sharded, since merging compares the shards' labs; write it to a file first")
	}
	return shard.Check()
}

// deal makes an outline that of a shard.
func deal(l *Lab, r *Result, shard *result.Shard) {
	if r.Shard = shard; shard == nil {
		return
	}
	for i := range r.Faults {
		r.Faults[i].Share = new(len(campaign.Turns(l, shard, i)))
	}
}

// idle is whether a result is of a shard that was dealt nothing. The first still builds a lab that has no faults.
func idle(r *Result) bool {
	return r.Shard != nil && r.Shard.Index > 1 && !slices.ContainsFunc(r.Faults, func(t result.Tally) bool { return r.Wanted(t) > 0 })
}

// withholdVerdicts leaves a shard's expectations to the whole.
func withholdVerdicts(r *Result) {
	if r.Shard == nil {
		return
	}
	for i := range r.Expectations {
		r.Expectations[i].Outcome, r.Expectations[i].Reason = result.Undecided, "only the merged shards can tell"
	}
}

func shardOption(s *result.Shard) string {
	if s == nil {
		return "no --shard"
	}
	return "--shard " + s.String()
}
