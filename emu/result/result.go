// Package result is the outcome of a run, as Go values and as JSON.
package result

import (
	"math"
	"time"

	"mplslab/controlplane/rules"
)

// Format is the version of every JSON document.
const Format = 1

// Millis is a time in milliseconds, to the microsecond.
type Millis float64

// MillisOf converts a duration.
func MillisOf(d time.Duration) Millis {
	return Millis(d.Round(time.Microsecond)/time.Microsecond) / 1000
}

// Duration is the inverse of MillisOf.
func (m Millis) Duration() time.Duration {
	return time.Duration(math.Round(float64(m)*1000)) * time.Microsecond
}

// Status is how a run ended.
type Status string

// The ends of a run. A failed expectation outranks all but an interruption.
const (
	Passed      Status = "passed"      // every fault has its valid trials, and every expectation is met
	Failed      Status = "failed"      // an expectation is not met, or a command failed
	Noisy       Status = "noisy"       // the host was too noisy to give every fault its valid trials
	Aborted     Status = "aborted"     // the lab broke; Result.Error says how
	Interrupted Status = "interrupted" // the caller cancelled the run
	Partial     Status = "partial"     // a shard has done its share; the merged result passes or fails
)

// Result is everything that a run measured.
type Result struct {
	Format   int      `json:"format"`
	Lab      string   `json:"lab"`
	Status   Status   `json:"status,omitempty"` // empty unless the lab's faults were run
	Error    string   `json:"error,omitempty"`
	Shard    *Shard   `json:"shard,omitempty"` // set if this is only a part of the run
	Seed     uint64   `json:"seed"`
	Notes    []string `json:"notes"`
	Host     Host     `json:"host"`
	Routers  int      `json:"routers"`
	Links    int      `json:"links"`
	Settings Settings `json:"settings"`
	Origin
	Resumed []Resumption `json:"resumed,omitempty"`
	// Merged lists the shards that a live run was merged from. Host and Setup are then the first's.
	Merged  []Merged `json:"merged,omitempty"`
	Source  *Source  `json:"source,omitempty"`
	Network *Network `json:"network,omitempty"`
	// Setup is the time to build the lab, signal its LSPs and probe each once.
	Setup Millis `json:"setup_ms"`

	Hosts    []EdgeHost `json:"hosts,omitempty"`
	Commands []Command  `json:"commands,omitempty"`

	LSPs         []LSP         `json:"lsps"`
	External     []External    `json:"external,omitempty"`
	Reservations []Reservation `json:"reservations"`
	Faults       []Tally       `json:"faults"`
	Summary      []Group       `json:"summary"`
	Expectations []Verdict     `json:"expectations"`
	Trials       []Trial       `json:"trials"`
	Holdings     []Holding     `json:"holdings"` // empty if the run ended early
	// Interdomain is set in a lab of autonomous systems. Its flows are then the LSPs, once for each algorithm, which is their scheme.
	Interdomain *Interdomain `json:"interdomain,omitempty"`
	// Drops counts, by reason, what the routers discarded in the whole run.
	Drops map[string]uint64 `json:"drops"`
	// Captures lists the files of frames that the run wrote.
	Captures []Capture `json:"captures,omitempty"`
}

// Capture is the file that holds both directions of a link.
type Capture struct {
	Link  [2]string `json:"link"`
	Name  string    `json:"name,omitempty"`  // of the link, if it has one
	File  string    `json:"file"`            // from the run's directory
	Shard int       `json:"shard,omitempty"` // in a merged run
}

// Host describes where and how the lab ran.
type Host struct {
	Name     string `json:"name,omitempty"`
	Kernel   string `json:"kernel"`
	CPUs     int    `json:"cpus"`
	Rootless bool   `json:"rootless"`
	Realtime bool   `json:"realtime"` // under SCHED_RR
}

// Settings are what the figures depend on.
type Settings struct {
	BFDInterval     Millis `json:"bfd_interval_ms"`
	BFDMultiplier   int    `json:"bfd_multiplier"`
	BFDIdleInterval Millis `json:"bfd_idle_interval_ms"`
	// BFDElsewhere is the interval on the links that a trial does not cut.
	// It is longer than BFDInterval in large labs.
	BFDElsewhere    Millis `json:"bfd_elsewhere_interval_ms"`
	HoldOff         Millis `json:"hold_off_ms"`
	WaitToRestore   Millis `json:"wait_to_restore_ms"`
	GiveUp          Millis `json:"give_up_ms"`
	Signalling      Millis `json:"signalling_ms"`
	PathComputation Millis `json:"path_computation_ms"`
	TableUpdate     Millis `json:"table_update_ms"`
	Tolerance       Millis `json:"tolerance_ms"`
	Dwell           Millis `json:"dwell_ms"`
	Repeat          int    `json:"repeat"`

	BandwidthModel string   `json:"bandwidth_model"`
	Detection      []string `json:"detection"`
	Notification   string   `json:"notification"`
	Revertive      bool     `json:"revertive"`
	Reoptimise     bool     `json:"reoptimise"`
	HoldDown       Millis   `json:"hold_down_ms"`
	HelloInterval  Millis   `json:"hello_interval_ms"`
}

// State says whether an LSP exists.
type State string

// The states of an LSP.
const (
	Up        State = "up"
	Blocked   State = "blocked"
	Preempted State = "preempted" // a later LSP took its place, and it found no other
	Scheduled State = "scheduled" // it is up only in the trials that start it
)

// LSP is an LSP as it was placed. Paths are lists of routers.
type LSP struct {
	Name          string  `json:"name"`
	Class         string  `json:"class"`
	From          string  `json:"from"`
	To            string  `json:"to"`
	Bandwidth     float64 `json:"bandwidth"` // Mbit/s
	ClassType     int     `json:"ct"`
	SetupPriority int     `json:"setup_priority"`
	HoldPriority  int     `json:"hold_priority"`
	Scheme        string  `json:"scheme"`
	// Added lists the hops to which stage C of the rules gave a second scheme.
	Added []Addition `json:"added,omitempty"`
	// Steps is how the rules chose. It is empty if the lab names the scheme.
	Steps   []rules.Step `json:"steps,omitempty"`
	State   State        `json:"state"`
	Reason  string       `json:"reason,omitempty"` // why it is blocked or preempted
	Path    []string     `json:"path"`
	Backups [][]string   `json:"backups,omitempty"`
	// Unprotected lists the hops that a protection scheme could not cover.
	Unprotected [][2]string `json:"unprotected,omitempty"`
	// Bridges lists the hops that are the only way between its ends, which no scheme can protect.
	Bridges [][2]string `json:"bridges,omitempty"`
	// Latency is the least of a few probes on the working path, before any fault. Of a 1+1 pair it is the faster copy's.
	Latency *Millis `json:"latency_ms,omitempty"`
	// BackupBandwidth is what its backups reserve, in Mbit/s summed over links.
	BackupBandwidth float64 `json:"backup_bandwidth"`
	// StateBlocks counts the Paths, reservations and labels that all routers hold for it,
	// with its share of its bypasses'.
	StateBlocks float64 `json:"state_blocks"`
}

// Addition is a local scheme on one hop of a hybrid.
type Addition struct {
	Hop    [2]string `json:"hop"`
	Scheme string    `json:"scheme"`
}

// The kinds of fault that are not one failure.
const (
	Multiple = "multiple" // it has several parts
	Starting = "start"
	Ending   = "end"
	NoFault  = "none" // an inter-domain trial in which only the traffic runs
)

// Fault is what a trial does to the lab. It has one of Link, Node, SRLG, LSP and Together.
type Fault struct {
	Link     []string `json:"link,omitempty"` // a one-way fault runs from the first router to the second
	Name     string   `json:"name,omitempty"` // of the link, if it has one
	Node     string   `json:"node,omitempty"`
	SRLG     string   `json:"srlg,omitempty"`
	LSP      string   `json:"lsp,omitempty"` // that starts or ends
	Together []Fault  `json:"together,omitempty"`
	Kind     string   `json:"kind"`
	After    Millis   `json:"after_ms,omitempty"` // the first of its Together
	Flap     *Flap    `json:"flap,omitempty"`
}

// Target returns "link", "node", "srlg", "flap", "start", "end", "none" or "multiple".
func (f Fault) Target() string {
	switch {
	case f.Together != nil:
		return Multiple
	case f.Kind == Starting, f.Kind == Ending, f.Kind == NoFault:
		return f.Kind
	case f.Flap != nil:
		return "flap"
	case f.Node != "":
		return "node"
	case f.SRLG != "":
		return "srlg"
	}
	return "link"
}

// Flap is a link that goes down and up several times.
type Flap struct {
	Count int    `json:"count"`
	Down  Millis `json:"down_ms"`
	Up    Millis `json:"up_ms"`
}

// Tally counts the trials of one fault.
type Tally struct {
	Fault     Fault  `json:"fault"`
	Scheme    string `json:"scheme,omitempty"`   // in a comparison of schemes
	Scenario  int    `json:"scenario,omitempty"` // in an inter-domain lab, from 1
	Valid     int    `json:"valid"`
	Disturbed int    `json:"disturbed"`
	Share     *int   `json:"share,omitempty"` // in a shard: the valid trials that were dealt to it
}

// Group sums up the affected LSPs of one class and scheme over the valid trials.
type Group struct {
	Class string `json:"class"`
	Acting
	LSPs      int `json:"lsps"`
	Affected  int `json:"affected"` // counts an LSP once for each trial
	Recovered int `json:"recovered"`
	// MovedOnly counts those left out of the group because their traffic was not cut, while others' was.
	MovedOnly int `json:"moved_only"`
	// These count the links that the group's LSPs, or their backups, were evicted from.
	Preemptions int `json:"preemptions"`
	Devolutions int `json:"devolutions"`
	// Starts counts its LSPs that trials started, and StartsBlocked those of them that did not come up.
	Starts        int     `json:"starts"`
	StartsBlocked int     `json:"starts_blocked"`
	Setup         *Millis `json:"median_setup_ms"`
	// These are over the LSPs that recovered, and nil if none did.
	Outage *Spread `json:"outage"`
	// Each phase is its own median, so the phases need not add up to the total.
	Recovery  *Recovery  `json:"median_recovery"`
	Reversion *Millis    `json:"median_reversion_ms"`
	Rerouting *Rerouting `json:"median_rerouting"`

	AddedLatency *Millis `json:"median_added_latency_ms"`
	Jitter       *Millis `json:"median_jitter_ms"`
	Unprotected  *Millis `json:"median_unprotected_ms"`
	Messages     *int    `json:"median_messages"`
	// These two are sums over the group's LSPs.
	BackupBandwidth float64 `json:"backup_bandwidth"`
	State           float64 `json:"state_blocks"`
	// Coverage is by [Fault.Target].
	Coverage map[string]Coverage `json:"coverage"`
}

// Coverage is how many of the LSPs that one kind of fault affected recovered.
type Coverage struct {
	Affected  int `json:"affected"`
	Recovered int `json:"recovered"`
}

// Holding is what a router held when the lab was up, and after the last trial.
type Holding struct {
	Router string `json:"router"`
	Scheme string `json:"scheme,omitempty"` // in a comparison of schemes
	Shard  int    `json:"shard,omitempty"`  // in a merged run
	First  Held   `json:"first"`
	Last   Held   `json:"last"`
}

// Held is a router's state and memory.
type Held struct {
	StateBlocks int    `json:"state_blocks"`
	HeapBytes   uint64 `json:"heap_bytes"`
}

// Spread describes a sample by nearest rank.
type Spread struct {
	Min Millis `json:"min_ms"`
	P50 Millis `json:"p50_ms"`
	P95 Millis `json:"p95_ms"`
	P99 Millis `json:"p99_ms"`
	Max Millis `json:"max_ms"`
	// Trials counts those that the values came from. LSPs in one trial share its
	// detection time, so this, and not the number of values, is the sample's size.
	Trials int `json:"trials"`
	// TooFewTrialsFor lists those of "p50", "p95" and "p99" that need more: 2, 20 and 100.
	TooFewTrialsFor []string `json:"too_few_trials_for,omitempty"`
}

// Outcome is what came of an expectation.
type Outcome string

// The outcomes of an expectation.
const (
	Met       Outcome = "met"
	NotMet    Outcome = "failed"
	Undecided Outcome = "undecided" // nothing contradicts it, but the run is short of valid trials
)

// Verdict is an expectation and its outcome. The metric "lost" is bounded in
// packets, "loss_after" as a share of 1, and every other in time.
type Verdict struct {
	Class     string  `json:"class,omitempty"`
	LSP       string  `json:"lsp,omitempty"`
	Scheme    string  `json:"scheme,omitempty"` // in a comparison of schemes
	Metric    string  `json:"metric"`
	Statistic string  `json:"statistic"`
	Outcome   Outcome `json:"outcome"`
	Reason    string  `json:"reason,omitempty"` // if the figures do not tell
	Samples   int     `json:"samples"`
	// Trials counts those that the samples came from, and TooFewTrials marks a percentile that needs more, as in [Spread].
	Trials       int  `json:"trials"`
	TooFewTrials bool `json:"too_few_trials,omitempty"`

	Limit           *Millis  `json:"limit_ms,omitempty"`
	Measured        *Millis  `json:"measured_ms,omitempty"`
	LimitPackets    *int     `json:"limit_packets,omitempty"`
	MeasuredPackets *int     `json:"measured_packets,omitempty"`
	LimitShare      *float64 `json:"limit_share,omitempty"`
	MeasuredShare   *float64 `json:"measured_share,omitempty"`
}
