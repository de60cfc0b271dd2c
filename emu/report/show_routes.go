package report

import (
	"cmp"
	"fmt"
	"strings"

	"mplslab/emu/result"
)

func routeRows(routes []result.LiveRoute) [][]string {
	rows := [][]string{{"AS", "toward", "label", "rank", "next hops (weight)"}}
	for _, r := range routes {
		var hops []string
		for i, hop := range r.Hops {
			hops = append(hops, fmt.Sprintf("%s (%d)", brief(hop), r.Weights[i]))
		}
		rows = append(rows, []string{brief(r.AS), brief(r.Toward), fmt.Sprint(r.Label), r.Rank, cmp.Or(strings.Join(hops, ", "), none)})
	}
	return rows
}
