package study

import (
	"slices"

	"mplslab/controlplane"
	"mplslab/emu/result"
)

// Result is everything that a study measured. Bandwidth is in Mbit/s, and shares are fractions of 1.
type Result struct {
	Format   int           `json:"format"`
	Lab      string        `json:"lab"`
	Status   result.Status `json:"status"`          // passed, failed, interrupted or partial
	Shard    *Shard        `json:"shard,omitempty"` // set if this is only a part of the study
	Seed     uint64        `json:"seed"`
	Notes    []string      `json:"notes"`
	Routers  int           `json:"routers"`
	Links    int           `json:"links"`
	Settings Settings      `json:"settings"`
	result.Origin
	Source  *result.Source  `json:"source,omitempty"`
	Network *result.Network `json:"network,omitempty"`

	Points       []Point   `json:"points"` // each load of the first rule set, then of the next
	Expectations []Verdict `json:"expectations"`
	Arcs         []Arc     `json:"arcs"`
}

// Settings are the length of a study and the model that it ran.
type Settings struct {
	Requests          int  `json:"requests"`
	Warmup            int  `json:"warmup"`
	Replications      int  `json:"replications"`
	AsPublished       bool `json:"as_published"`
	RequireProtection bool `json:"require_protection"`
}

// Arc is a direction of a link that LSPs may use.
type Arc struct {
	From     string  `json:"from"`
	To       string  `json:"to"`
	Name     string  `json:"name,omitempty"`
	Capacity float64 `json:"capacity"`
}

// Point is one rule set under one load.
type Point struct {
	RuleSet string  `json:"rule_set,omitempty"`
	Load    float64 `json:"load"`
	Classes []Class `json:"classes"`
	Total   Class   `json:"total"` // all classes as one, with no name
	Faults  Measure `json:"faults"`

	// InUse is the bandwidth that is reserved or occupied on an arc, averaged over time and arcs.
	InUse      Measure   `json:"bandwidth_in_use"`
	ClassTypes []Measure `json:"class_types"` // its parts, CT0 first
	Arcs       []Measure `json:"arcs"`        // each arc's, in the order of [Result.Arcs]

	Cells        []Cell        `json:"cells"`
	Replications []Replication `json:"replications"`
}

// Measure is a mean over replications, and the half-width of its 95 % Student interval.
type Measure struct {
	Mean *float64 `json:"mean"` // nil if no replication has a sample
	CI95 *float64 `json:"ci95"` // nil unless two have
	N    int      `json:"n"`    // the replications that have
}

// Class is how one class fared at a point.
type Class struct {
	Name string `json:"name"`
	Measures
	Schemes []Scheme `json:"schemes"`
	// Difference is this rule set less the first, replication by replication. The first has none.
	Difference *Measures `json:"difference,omitempty"`
}

// Measures are those of [Counts], over replications.
type Measures struct {
	Blocking      Measure `json:"blocking"`      // refused, of those tried
	Disconnection Measure `json:"disconnection"` // lost, of those hit by a fault

	// These are for each request that was set up.
	Hops             Measure `json:"hops"`
	WorkingBandwidth Measure `json:"working_bandwidth"`
	BackupBandwidth  Measure `json:"backup_bandwidth"` // what it added to the reservations
	Backups          Measure `json:"backups"`
	Bare             Measure `json:"bare"`

	// RecoveryBandwidth is what an LSP took at a fault beside its working path, for each that took any.
	RecoveryBandwidth Measure `json:"recovery_bandwidth"`

	// These are for each replication.
	Tried       Measure `json:"tried"`
	Blocked     Measure `json:"blocked"`
	Hit         Measure `json:"hit"`
	Preempted   Measure `json:"preempted"`
	Devolved    Measure `json:"devolved"`
	Dropped     Measure `json:"dropped"`
	Reoptimised Measure `json:"reoptimised"`
	Served      Measure `json:"served"`
}

// Scheme is the requests that were given one scheme, in a replication.
type Scheme struct {
	Name  controlplane.Scheme `json:"name"`
	Tried Measure             `json:"tried"`
	SetUp Measure             `json:"set_up"`
}

// Cell is a cell of the rule tables, and how often it fired in a replication.
type Cell struct {
	Table string  `json:"table"`
	Row   int     `json:"row"`
	Class string  `json:"class"`
	Use   string  `json:"use"`
	Fired Measure `json:"fired"`
}

// Verdict is an expectation at one point, and its outcome.
type Verdict struct {
	Class    string         `json:"class,omitempty"`
	RuleSet  string         `json:"rule_set,omitempty"`
	Load     float64        `json:"load"`
	Metric   string         `json:"metric"`
	Max      float64        `json:"max"`
	Measured Measure        `json:"measured"`
	Outcome  result.Outcome `json:"outcome"`
	Reason   string         `json:"reason,omitempty"` // if the figures do not tell
}

// Measured reports whether any replication was finished.
func (r *Result) Measured() bool {
	return slices.ContainsFunc(r.Points, func(p Point) bool { return len(p.Replications) > 0 })
}
