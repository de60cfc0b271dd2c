package lsr

import (
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
)

// Discards is what one queue of an arc has lost.
type Discards struct {
	Arc topology.Arc
	dataplane.Discards
}

// discardLog turns the data plane's running totals into what is new since the last log.
type discardLog map[dataplane.Discards]dataplane.Discards // by queue, with no counts

func (r *router) newDiscards() (news []Discards) {
	if r.discarded == nil {
		r.discarded = discardLog{}
	}
	for _, total := range r.plane.Discards() {
		queue := dataplane.Discards{Port: total.Port, Control: total.Control, TrafficClass: total.TrafficClass}
		if last := r.discarded[queue]; last != total {
			r.discarded[queue] = total
			queue.Congestion, queue.Chance = total.Congestion-last.Congestion, total.Chance-last.Chance
			news = append(news, Discards{r.links[total.Port].Arc, queue})
		}
	}
	return news
}
