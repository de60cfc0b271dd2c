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
	Recovery    Recovery
	Router      Router
	Policy      controlplane.Policy
	Classes     []controlplane.Class
	Rules       []rules.Table
	LSPs        []controlplane.Request
	MaxDelays   map[int]time.Duration // by index into LSPs, for the planner
	Plan        Plan
	Tune        *Tune `json:",omitempty"` // nil if the lab has none
	Hosts       []Host
	Carries     map[string]Carried // by the name of an LSP
	Commands    []Command
	Probes      Probes
	Queueing    Queueing
	Faults      []Fault
	Repeat      int // valid trials for each fault
	Expect      []Expectation
	Study       *Study // nil if the lab has none
	// Interdomain is nil unless the nodes are autonomous systems. Such a lab has flows, and no LSPs.
	Interdomain *Interdomain `json:",omitempty"`
	// WithoutBFD lists the external nodes of Graph on whose links only carrier is watched.
	WithoutBFD []topology.NodeID
	// Tolerance is how late a process may run before its trial counts as disturbed.
	Tolerance time.Duration
	Seed      uint64
	// Notes say what was assumed or made up, a sentence each.
	Notes []string

	read          *reader
	lspPlaces     []place // by LSP
	commandPlaces []place
	rulePlaces    rulePlaces
	sharedNotes   []string // the Notes that hold for a study too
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
	HoldDown      time.Duration // from a recovery to re-optimisation
	GiveUp        time.Duration // after a fault, when an LSP counts as not recovered
}

// RSVP holds the settings of signalling.
type RSVP struct {
	Refresh               time.Duration
	Retransmit            time.Duration
	HelloInterval         time.Duration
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

// Detector is a way in which routers learn of a fault.
type Detector string

// The detectors.
const (
	DetectBFD     Detector = "bfd"     // a session on each link, RFC 5881
	DetectCarrier Detector = "carrier" // loss of carrier
	DetectHello   Detector = "hello"   // RSVP Hello, RFC 3209 section 5
	DetectLSPBFD  Detector = "lsp-bfd" // a session over each LSP, RFC 5884
)

// Recovery says how faults are detected and reported, and what follows a recovery.
type Recovery struct {
	Detection []Detector // at least one, each once
	// Notify sends the news straight to the ingress (RFC 3473 section 4.3),
	// in place of a PathErr that every hop handles.
	Notify bool
	// NonRevertive leaves traffic on the recovery path after a repair.
	NonRevertive bool
	// Reoptimise moves a recovered LSP to the best path that is left, after Timers.HoldDown.
	Reoptimise bool
	// Detours is how many connectivity detours an ingress may try. 0 stands for [DefaultDetours].
	Detours int
}

// Target is the kind of thing that fails.
type Target string

// The targets of a fault.
const (
	Link Target = "link"
	Node Target = "node"
	SRLG Target = "srlg" // every link of a shared risk link group
)

// FaultKind is how a target fails.
type FaultKind string

// The kinds of fault. The last two are for nodes, and OneWay is for single links.
const (
	Silent  FaultKind = "silent"  // both directions drop everything, and carrier stays
	Carrier FaultKind = "carrier" // both ends lose carrier
	OneWay  FaultKind = "one-way" // one direction drops everything
	Crash   FaultKind = "crash"   // the router loses its state, and its links their carrier
	Freeze  FaultKind = "freeze"  // the router stops, and carrier stays
)

// Fault is one entry of a campaign.
type Fault struct {
	// Each stands for every target that an LSP's working path uses, in turn.
	// There is then one Failure, which gives only Target, Kind and Flap.
	Each bool
	// Failures happen in one trial, in this order. No two share a link.
	Failures []Failure
	// Changes are the LSPs that start and end in that trial, in order of time.
	Changes []Change
}

// Failure is one thing that fails. Target says which of Arc, Node and SRLG names it.
type Failure struct {
	Target Target
	Kind   FaultKind
	Arc    topology.Arc // in the direction in which the lab names the link
	Node   topology.NodeID
	SRLG   string
	After  time.Duration // from the first item of the fault
	Flap   Flap
}

// Flap makes a link fail and come back several times.
type Flap struct {
	Count    int // 0: the link does not flap
	Down, Up time.Duration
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
	// LossAfter is the share of an LSP's packets that it loses from the switchover to the repair.
	LossAfter Metric = "loss_after"
	// Relief is the time until no link of an inter-domain lab is overloaded.
	Relief Metric = "relief"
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
	LSP       string // or the name of a flow
	Metric    Metric
	Statistic Statistic
	Time      time.Duration // the bound, for every metric but Lost and LossAfter
	Packets   int           // the bound for Lost
	Share     float64       // the bound for LossAfter
}
