package measure

import (
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// origins gives the trial of each measurement that statistics are made of.
type origins map[*result.Measurement]int

func originsOf(trials []result.Trial) origins {
	o := origins{}
	for i := range trials {
		for m := range affected(trials[i : i+1]) {
			o[m] = i
		}
	}
	return o
}

// count is the size of a sample. The LSPs that one fault cuts share its
// detection time, so a trial counts once, however many values it gives.
func (o origins) count(members []*result.Measurement, metric lab.Metric) int {
	trials := map[int]bool{}
	for _, m := range members {
		if _, ok := valueOf(m, metric); ok {
			trials[o[m]] = true
		}
	}
	return len(trials)
}

// tooFew reports whether less than one whole trial would lie beyond a percentile.
// The maximum claims nothing but to be the largest that was seen.
func tooFew(trials int, statistic lab.Statistic) bool {
	return statistic != lab.Max && trials*(100-percents[statistic]) < 100
}
