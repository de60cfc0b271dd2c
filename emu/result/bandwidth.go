package result

import "mplslab/controlplane/rules"

// Reservation is what one class type holds on one direction of a link, in Mbit/s.
type Reservation struct {
	Link      [2]string `json:"link"`
	Name      string    `json:"name,omitempty"`   // of the link, if it has one
	Scheme    string    `json:"scheme,omitempty"` // in a comparison of schemes
	ClassType int       `json:"ct"`
	Ledger    float64   `json:"ledger"` // by the controller's account
	Router    *float64  `json:"router"` // by the router's; nil if the lab has not run
	// Lent is the part that the class type has on loan from others, under AllocCT.
	Lent float64 `json:"lent,omitempty"`
}

// Start is what came of an LSP that a trial started.
type Start struct {
	Name   string       `json:"name"`
	Class  string       `json:"class"`
	Scheme string       `json:"scheme"`
	Added  []Addition   `json:"added,omitempty"`
	Steps  []rules.Step `json:"steps,omitempty"`
	State  State        `json:"state"` // Up or Blocked
	Reason string       `json:"reason,omitempty"`
	Path   []string     `json:"path,omitempty"`
	// Setup runs from the request until the ingress has the working LSP.
	Setup *Millis `json:"setup_ms"`
}

// The causes of an eviction.
const (
	Preemption = "preemption"
	Devolution = "devolution"
)

// Eviction is an LSP that a router took off a link to make room for another.
type Eviction struct {
	LSP    string    `json:"lsp"`
	Class  string    `json:"class"`
	Scheme string    `json:"scheme"`
	By     string    `json:"by"`
	Link   [2]string `json:"link"`
	Cause  string    `json:"cause"`
	// Backup marks the loss of a backup or a recovery route, and not of the working path.
	Backup bool   `json:"backup,omitempty"`
	At     Millis `json:"at_ms"`
}
