package result

import (
	"slices"

	"mplslab/controlplane/rules"
)

// Validity says whether a trial's figures can be trusted.
type Validity string

// A disturbed trial is kept, with its evidence, and left out of all statistics.
const (
	Valid     Validity = "valid"
	Disturbed Validity = "disturbed"
)

// Trial is one fault and its repair.
type Trial struct {
	Number int      `json:"number"` // from 1
	Fault  Fault    `json:"fault"`
	Status Validity `json:"status"`
	// Shard and Host say where the trial ran, in a merged live run.
	Shard int   `json:"shard,omitempty"`
	Host  *Host `json:"host,omitempty"`
	// At is when the injection began, from the start of the run. All of the
	// trial's times run from then. Injection is how long the kernel took.
	At           Millis        `json:"at_ms"`
	Injection    Millis        `json:"injection_ms"`
	Disturbances []Disturbance `json:"disturbances,omitempty"`
	// Backlog is the longest that a router was behind with signalling while LSPs waited
	// to be moved, if that is more than the tolerance. It is part of their times.
	Backlog Millis `json:"backlog_ms,omitempty"`
	// LSPs holds those that were probed: all that the fault touches, and a few others.
	LSPs []Measurement `json:"lsps"`

	Started     []Start    `json:"started,omitempty"`
	Evictions   []Eviction `json:"evictions,omitempty"`
	Preemptions int        `json:"preemptions"`
	Devolutions int        `json:"devolutions"`
	// Reservations are those after LSPs have started and ended, in a trial where nothing fails.
	Reservations []Reservation `json:"reservations,omitempty"`
	// Loads is nil in a lab with no load.
	Loads *Loads `json:"loads,omitempty"`
	// Balance is set in an inter-domain lab.
	Balance *Balance `json:"balance,omitempty"`
	// LinkDrops counts from the end of the trial before to the end of this one.
	LinkDrops []LinkDrops `json:"link_drops,omitempty"`
	// Notes say where the routers did not do as the controller foresaw.
	Notes []string `json:"notes,omitempty"`
	// Trace has a few LSPs of a few trials, in a run that has a directory for its results.
	Trace []Trace `json:"trace,omitempty"`
}

// LSP returns the measurement of the LSP with a name, or nil if it was not probed.
func (t Trial) LSP(name string) *Measurement {
	if i := slices.IndexFunc(t.LSPs, func(m Measurement) bool { return m.Name == name }); i >= 0 {
		return &t.LSPs[i]
	}
	return nil
}

// DisturbanceKind is a kind of evidence against a trial.
type DisturbanceKind string

// The kinds of evidence. None depends on what the trial measured.
const (
	Late       DisturbanceKind = "late"        // a process ran later than the tolerance
	Overflow   DisturbanceKind = "overflow"    // the host had no room for frames
	FalseAlarm DisturbanceKind = "false-alarm" // BFD went down on a healthy link
	Unprobed   DisturbanceKind = "unprobed"    // an LSP that had no probes was evicted
)

// Disturbance is evidence that the host, and not the lab, shaped a trial.
type Disturbance struct {
	Kind   DisturbanceKind `json:"kind"`
	Router string          `json:"router,omitempty"` // empty for the controller
	At     *Millis         `json:"at_ms,omitempty"`
	Late   Millis          `json:"late_ms,omitempty"`
	Text   string          `json:"text"`
}

// Identity says whether events and packets agree on the outage.
type Identity string

// The results of the comparison.
const (
	Holds         Identity = "holds"
	Violated      Identity = "violated"
	NotApplicable Identity = "n/a"
)

// Acting is the scheme that met a fault.
type Acting struct {
	Scheme string `json:"scheme"`
	// Where that is not the LSP's own, PlacedScheme is, and Stage says whether
	// stage "C" added it to the hop or stage "F" chose it at the fault.
	PlacedScheme string      `json:"placed_scheme,omitempty"`
	Stage        rules.Stage `json:"stage,omitempty"`
}

// Measurement is one LSP in one trial.
type Measurement struct {
	Name  string `json:"name"`
	Class string `json:"class"`
	Acting
	// Steps are those of stages F and O of the rules, in order.
	Steps []rules.Step `json:"steps,omitempty"`
	// Evicted is "preemption" or "devolution" if its traffic lost a link to another LSP.
	Evicted string `json:"evicted,omitempty"`
	// Affected is whether the fault cut the LSP's traffic or made it move.
	Affected bool `json:"affected"`
	// Cut is whether it dropped the LSP's traffic. A one-way fault in the other direction does not.
	Cut bool `json:"cut"`
	// Recovered is whether traffic flowed again before the lab gave up.
	// It is true of an LSP that was not affected.
	Recovered bool   `json:"recovered"`
	Reason    string `json:"reason,omitempty"` // why it did not recover
	// EndpointFailed marks an LSP whose ingress or egress failed. It is not
	// probed, and counts in no statistic and no expectation.
	EndpointFailed bool     `json:"endpoint_failed,omitempty"`
	RepairPoint    string   `json:"repair_point,omitempty"`
	RecoveryPath   []string `json:"recovery_path,omitempty"` // as the first probe to take it recorded
	// Detour is the one that won, under connectivity-detour.
	Detour *DetourUsed `json:"detour,omitempty"`

	Identity   Identity    `json:"identity"`
	Comparison *Comparison `json:"comparison,omitempty"`

	Recovery  *Recovery  `json:"recovery"`
	Packets   Packets    `json:"packets"`
	Reversion *Reversion `json:"reversion"`
	Rerouting *Rerouting `json:"rerouting"`
	// Before is up to the fault, and After from the switchover to the repair. Only a
	// lab with a rate, loss, jitter, load or dwell has them.
	Before *Delivery `json:"before,omitempty"`
	After  *Delivery `json:"after,omitempty"`
	// Later holds the recoveries after the first, from failures on the recovery path.
	Later []LaterRecovery `json:"later,omitempty"`
	// PutBack marks an LSP that did not revert by itself, and was put back unmeasured.
	PutBack bool `json:"put_back,omitempty"`

	Switches int `json:"switches"` // moves away from a failure
	Messages int `json:"messages"` // that RSVP sent for it, in the whole trial
	// AddedLatency is the recovery path's median less that before the fault, and
	// Jitter the mean change in latency from one probe to the next on that path.
	AddedLatency *Millis `json:"added_latency_ms"`
	Jitter       *Millis `json:"jitter_ms"`
	// Unprotected runs from the fault until the LSP has new backups. It is nil if it got none before the repair.
	Unprotected *Millis `json:"unprotected_ms"`
}

// LaterRecovery is a recovery from a second or later failure in one trial.
type LaterRecovery struct {
	RepairPoint string    `json:"repair_point,omitempty"`
	Path        []string  `json:"recovery_path"`
	Recovery    *Recovery `json:"recovery"`
}

// Rerouting is the dynamic rerouting cycle of RFC 3469 section 2.2.3. It
// starts at the switch, and ends with traffic on a new working path.
type Rerouting struct {
	Convergence Millis   `json:"convergence_ms"`
	HoldDown    Millis   `json:"hold_down_ms"`
	Switchover  Millis   `json:"switchover_ms"`
	Traffic     Millis   `json:"traffic_ms"`
	Total       Millis   `json:"total_ms"`
	Path        []string `json:"path,omitempty"`
	Lost        int      `json:"lost"`
	Reordered   int      `json:"reordered"`
}

// Comparison is the events' side of the identity.
type Comparison struct {
	Outage    Millis `json:"outage_by_events_ms"`
	Allowance Millis `json:"allowance_ms"` // how far the packets may differ
}

// Recovery is the recovery cycle of RFC 3469 section 2.2.1.
type Recovery struct {
	Detection    Millis `json:"detection_ms"`
	HoldOff      Millis `json:"hold_off_ms"`
	Notification Millis `json:"notification_ms"`
	Operation    Millis `json:"operation_ms"`
	Traffic      Millis `json:"traffic_ms"`
	Total        Millis `json:"total_ms"`
}

// Packets is what became of the probes that were sent before the repair.
type Packets struct {
	Sent       int    `json:"sent"`
	Lost       int    `json:"lost"`    // to the fault
	Dropped    int    `json:"dropped"` // by queues or random loss, outside the outage
	Duplicated int    `json:"duplicated"`
	Reordered  int    `json:"reordered"`
	Interval   Millis `json:"interval_ms"`
	// Outage is Lost times Interval, and Gap the longest silence at the egress.
	// Both are nil for an LSP that did not recover.
	Outage *Millis `json:"outage_ms"`
	Gap    *Millis `json:"gap_ms"`
	// OutageMargin is how much longer the outage may have been, where probes at its ends were dropped.
	OutageMargin Millis `json:"outage_margin_ms,omitempty"`
}

// Reversion is the reversion cycle of RFC 3469 section 2.2.2, and what became
// of the probes that were sent after the repair.
type Reversion struct {
	Clearing      Millis `json:"clearing_ms"`
	WaitToRestore Millis `json:"wait_to_restore_ms"`
	Notification  Millis `json:"notification_ms"`
	Operation     Millis `json:"operation_ms"`
	Traffic       Millis `json:"traffic_ms"`
	Total         Millis `json:"total_ms"`
	Lost          int    `json:"lost"`
	Duplicated    int    `json:"duplicated"`
	Reordered     int    `json:"reordered"`
}
