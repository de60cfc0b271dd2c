package campaign

import (
	"math/rand/v2"

	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Turns returns the repeats of a plan's fault that are a shard's. The algorithms
// of a scenario and fault go together, so that each meets its baseline on one host.
func Turns(l *lab.Lab, shard *result.Shard, fault int) []int {
	return shard.Turns(caseOf(l, fault), l.Repeat)
}

func caseOf(l *lab.Lab, fault int) int {
	if l.Interdomain != nil {
		return fault / len(l.Interdomain.Engineering)
	}
	return fault
}

// wanted is how many valid trials of a fault the job is to end with.
func (j Job) wanted(fault int) int { return len(Turns(j.Lab, j.Shard, fault)) }

// seed is that of the job's phases, timers' jitter, random loss and load. Shards that
// shared one would repeat each other's trials. The network and its LSPs are drawn by then.
func (j Job) seed() uint64 {
	if j.Shard == nil {
		return j.Lab.Seed
	}
	return rand.New(rand.NewPCG(j.Lab.Seed, uint64(j.Shard.Index))).Uint64()
}
