// Package lab reads lab files. Parsing is strict, and every error gives the
// file, the line, the cause and a cure.
package lab

import (
	"time"

	"mplslab/controlplane"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

// Lab is a lab file with its topology read, its names resolved and its
// defaults filled in. It is plain data.
type Lab struct {
	Name        string
	Description string // one line; may be empty
	Graph       topology.Graph
	BFD         BFD
	Timers      Timers
	RSVP        RSVP
	Router      Router
	Classes     []controlplane.Class
	Rules       []rules.Table
	LSPs        []controlplane.Request
	Probes      Probes
	Faults      []Fault
	Repeat      int // valid trials for each fault
	Expect      []Expectation
	// Tolerance is how late a process may run before its trial counts as disturbed.
	Tolerance time.Duration
	Seed      uint64
	// Notes say what was assumed or made up, a sentence each.
	Notes []string

	lspPlaces []place // by LSP
}

// BFD holds the timers of every link's session.
type BFD struct {
	Interval     time.Duration
	IdleInterval time.Duration // while the session is down
	Multiplier   uint8
}

// Timers are those of RFC 3469, and the limit of a trial's patience.
type Timers struct {
	HoldOff       time.Duration
	WaitToRestore time.Duration
	GiveUp        time.Duration // after a fault, when an LSP counts as not recovered
}

// RSVP holds the settings of signalling.
type RSVP struct {
	Refresh               time.Duration
	Retransmit            time.Duration
	PenultimateHopPopping bool
}

// Router holds delays that make the routers as slow as real ones.
type Router struct {
	Signalling      time.Duration // for each message received
	PathComputation time.Duration // for each new route
	TableUpdate     time.Duration // for each LSP that is moved
}

// Probes describes the measuring traffic.
type Probes struct {
	Interval time.Duration
	// Stated is whether the lab gave the interval. If it did not, a trial
	// with many LSPs may use a longer one.
	Stated bool
}

// FaultKind is how a link fails.
type FaultKind string

// The kinds of link fault.
const (
	Silent  FaultKind = "silent"  // both directions drop everything, and carrier stays
	Carrier FaultKind = "carrier" // both ends lose carrier
	OneWay  FaultKind = "one-way" // one direction drops everything
)

// Fault is one entry of a campaign.
type Fault struct {
	Kind FaultKind
	// EachLink stands for every link that an LSP's working path uses, in turn.
	EachLink bool
	// Arc is otherwise the link, in the direction in which the lab names it.
	Arc topology.Arc
}

// Metric is a figure that a trial gives for an LSP.
type Metric string

// The metrics of packets, and the phases of the recovery cycle.
const (
	Outage       Metric = "outage"
	Gap          Metric = "gap"
	Lost         Metric = "lost"
	Total        Metric = "total"
	Detection    Metric = "detection"
	HoldOff      Metric = "hold_off"
	Notification Metric = "notification"
	Operation    Metric = "operation"
	Traffic      Metric = "traffic"
)

// Statistic sums up a metric over the affected LSPs of the valid trials.
type Statistic string

// The statistics that can be bounded.
const (
	P50 Statistic = "p50"
	P95 Statistic = "p95"
	P99 Statistic = "p99"
	Max Statistic = "max"
)

// Expectation is one upper bound. With neither Class nor LSP it covers all LSPs.
type Expectation struct {
	Class     string
	LSP       string
	Metric    Metric
	Statistic Statistic
	Time      time.Duration // the bound, for every metric but Lost
	Packets   int           // the bound for Lost
}
