package lab

import (
	"fmt"
	"time"
)

// suitLongLinks lengthens the two timers whose defaults do not suit links between continents. RSVP would repeat
// every message before its acknowledgement could come, and a reroute that is under way would count as failed.
func (r *reader) suitLongLinks(root *value) {
	var longest time.Duration
	for _, link := range r.lab.Graph.Links {
		longest = max(longest, link.Delay)
	}
	at := root.place
	if wait := (2*longest + 15*time.Millisecond).Truncate(10 * time.Millisecond); wait > defaultRetransmit {
		retransmit := entry{at, "retransmit", &value{place: at, text: fmt.Sprintf("%dms", wait.Milliseconds())}}
		root.entries = append(root.entries, entry{at, "rsvp", &value{place: at, kind: mapping, entries: []entry{retransmit}}})
	}
	// A notice, a Path, a Resv and a probe each cross the network, here taken as ten such links.
	if wait := (4*10*longest + time.Second).Truncate(time.Second); wait > defaultGiveUp {
		timers := root.get("timers")
		timers.entries = append(timers.entries, entry{at, "give_up", &value{place: at, text: fmt.Sprintf("%dms", wait.Milliseconds())}})
	}
}

// otherTimers names, for a list in a note, those of the two that are not at their defaults.
func (r *reader) otherTimers() (text string) {
	if wait := r.lab.RSVP.Retransmit; wait != defaultRetransmit {
		text += fmt.Sprintf(", rsvp.retransmit %v", wait)
	}
	if wait := r.lab.Timers.GiveUp; wait != defaultGiveUp {
		text += fmt.Sprintf(", timers.give_up %v", wait)
	}
	return text
}
