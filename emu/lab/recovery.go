package lab

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"mplslab/internal/hint"
)

// DefaultDetours is the default of [Recovery.Detours].
const DefaultDetours = 3

const maxDetours = 8

var (
	recoveryShape = shape{what: "recovery", keys: []string{"detection", "notification", "revertive", "reoptimise", "detours"},
		spellings: map[string]string{"reoptimize": "reoptimise"}}

	detectors = []Detector{DetectBFD, DetectCarrier, DetectHello, DetectLSPBFD}
)

func (r *reader) recovery(o object) Recovery {
	return Recovery{
		Detection:    r.detection(o.field("detection")),
		Notify:       keyword(r, o.field("notification"), []string{"patherr", "notify"}) == "notify",
		NonRevertive: !r.boolean(o.field("revertive"), true),
		Reoptimise:   r.boolean(o.field("reoptimise"), false),
		Detours:      whole(r, o.field("detours"), DefaultDetours, 1, maxDetours),
	}
}

func (r *reader) detection(f field) (chosen []Detector) {
	if !f.given() {
		return []Detector{DetectBFD, DetectCarrier}
	}
	words := []*value{f.value}
	if f.kind == list || f.kind == scalar && f.text == "" {
		words = f.items
	}
	if len(words) == 0 {
		r.report(f.error("list one or more of "+hint.List(spell(detectors)), "detection is empty"))
	}
	for _, v := range words {
		if d := keyword(r, field{"detector", v}, detectors); !slices.Contains(chosen, d) {
			chosen = append(chosen, d)
		}
	}
	return chosen
}

// detectionTimes returns the longest that each detector takes over a kind of
// fault. It leaves out those that cannot see it.
func (l *Lab) detectionTimes(kind FaultKind) map[Detector]time.Duration {
	times := map[Detector]time.Duration{}
	for _, d := range l.Recovery.Detection {
		switch d {
		case DetectBFD, DetectLSPBFD:
			times[d] = time.Duration(l.BFD.Multiplier) * l.BFD.Interval
		case DetectHello:
			times[d] = l.RSVP.HelloInterval * 7 / 2 // RFC 3209 section 5.3
		case DetectCarrier:
			if kind == Carrier || kind == Crash {
				times[d] = 0
			}
		}
	}
	return times
}

// noteDetection points out faults that the detectors see late, or not at all.
func (r *reader) noteDetection() {
	l := &r.lab
	var slowest time.Duration
	for _, fault := range l.Faults {
		for _, f := range fault.Failures {
			times := l.detectionTimes(f.Kind)
			if len(times) == 0 {
				r.noteOnce("Carrier is the only detector and a " + string(f.Kind) + " fault leaves it up, so no router detects that fault on its links.")
				continue
			}
			if _, endToEnd := times[DetectLSPBFD]; endToEnd && len(times) == 1 {
				r.noteOnce("Where lsp-bfd alone detects a fault, only the ingress learns of it, so local schemes do not act.")
			}
			slowest = max(slowest, slices.Min(slices.Collect(maps.Values(times))))
		}
	}
	slowest += l.Timers.HoldOff
	if l.Timers.GiveUp <= slowest {
		r.note("Detection and hold-off can take %v and timers.give_up is %v, so LSPs may count as not recovered before any router acts.",
			slowest, l.Timers.GiveUp)
	}
}

// checkRefresh refuses state that can time out before a fault is acted on. The timeout would start
// the recovery, and its phases would be put down to a detection that had no part in it.
func (r *reader) checkRefresh(top object) {
	l := &r.lab
	var slowest time.Duration
	for _, kind := range []FaultKind{Silent, Carrier} { // either can be made by hand
		if times := l.detectionTimes(kind); len(times) > 0 {
			slowest = max(slowest, slices.Min(slices.Collect(maps.Values(times)))+l.Timers.HoldOff)
		}
	}
	// State lasts 5.25 refresh periods (RFC 2205 section 3.7), of which 1.5 may have passed at the cut.
	if l.RSVP.Refresh*15/4 > slowest || len(l.LSPs) == 0 {
		return
	}
	at := top.field("lsps")
	for _, key := range [][2]string{{"rsvp", "hello_interval"}, {"bfd", "multiplier"}, {"bfd", "interval"}, {"timers", "hold_off"}, {"rsvp", "refresh"}} {
		if section := top.fields[key[0]]; section != nil && section.get(key[1]) != nil {
			at = field{key[1], section.get(key[1])}
		}
	}
	r.report(at.error(fmt.Sprintf("set rsvp.refresh to %v or more, or detect faults sooner", (slowest*4/15).Truncate(time.Millisecond)+time.Millisecond),
		"with rsvp.refresh at %v, state can time out before detection and hold-off (%v) end", l.RSVP.Refresh, slowest))
}
