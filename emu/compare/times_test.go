package compare

import (
	"math/rand/v2"
	"slices"
	"testing"

	"mplslab/emu/result"
)

func TestOneLSPIsNotHiddenAmongMany(t *testing.T) {
	random, crowd := rand.New(rand.NewPCG(3, 4)), model{1, 5, 200, 10}
	before, after := crowd.run(random), crowd.run(random)
	each(after.Trials, func(m *result.Measurement) {
		if m.Name == "7" {
			*m.Packets.Outage += 50
		}
	})
	c := mustCompare(t, before, after, nil)
	worse := slices.DeleteFunc(c.Differences, func(d Difference) bool { return !d.Regression })
	if c.Status != Regressed || len(worse) != 1 || worse[0].Metric != "longest_outage" || worse[0].Class != "1" {
		t.Errorf("%s, by %+v", c.Status, worse)
	}
}

func TestNewOutageOnTheSamePathIsARegression(t *testing.T) {
	for moved, want := range map[bool]Status{false: Regressed, true: Passed} {
		random, pair := rand.New(rand.NewPCG(3, 4)), model{1, 5, 2, 10}
		before, after := pair.run(random), pair.run(random)
		each(before.Trials, func(m *result.Measurement) { m.Affected = m.Name != "1" })
		if moved {
			after.LSPs[1].Path = []string{"A", "0"}
		}
		if c := mustCompare(t, before, after, nil); c.Status != want || (c.Unmatched == 1) != moved {
			t.Errorf("moved %v: %s, with %d unmatched", moved, c.Status, c.Unmatched)
		}
	}
}
