package msglog

import (
	"cmp"
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
)

// Taken is the pages of one router.
type Taken struct {
	Router topology.NodeID
	Pages  Pages
}

// End is an entry, with the router that noted it.
type End struct {
	Entry
	Router topology.NodeID
}

// Flight is one message. It lacks the end that no router noted.
type Flight struct{ Departure, Arrival *End }

// First returns the earlier of the ends that a flight has.
func (f Flight) First() *End { return cmp.Or(f.Departure, f.Arrival) }

// clockSlack allows for the kernel's timestamps, which are converted from another clock.
const clockSlack = 100 * time.Microsecond

// Pair returns the flights in order of time. least gives the least time that a
// departure can take to arrive. If a log ran out of room, full is the first time
// that one did, and a later departure of that protocol is left out.
func Pair(logs []Taken, least func(*End) time.Duration) (flights []Flight, full event.Instant) {
	for protocol := range protocols {
		var until event.Instant
		alike := map[string][]*End{}
		for _, l := range logs {
			until = earliest(until, l.Pages[protocol].Full)
			for _, e := range l.Pages[protocol].entries(protocol) {
				alike[string(e.Payload)] = append(alike[string(e.Payload)], &End{e, l.Router})
			}
		}
		for _, ends := range alike {
			ends = slices.DeleteFunc(ends, func(e *End) bool { return until != 0 && e.At >= until })
			flights = append(flights, pairAlike(ends, least)...)
		}
		full = earliest(full, until)
	}
	slices.SortStableFunc(flights, func(a, b Flight) int {
		return cmp.Or(cmp.Compare(a.First().At, b.First().At), cmp.Compare(a.First().Router, b.First().Router),
			slices.Compare(a.First().Payload, b.First().Payload))
	})
	return flights, full
}

func earliest(a, b event.Instant) event.Instant {
	if a == 0 || b != 0 && b < a {
		return b
	}
	return a
}

// pairAlike pairs the ends of messages that have the same bytes, and so one
// sender: a discriminator or a message's number is among them. They keep their
// order on the way, so from the last arrival back, each takes the latest
// departure that could have made it.
func pairAlike(ends []*End, least func(*End) time.Duration) (flights []Flight) {
	slices.SortStableFunc(ends, func(a, b *End) int { return cmp.Compare(b.At, a.At) })
	departures := slices.DeleteFunc(slices.Clone(ends), func(e *End) bool { return !e.Sent })
	for _, arrival := range ends {
		if arrival.Sent {
			continue
		}
		for len(departures) > 0 && departures[0].At.Add(least(departures[0])-clockSlack) > arrival.At {
			flights, departures = append(flights, Flight{Departure: departures[0]}), departures[1:]
		}
		f := Flight{Arrival: arrival}
		if len(departures) > 0 {
			f.Departure, departures = departures[0], departures[1:]
		}
		flights = append(flights, f)
	}
	for _, d := range departures {
		flights = append(flights, Flight{Departure: d})
	}
	return flights
}
