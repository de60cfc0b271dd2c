package coverage

import "mplslab/controlplane/connectivity"

type criterion string

const (
	byExact     criterion = "exact"
	byHeuristic criterion = "heuristic"
	byShortest  criterion = "shortest"
	byRandom    criterion = "random"
)

// ranking is a way to choose detours.
type ranking struct {
	By      criterion `json:"by"`
	OffPath bool      `json:"off_path"`
}

func (r ranking) String() string {
	if r.OffPath {
		return string(r.By) + ", off-path"
	}
	return string(r.By) + ", unfiltered"
}

// shares are those of [connectivity.Shares], for one network or as means of several.
type shares[Share any] struct {
	ranking
	Cumulative []Share `json:"cumulative"`
	Alone      []Share `json:"alone"`
}

func rankings(c *connectivity.Coverage) []shares[float64] {
	of := func(by criterion, offPath bool, s connectivity.Shares) shares[float64] {
		return shares[float64]{ranking{by, offPath}, s.Cumulative, s.Alone}
	}
	return []shares[float64]{
		of(byExact, true, c.Exact), of(byHeuristic, true, c.Heuristic), of(byShortest, true, c.Shortest), of(byRandom, true, c.RandomOffPath),
		of(byExact, false, c.ExactUnfiltered), of(byHeuristic, false, c.HeuristicUnfiltered), of(byRandom, false, c.Random),
	}
}
