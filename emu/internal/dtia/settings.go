package dtia

import (
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/dataplane"
)

// Algorithm is a way to relieve an overloaded link, named as in a lab file.
type Algorithm string

// The algorithms, in the order of Silva's sections 4.4.1 to 4.4.3, after the baseline.
const (
	None        Algorithm = "none"
	OneOrigin   Algorithm = "one-origin"
	ManyOrigins Algorithm = "many-origins"
	Classes     Algorithm = "classes"
)

// Settings are the same at every AS. A load is a fraction of a link's rate.
type Settings struct {
	Overload    float64 // ψ: a link with more load is overloaded
	OriginShare float64 // ρ: ManyOrigins selects the origins that have at least this load
	MaxWeight   int     // ∇
	Bands       int     // n, which is even
	Window      time.Duration
	Quota       bool // favour the hops that are the destination, or feed the overloaded AS by another link
	Spread      bool // Classes moves the best and the worst hops to the outer classes

	HoldOff, WaitToRestore time.Duration
}

// Flow is a stream of evenly spaced, numbered packets from one AS to another.
type Flow struct {
	ID       dataplane.FlowID
	From, To topology.NodeID
	Rate     bandwidth.Rate // of IP packets
	Size     int            // of an IP packet, in bytes; each 2 over 50 record one link of its route
	Start    time.Duration  // after the trial's
}

// Interval returns the time between two packets.
func (f Flow) Interval() time.Duration {
	return max(1, time.Duration(8*int64(f.Size)*int64(time.Second)/int64(f.Rate)))
}

// Trial is the same at every AS.
type Trial struct {
	Algorithm Algorithm
	// Flows are those of the whole network. An AS has routes to their destinations alone.
	Flows []Flow
	// Duration is when every flow ends, after the trial's start. With zero they go on until they are stopped.
	Duration time.Duration
}
