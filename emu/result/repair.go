package result

import "slices"

// Repair is the mending of faults that were made by hand.
type Repair struct {
	Faults   []Fault  `json:"faults"`   // that it mended
	Standing []Fault  `json:"standing"` // that are left
	Status   Validity `json:"status"`
	// At is when the repair began, from the start of the lab. All its other times run from then.
	At           Millis        `json:"at_ms"`
	Disturbances []Disturbance `json:"disturbances,omitempty"`
	// Backlog is as in a [Trial].
	Backlog Millis `json:"backlog_ms,omitempty"`
	// Engineering is the algorithm of an inter-domain lab, whose flows are then the LSPs.
	Engineering string `json:"engineering,omitempty"`
	// LSPs holds those that were probed: all that were down or off their first paths, and a few others.
	LSPs []Return `json:"lsps"`
	// FirstState is whether the routers' accounts show the lab as it was when it came up.
	FirstState bool     `json:"first_state"`
	Notes      []string `json:"notes,omitempty"`
}

// LSP returns what became of the LSP with a name, or nil if it was not probed.
func (r Repair) LSP(name string) *Return {
	if i := slices.IndexFunc(r.LSPs, func(l Return) bool { return l.Name == name }); i >= 0 {
		return &r.LSPs[i]
	}
	return nil
}

// Return is one LSP in a repair.
type Return struct {
	Name   string `json:"name"`
	Class  string `json:"class"`
	Scheme string `json:"scheme"`
	// Before and Path are the routes that probes took before and after. They are empty while it is down.
	Before    []string   `json:"path_before"`
	Path      []string   `json:"path"`
	Reversion *Reversion `json:"reversion"`
	// Lost counts the probes that an LSP which had been up lost after the repair.
	Lost int `json:"lost"`
	// Resumed is when the first probe arrived, if it had been down.
	Resumed *Millis `json:"resumed_ms"`
	// Stays marks a non-revertive LSP that is left on its recovery path, and
	// PutBack any other that was returned to its first path, unmeasured.
	Stays   bool `json:"stays,omitempty"`
	PutBack bool `json:"put_back,omitempty"`
}
