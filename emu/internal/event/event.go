// Package event is what the processes of a lab report, on the clock that they share.
package event

import (
	"time"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/rsvp"
)

// Instant is a reading of CLOCK_MONOTONIC.
type Instant time.Duration

// Now reads the clock.
func Now() Instant { return At(dataplane.Now()) }

// At converts a time from [dataplane.Now].
func At(t time.Time) Instant { return Instant(t.UnixNano()) }

// Add returns the instant d later.
func (i Instant) Add(d time.Duration) Instant { return i + Instant(d) }

// Sub returns the time since an earlier instant.
func (i Instant) Sub(earlier Instant) time.Duration { return time.Duration(i - earlier) }

// Kind says what happened.
type Kind string

// What a router reports of a link.
const (
	FaultDetected        = Kind(rsvp.FaultDetected)
	HoldOffExpired       = Kind(rsvp.HoldOffExpired)
	FaultCleared         = Kind(rsvp.FaultCleared)
	WaitToRestoreExpired = Kind(rsvp.WaitToRestoreExpired)
)

// What a router reports of an LSP.
const (
	TunnelUp              = Kind(rsvp.TunnelUp)
	Refused               = Kind(rsvp.Refused)
	RecoveryStarted       = Kind(rsvp.RecoveryStarted)
	Switched              = Kind(rsvp.Switched)
	ReversionStarted      = Kind(rsvp.ReversionStarted)
	Reverted              = Kind(rsvp.Reverted)
	RouteReleased         = Kind(rsvp.RouteReleased)
	Protected             = Kind(rsvp.Protected)
	HoldDownStarted       = Kind(rsvp.HoldDownStarted)
	HoldDownExpired       = Kind(rsvp.HoldDownExpired)
	DetourUp              = Kind(rsvp.DetourUp)
	DetourDown            = Kind(rsvp.DetourDown)
	Evicted          Kind = "evicted"     // it lost the link in Route to the LSP in By; Detail is the cause
	ProbeRoute       Kind = "probe-route" // at the egress: probes now arrive by Route
)

// What the controller reports.
const (
	FaultInjected Kind = "fault-injected"
	FaultRepaired Kind = "fault-repaired"
	RouteComputed Kind = "route-computed"
	SchemeChosen  Kind = "scheme-chosen" // by stage F of the rules; Detail names it
	LSPRequested  Kind = "lsp-requested"
	LSPEnded      Kind = "lsp-ended"
)

// Late is reported by any process: work that fell due at At was done Length later.
const Late Kind = "late"

// Backlog is reported by a router: from At, and for Length, it had signalling waiting.
const Backlog Kind = "backlog"

// Values for the fields that an event does not have.
const (
	Controller topology.NodeID = -1
	NoArc      topology.Arc    = -1
	NoLSP                      = -1
)

// Event is one step in the life of a lab.
type Event struct {
	At     Instant
	Kind   Kind
	Router topology.NodeID
	Arc    topology.Arc // leaves Router, or is what the injector cut
	LSP    int          // an index into the lab's LSPs
	By     int          // likewise, for Evicted
	Flow   dataplane.FlowID
	Route  topology.Path
	Length time.Duration
	Detail string
	Rank   int // of a connectivity detour, from 1
	// Backup marks an eviction that spared the working LSP, and Local the release of a local route.
	Backup, Local bool
}

// New returns an event that concerns no link and no LSP.
func New(at Instant, kind Kind, router topology.NodeID) Event {
	return Event{At: at, Kind: kind, Router: router, Arc: NoArc, LSP: NoLSP, By: NoLSP}
}

// End returns when an event that has a length was over.
func (e Event) End() Instant { return e.At.Add(e.Length) }
