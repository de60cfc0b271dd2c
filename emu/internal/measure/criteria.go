package measure

import (
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/result"
)

// latencies returns, in order of arrival, those of the probes that came by a route.
func (f *Flow) latencies(route topology.Path) (found []time.Duration) {
	for _, a := range f.Arrivals {
		if a.Seq < len(f.Sent) && slices.Equal(a.Route, route) {
			found = append(found, a.At.Sub(f.Sent[a.Seq]))
		}
	}
	return found
}

func medianOf(values []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(values))[(len(values)-1)/2]
}

// addCriteria adds what a recovery costs besides its outage.
func (t *Trial) addCriteria(m *result.Measurement, s story) {
	h := s.hits[0]
	cut := h.failure.Cuts[0].From
	before, during := s.latencies(s.routeAt(cut)), s.latencies(h.moved.Route)
	if len(before) > 0 && len(during) > 1 {
		var variation time.Duration
		for i := 1; i < len(during); i++ {
			variation += (during[i] - during[i-1]).Abs()
		}
		m.AddedLatency = new(result.MillisOf(medianOf(during) - medianOf(before)))
		m.Jitter = new(result.MillisOf(variation / time.Duration(len(during)-1)))
	}
	// Without re-optimisation, protection comes back only with the repair, whose time is the lab's choice.
	if s.Protected && s.rerouting != nil {
		atIngress := s.did(event.Protected).by(s.rerouting.by)
		if e := t.first(Span{s.rerouting.done, t.quietUntil(s, s.rerouting.done)}, atIngress); e != nil {
			m.Unprotected = new(result.MillisOf(e.At.Sub(cut)))
		}
	}
}
