package study

import (
	"cmp"
	"slices"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/rules"
)

// Replication is all that one run measured after its warm-up. The statistics
// of a point follow from its replications alone.
type Replication struct {
	Number     int            `json:"number"` // from 1; with the seed, it fixes the requests and faults
	Duration   float64        `json:"duration_ms"`
	Faults     int            `json:"faults"`
	Classes    []Counts       `json:"classes"`     // in the order of [Point.Classes]
	Arcs       []float64      `json:"arcs"`        // mean Mbit/s in use, in the order of [Result.Arcs]
	ClassTypes []float64      `json:"class_types"` // the same for the mean arc, CT0 first
	Cells      []rules.Firing `json:"cells"`
}

// Counts are what befell one class in one replication. Every LSP is accounted for:
//
//	UpAtStart + Tried = Blocked + Completed + Disconnected + EndFailed + Dropped + UpAtEnd
type Counts struct {
	UpAtStart int `json:"up_at_start"`
	Tried     int `json:"tried"`
	Blocked   int `json:"blocked"`
	Completed int `json:"completed"` // it stayed for all of its holding time
	UpAtEnd   int `json:"up_at_end"`

	Hit          int `json:"hit"` // once for each fault that cut its traffic, EndFailed apart
	Disconnected int `json:"disconnected"`
	EndFailed    int `json:"end_failed"` // lost with its own ingress or egress, which no scheme can help
	Reoptimised  int `json:"reoptimised"`

	Rerouted int     `json:"rerouted"`           // recoveries that took bandwidth at the fault
	Recovery float64 `json:"recovery_bandwidth"` // how much, in Mbit/s summed over arcs

	Preempted int `json:"preempted"` // times that an LSP lost a path to another
	Devolved  int `json:"devolved"`
	Dropped   int `json:"dropped"` // those of the two that ended the LSP

	// These are sums over the requests that were set up. Bandwidth is Mbit/s, summed over arcs.
	Hops    int     `json:"hops"`
	Backups int     `json:"backups"`
	Bare    int     `json:"bare"` // LSPs with a hop that their scheme could not protect
	Working float64 `json:"working_bandwidth"`
	Backup  float64 `json:"backup_bandwidth"`

	Served  float64        `json:"served"` // Mbit/s of the completed LSPs
	Schemes []SchemeCounts `json:"schemes"`
}

// SchemeCounts are the requests of a class that were given one scheme.
type SchemeCounts struct {
	Name  controlplane.Scheme `json:"name"`
	Tried int                 `json:"tried"`
	SetUp int                 `json:"set_up"`
}

func (c *Counts) up() int {
	return c.UpAtStart + c.Tried - c.Blocked - c.Completed - c.Disconnected - c.EndFailed - c.Dropped
}

func (c *Counts) scheme(name controlplane.Scheme) *SchemeCounts {
	for i := range c.Schemes {
		if c.Schemes[i].Name == name {
			return &c.Schemes[i]
		}
	}
	c.Schemes = append(c.Schemes, SchemeCounts{Name: name})
	return &c.Schemes[len(c.Schemes)-1]
}

func sortedSchemes(schemes []SchemeCounts) []SchemeCounts {
	sorted := append([]SchemeCounts{}, schemes...)
	slices.SortFunc(sorted, func(a, b SchemeCounts) int { return cmp.Compare(a.Name, b.Name) })
	return sorted
}

func (c *Counts) request(a *controlplane.Admission, megabits float64) {
	scheme := c.scheme(a.Scheme)
	c.Tried++
	scheme.Tried++
	if !a.Admitted {
		c.Blocked++
		return
	}
	scheme.SetUp++
	c.Hops += a.Hops
	c.Backups += a.Backups
	c.Bare += min(a.Bare, 1)
	c.Working += megabits * float64(a.Hops)
	c.Backup += a.Backup.Megabits()
}

func (c *Counts) hit(h controlplane.Hit, taken bandwidth.Rate) {
	switch {
	case h.Recovered:
		c.Hit++
		if taken > 0 {
			c.Rerouted++
			c.Recovery += taken.Megabits()
		}
	case h.Endpoint:
		c.EndFailed++
	default:
		c.Hit++
		c.Disconnected++
	}
}

// total adds up the classes of a replication.
func (r *Replication) total() (sum Counts) {
	for _, c := range r.Classes {
		sum.UpAtStart += c.UpAtStart
		sum.Tried += c.Tried
		sum.Blocked += c.Blocked
		sum.Completed += c.Completed
		sum.UpAtEnd += c.UpAtEnd
		sum.Hit += c.Hit
		sum.Disconnected += c.Disconnected
		sum.EndFailed += c.EndFailed
		sum.Reoptimised += c.Reoptimised
		sum.Rerouted += c.Rerouted
		sum.Recovery += c.Recovery
		sum.Preempted += c.Preempted
		sum.Devolved += c.Devolved
		sum.Dropped += c.Dropped
		sum.Hops += c.Hops
		sum.Backups += c.Backups
		sum.Bare += c.Bare
		sum.Working += c.Working
		sum.Backup += c.Backup
		sum.Served += c.Served
		for _, s := range c.Schemes {
			all := sum.scheme(s.Name)
			all.Tried, all.SetUp = all.Tried+s.Tried, all.SetUp+s.SetUp
		}
	}
	return sum
}
