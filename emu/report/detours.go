package report

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"mplslab/emu/result"
)

// detourFinding says which connectivity detours won in the valid trials, and how many as predicted.
func detourFinding(r *result.Result) []string {
	ranks, all, predicted, searched := map[int]int{}, 0, 0, 0
	for _, t := range r.Trials {
		for _, m := range t.LSPs {
			if t.Status != result.Valid || m.Detour == nil {
				continue
			}
			ranks[m.Detour.Rank]++
			if all++; m.Detour.Rank == m.Detour.Predicted {
				predicted++
			}
			if len(m.Detour.Tries) > 1 {
				searched++
			}
		}
	}
	if all == 0 {
		return nil
	}
	var counts []string
	for _, rank := range slices.Sorted(maps.Keys(ranks)) {
		counts = append(counts, fmt.Sprintf("rank %d: %d", rank, ranks[rank]))
	}
	return []string{fmt.Sprintf("Detours: %d of %d won as predicted (%s); %d took more than one try.", predicted, all, strings.Join(counts, ", "), searched)}
}
