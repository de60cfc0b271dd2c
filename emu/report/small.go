package report

import (
	"slices"

	"mplslab/emu/result"
)

// smallSamples marks the percentiles of a table that have too few trials, and remembers whether any had.
type smallSamples struct{ median, p95 bool }

// mark goes before a figure, so that the digits of a column stay in line.
func (s *smallSamples) mark(o *result.Spread, statistic string) string {
	switch {
	case !slices.Contains(o.TooFewTrialsFor, statistic):
		return ""
	case statistic == "p50":
		s.median = true
	default:
		s.p95 = true
	}
	return "~"
}

func (s *smallSamples) footnote() string {
	switch {
	case s.median:
		return "  ~ too few trials: a median needs 2, and a p95 20; raise repeat\n"
	case s.p95:
		return "  ~ too few trials: a p95 needs 20; raise repeat\n"
	}
	return ""
}
