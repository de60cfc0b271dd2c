package lab

import (
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// Interdomain is the traffic of a lab whose nodes are autonomous systems, and how they engineer it.
type Interdomain struct {
	// Engineering lists what each scenario is run with. The first is always [NoEngineering], the baseline.
	Engineering []Algorithm
	Overload    float64       // the share of a link's rate above which it is overloaded
	OriginShare float64       // the share of it at which [ManyOrigins] selects an origin
	MaxWeight   int           // the most packets that go to one next hop in a round
	Bands       int           // of load, for [ByClasses]; an even number
	Window      time.Duration // over which load is measured
	Quota       bool          // whether the quota rule applies
	Spread      bool          // whether [ByClasses] moves its best and worst classes apart
	// Duration is how long a trial's traffic lasts. With a fault it counts from
	// the fault, which comes after Lead.
	Duration, Lead time.Duration
	// Scenarios has one item if the lab lists its flows, and none only if it has no traffic.
	Scenarios []Scenario
}

// Algorithm is a way to rebalance traffic between autonomous systems.
type Algorithm string

// The algorithms.
const (
	NoEngineering Algorithm = "none"
	OneOrigin     Algorithm = "one-origin"
	ManyOrigins   Algorithm = "many-origins"
	ByClasses     Algorithm = "classes"
)

// Scenario is the flows that run together in a trial.
type Scenario struct {
	Flows []Flow
}

// Flow is evenly spaced packets from one autonomous system to another.
type Flow struct {
	Name     string // no other flow of the lab has it, in any scenario
	From, To topology.NodeID
	Rate     bandwidth.Rate // of IP packets
	Size     int            // of an IP packet, in bytes
	Start    time.Duration  // from the start of the trial's traffic
}

// Interval returns the time from one packet to the next.
func (f Flow) Interval() time.Duration { return Wire{Rate: f.Rate}.SendingTime(f.Size) }
