package rsvp

import (
	"slices"

	"mplslab/rsvp/wire"
)

// This file says what a router is to do for a branch. That comes from the Path's flags
// and FAST_REROUTE, from the repair listed for this hop, and from any verdict.

const (
	rerouteWishes = wire.RerouteLocally | wire.Precompute | wire.HandUpstream | wire.ReplaceDetours
	// handedWishes go upstream with a fault that this router could not get round.
	handedWishes = wire.HandUpstream | wire.Unreserved | wire.NonRevertive
	repairWishes = rerouteWishes | handedWishes | wire.OneToOne | wire.Facility
)

// ownWishes returns what a Path asks of this router, which is not its egress.
func ownWishes(path *wire.Message) wire.Recovery {
	w := path.Recovery
	if path.Detour != nil {
		return w &^ (repairWishes | wire.Consult)
	}
	if f := path.FastReroute; f != nil {
		w |= flagIf(f.OneToOne, wire.OneToOne) | flagIf(f.Facility, wire.Facility)
	} else if a := path.Attribute; a != nil { // the flag is enough, and leaves the method to us (RFC 4090 section 6)
		w |= flagIf(a.Flags&wire.LocalProtectionDesired != 0, wire.OneToOne)
	}
	for _, r := range path.Repairs {
		if r.Hop == path.ExplicitRoute[0].Prefix.Addr() {
			w |= r.Wishes & repairWishes
		}
	}
	return w
}

func (b *branch) allWishes() wire.Recovery {
	w := ownWishes(b.chosen.msg)
	switch c := &b.consultation; c.verdict {
	case RerouteLocally:
		return w&^repairWishes | wire.RerouteLocally | c.wishes
	case RerouteGlobally:
		return w &^ rerouteWishes
	default:
		return w
	}
}

func (b *branch) wishes(flag wire.Recovery) bool { return b.allWishes()&flag != 0 }

// working reports whether a branch is that of a working LSP, and not of a backup.
func (b *branch) working() bool { return b.chosen.msg.Detour == nil && !b.wishes(wire.Backup) }

// mayBeBypassed reports whether any router on a Path is asked for facility backup.
func mayBeBypassed(path *wire.Message) bool {
	return path.FastReroute != nil && path.FastReroute.Facility ||
		slices.ContainsFunc(path.Repairs, func(r wire.Repair) bool { return r.Wishes&wire.Facility != 0 })
}

// preparedHops counts the hops of an LSP that starts here which are to have a backup ready.
func preparedHops(path *wire.Message) (hops int) {
	if path.FastReroute != nil {
		return len(path.ExplicitRoute)
	}
	for _, r := range path.Repairs {
		if r.Wishes&(wire.OneToOne|wire.Facility) != 0 {
			hops++
		}
	}
	return hops
}
