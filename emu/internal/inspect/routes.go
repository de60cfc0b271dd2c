package inspect

import (
	"mplslab/emu/result"
)

// routes lists each autonomous system's routes to the flows' destinations.
func (v *view) routes() []result.LiveRoute {
	if v.Lab.Interdomain == nil {
		return nil
	}
	all := []result.LiveRoute{}
	for n, d := range v.chosen {
		for _, r := range d.Routes {
			route := result.LiveRoute{AS: v.name(n), Toward: v.name(r.Destination), Label: uint32(r.Label), Rank: r.Rank.String(), Hops: []string{}, Weights: []int{}}
			for _, h := range r.Hops {
				route.Hops, route.Weights = append(route.Hops, v.name(v.graph.To(h.Arc))), append(route.Weights, h.Weight)
			}
			all = append(all, route)
		}
	}
	return all
}
