package campaign

import (
	"testing"

	"mplslab/emu/lab"
	"mplslab/emu/result"
)

func TestNoTwoShardsDrawAlike(t *testing.T) {
	seen := map[uint64]bool{}
	for seed := range uint64(10) {
		for index := range 50 {
			job := Job{Lab: &lab.Lab{Seed: seed}}
			if index > 0 {
				job.Shard = &result.Shard{Index: index, Count: 50}
			}
			if seen[job.seed()] || index == 0 && job.seed() != seed {
				t.Fatalf("shard %d of seed %d has the seed %d", index, seed, job.seed())
			}
			seen[job.seed()] = true
		}
	}
}
