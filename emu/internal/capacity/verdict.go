package capacity

import (
	"fmt"
	"sort"
	"strings"
)

// Lab is all that a lab asks of its host.
type Lab struct {
	Size    Size
	Traffic Traffic
}

type finding struct {
	text  string // the need, the allowance and the cure
	fatal bool
	risk  string // what may happen, if it is not fatal
}

// Verdict is the limits that a lab passes or comes near. It is empty for one that fits.
type Verdict []finding

// Judge compares a lab with the host.
func (h Host) Judge(lab Lab) (v Verdict) {
	for _, l := range h.limits {
		least, ample := lab.Size.Need(l.resource)
		if ample <= l.room() {
			continue
		}
		amount := l.resource.Amount
		need, allowance := amount(least), "allows "+amount(l.allowed)
		if least < ample {
			need += " to " + amount(ample)
		}
		if l.taken > 0 {
			allowance = fmt.Sprintf("leaves %s of %s", amount(l.room()), amount(l.allowed))
		}
		// What others hold changes, so the cure has some to spare.
		cure := l.cure(l.taken + ample + ample/10)
		v = append(v, finding{
			text:  fmt.Sprintf("%s: the lab needs %s, and %s %s; %s", l.resource, need, l.setting, allowance, cure),
			fatal: least > l.room(), risk: "It may run out",
		})
	}
	if f, over := h.judgePackets(lab.Traffic, lab.Size.Routers); over {
		v = append(v, f)
	}
	return v
}

// Refusal is nil unless the lab cannot run. It then lists every finding, so that one round of changes will do.
func (v Verdict) Refusal() error {
	var text strings.Builder
	fatal := false
	for _, f := range v {
		text.WriteString("\n  - " + f.text)
		fatal = fatal || f.fatal
	}
	if !fatal {
		return nil
	}
	return fmt.Errorf("this host cannot run the lab, so nothing was built:%s\nto try all the same, use --ignore-limits", &text)
}

// Warnings returns a note for each finding.
func (v Verdict) Warnings() (notes []string) {
	for _, f := range v {
		if f.fatal {
			f.risk = "It is refused without --ignore-limits"
		}
		notes = append(notes, "This host's limit on "+f.text+". "+f.risk+".")
	}
	return notes
}

// Room is how many routers one limit leaves room for.
type Room struct {
	Resource Resource
	Setting  string
	Routers  int
}

// typical is a lab of so many routers, each with three links and the ingress of one protected LSP.
func typical(routers int) Size {
	return Size{Routers: routers, Links: routers * 3 / 2, LSPs: routers, Hops: 10 * routers}
}

// Rooms returns the largest typical lab that each limit allows with no warning, the smallest first.
func (h Host) Rooms() (rooms []Room) {
	for _, l := range h.limits {
		ample := prices[l.resource].ample
		routers := sort.Search(1<<30, func(n int) bool { return ample.of(typical(n+1)) > l.room() })
		rooms = append(rooms, Room{l.resource, l.setting, routers})
	}
	sort.SliceStable(rooms, func(i, j int) bool { return rooms[i].Routers < rooms[j].Routers })
	return rooms
}
