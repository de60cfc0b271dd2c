package lsr

import (
	"maps"
	"slices"

	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// Counters are a router's totals since its process started. Reading them resets nothing.
type Counters struct {
	// Sent includes the frames that a cut then lost: the sender cannot tell.
	Sent, Received                 Traffic
	MessagesSent, MessagesReceived Messages
	Drops                          map[string]uint64
	Overflows                      int
	Queues                         []dataplane.QueueState
}

// Traffic is by port, as far as the last that has had a frame.
type Traffic []Volume

// Volume counts Ethernet frames, with their headers.
type Volume struct{ Packets, Bytes uint64 }

// On returns the volume of a port.
func (t Traffic) On(port int) Volume {
	if port >= len(t) {
		return Volume{}
	}
	return t[port]
}

func (t *Traffic) count(frames []dataplane.Frame) {
	for i := range frames {
		f := &frames[i]
		for int(f.Port) >= len(*t) {
			*t = append(*t, Volume{})
		}
		v := &(*t)[f.Port]
		v.Packets++
		v.Bytes += uint64(len(f.Data))
	}
}

// Messages counts RSVP messages by type.
type Messages map[wire.Type]uint64

func (m Messages) count(message []byte) {
	if len(message) > 1 {
		m[wire.Type(message[1])]++
	}
}

func newCounters() Counters {
	return Counters{MessagesSent: Messages{}, MessagesReceived: Messages{}, Drops: map[string]uint64{}}
}

func (c *Counters) addLosses(l *Log) {
	c.Overflows += l.Overflows
	for reason, count := range l.Drops {
		c.Drops[reason] += count
	}
}

// counters adds the open log, which a campaign will take, to the totals of those that it has taken.
func (r *router) counters() (*Counters, error) {
	err, t := r.gatherDrops(), &r.totals
	c := &Counters{
		slices.Clone(t.Sent), slices.Clone(t.Received), maps.Clone(t.MessagesSent), maps.Clone(t.MessagesReceived),
		maps.Clone(t.Drops), t.Overflows, r.plane.Queues(),
	}
	c.addLosses(&r.log)
	return c, err
}
