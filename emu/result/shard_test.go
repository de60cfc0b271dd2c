package result

import (
	"slices"
	"testing"
)

func TestShardsDealEveryTurnOnceAndEvenly(t *testing.T) {
	for kinds := range 7 {
		for turns := range 7 {
			for count := 1; count < 40; count++ {
				checkDeal(t, kinds, turns, count)
			}
		}
	}
}

func checkDeal(t *testing.T, kinds, turns, count int) {
	t.Helper()
	dealt, sizes := make([]int, kinds*turns), make([]int, count)
	for i := range count {
		for kind := range kinds {
			own := (&Shard{i + 1, count}).Turns(kind, turns)
			if sizes[i] += len(own); len(own) > (turns+count-1)/count {
				t.Fatalf("shard %d/%d has %d of a kind's %d turns", i+1, count, len(own), turns)
			}
			for _, turn := range own {
				dealt[kind*turns+turn]++
			}
		}
	}
	if slices.ContainsFunc(dealt, func(n int) bool { return n != 1 }) || slices.Max(sizes)-slices.Min(sizes) > 1 {
		t.Fatalf("%d kinds of %d turns are dealt %v times, to shards of %v", kinds, turns, dealt, sizes)
	}
}

func TestATrialRanOnTheHostOfTheLastResumptionBeforeIt(t *testing.T) {
	r := Result{Host: Host{Name: "a"}, Resumed: []Resumption{{Host: Host{Name: "b"}, Trials: 1}, {Host: Host{Name: "c"}, Trials: 3}}}
	got := ""
	for number := range 4 {
		got += r.HostOf(&Trial{Number: number + 1}).Name
	}
	if got != "abbc" {
		t.Errorf("the hosts are %s", got)
	}
}
