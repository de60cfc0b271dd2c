package inspect

import (
	"fmt"
	"net/netip"

	"mplslab/emu/result"
	"mplslab/rsvp"
	"mplslab/rsvp/wire"
)

func (v *view) pathStates() []result.PathState {
	all := []result.PathState{}
	for n, d := range v.chosen {
		for i := range d.Blocks {
			all = append(all, v.pathState(v.name(n), &d.Blocks[i]))
		}
	}
	return all
}

func (v *view) pathState(router string, b *rsvp.Block) result.PathState {
	out := result.PathState{
		Router: router, Tunnel: v.tunnel(b.Session, b.Sender), Ingress: v.ingress(b.Session, b.Sender), Egress: v.hop(b.Session.Egress).Router,
		Role: string(b.Role), Previous: v.anyHop(b.Previous), Next: v.anyHop(b.Next), ExplicitRoute: []result.Hop{},
		Bandwidth: b.Rate.Megabits(), ClassType: int(b.ClassType), SetupPriority: int(b.Setup), HoldPriority: int(b.Hold),
		Desired: words(b.Desired, desires), Protection: []string{},
	}
	for _, addr := range b.Route {
		out.ExplicitRoute = append(out.ExplicitRoute, v.hop(addr))
	}
	for _, e := range b.Errors {
		out.Errors = append(out.Errors, fmt.Sprintf("%v at %s", e.Cause, v.hop(e.Node).Router))
	}
	if b.Backup != nil {
		out.Protection = words(b.Backup.Protection, protections)
	}
	if b.HasLabel {
		out.InLabel = new(uint32(b.Label))
	}
	if b.Previous.IsValid() {
		out.Lifetime = new(result.MillisOf(b.Lifetime))
	}
	if b.Resv != nil {
		out.Resv = v.resvState(b.Resv)
	}
	return out
}

func (v *view) resvState(r *rsvp.ResvBlock) *result.ResvState {
	out := &result.ResvState{Label: uint32(r.Label), Bandwidth: r.Rate.Megabits(), Lifetime: result.MillisOf(r.Lifetime), RecordedRoute: []result.RecordedHop{}}
	for _, h := range r.Recorded {
		if h.Raw != nil {
			continue
		}
		recorded := result.RecordedHop{Hop: v.hop(h.Addr), Protection: words(h.Flags, protections)}
		if h.HasLabel {
			recorded.Label = new(h.Label)
		}
		out.RecordedRoute = append(out.RecordedRoute, recorded)
	}
	return out
}

func (v *view) anyHop(addr netip.Addr) *result.Hop {
	if !addr.IsValid() {
		return nil
	}
	return new(v.hop(addr))
}

type flag[F ~uint8] struct {
	bit  F
	word string
}

// The flags of RFC 4090 sections 4.3 and 4.4.
var (
	desires = []flag[wire.SessionFlags]{
		{wire.LocalProtectionDesired, "local"}, {wire.NodeProtectionDesired, "node"}, {wire.BandwidthProtectionDesired, "bandwidth"},
	}
	protections = []flag[wire.Protection]{
		{wire.ProtectionAvailable, "available"}, {wire.ProtectionInUse, "in use"}, {wire.NodeProtected, "node"}, {wire.BandwidthProtected, "bandwidth"},
	}
)

func words[F ~uint8](set F, flags []flag[F]) []string {
	out := []string{}
	for _, f := range flags {
		if set&f.bit != 0 {
			out = append(out, f.word)
		}
	}
	return out
}
