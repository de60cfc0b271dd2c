package rsvp

import (
	"math"
	"net/netip"

	"mplslab/controlplane/bandwidth"
	"mplslab/dataplane"
	"mplslab/rsvp/wire"
)

// Tunnel is what an ingress is asked to set up. With none of Standby, Reroute,
// Detours, Local, Hops, Consult and Ranked, nothing recovers it.
type Tunnel struct {
	ID        dataplane.Tunnel
	Name      string
	Egress    netip.Addr
	Bandwidth bandwidth.Rate
	Route     Route

	// Backups have the same class type and priorities. Note that 0 is the strongest.
	ClassType   bandwidth.ClassType
	Setup, Hold bandwidth.Priority

	Standby Route       // signalled beforehand, and used while Route has failed
	Reroute bool        // ask for a new route when Route has failed
	Detours bool        // ask every router on Route for a detour
	Local   LocalRepair // any other repair by the routers on Route

	// Ranked holds connectivity detours, the best first, and goes with no other means of recovery. They
	// reserve nothing, and only [Speaker.SetLSPHealth] moves the traffic. Routers need return addresses.
	Ranked []Ranked

	// Hops, unless it is empty, gives the repair of each hop of Route. Detours and Local are then
	// ignored, and Unreserved and NonRevertive are only for what the ingress does: Standby and
	// Reroute cover the hops that have no repair, and take over from a repair that fails.
	Hops []Repair
	// StandbyRisks, if there are any, make the standby share its bandwidth. They name the failures
	// that would put it to use. For each port, class type and holding priority, a router reserves
	// the most that the backups of any one risk add up to.
	StandbyRisks []uint32
	// Consult has a router ask QueryVerdict at a fault of the LSP that has the traffic, unless a
	// detour, a bypass or a standby is ready to take it. The ingress then asks QueryReroute, with
	// or without Reroute, whenever it has no usable LSP and knows of no local repair under way.
	Consult bool

	Unreserved   bool // the standby, detours and recovery routes ask for no bandwidth
	Duplicate    bool // with Standby: both LSPs carry every packet (1+1)
	NonRevertive bool // traffic stays on a recovery path while that works
	Notify       bool // faults are reported straight to the ingress (RFC 3473 section 4.3)
	Reoptimise   bool // after a fault and hold-down, ask for a replacement
	// Persistent has a tunnel that is refused signalled again, until it comes up.
	Persistent bool

	// Protects makes the tunnel a bypass (RFC 4090 section 3.2) for the LSPs that
	// leave by these ports, and whose next or next-next hop is its egress.
	Protects []dataplane.Port
}

// Repair is what the router before one hop does when that fails. The zero value is nothing.
type Repair struct {
	Detour       bool        // it keeps a detour, whose route it asks for by QueryDetour
	Local        LocalRepair // any other repair
	Unreserved   bool        // the detour or the reroute asks for no bandwidth
	NonRevertive bool
}

// LocalRepair is what the router before a fault does about it.
type LocalRepair uint8

// The kinds of local repair, other than one-to-one detours.
const (
	NoLocalRepair           LocalRepair = iota
	Facility                            // it uses a bypass tunnel
	LocalReroute                        // it asks for a route, and signals it
	LocalReroutePrecomputed             // it signals a route that it asked for beforehand
	LocalRerouteUpstream                // as LocalReroute, but with no route the router before it tries
)

func tokenBucket(rate wire.Rate) *wire.TokenBucket {
	return &wire.TokenBucket{Rate: rate, Size: dataplane.MTU, Peak: rate, MinPacket: 20, MaxPacket: 1500}
}

func flagIf(set bool, flag wire.Recovery) wire.Recovery {
	if set {
		return flag
	}
	return 0
}

// path returns the Path of one of the tunnel's LSPs, without its session, sender and route.
func (t Tunnel) path(rate bandwidth.Rate) *wire.Message {
	m := &wire.Message{
		Type: wire.Path, LabelRequest: etherTypeIPv4,
		Attribute: &wire.SessionAttribute{
			SetupPriority: uint8(t.Setup), HoldPriority: uint8(t.Hold), Name: t.Name,
			Flags: wire.SharedExplicitDesired | wire.LabelRecordingDesired,
		},
		Recovery: flagIf(t.Duplicate, wire.Duplicated) | flagIf(t.Notify, wire.NotifyDirectly),
		TSpec:    tokenBucket(wireRate(rate)),
		AdSpec: &wire.AdSpec{
			Bandwidth: math.MaxFloat32, MTU: dataplane.MTU,
			Services: []byte{5, 0, 0, 0}, // Controlled-Load, with nothing to add
		},
	}
	if t.ClassType != 0 { // RFC 4124 section 6.3
		m.ClassType = new(uint8(t.ClassType))
	}
	// A verdict may have an unreserved LSP rerouted with bandwidth.
	if intended(m.TSpec.Rate) != rate || t.Consult && rate != t.Bandwidth {
		m.BitRate = uint64(t.Bandwidth)
	}
	return m
}

// backupPath returns the Path of a standby or a restoration.
func (t Tunnel) backupPath(unreserved bool, risks []uint32) *wire.Message {
	rate := t.Bandwidth
	if unreserved {
		rate, risks = 0, nil
	}
	m := t.path(rate)
	m.Recovery, m.Risks = m.Recovery|wire.Backup, risks
	return m
}

// workingPath returns the Path of the working LSP, which alone asks for local repair.
func (t Tunnel) workingPath() *wire.Message {
	m := t.path(t.Bandwidth)
	m.Recovery |= flagIf(t.Consult && len(t.Standby) == 0, wire.Consult)
	if len(t.Hops) > 0 { // with no FAST_REROUTE, which would have every router act
		for i, r := range t.Hops[:min(len(t.Hops), len(t.Route))] {
			if wishes := r.wishes(t.Reoptimise); wishes != 0 {
				m.Repairs = append(m.Repairs, wire.Repair{Hop: t.Route[i], Wishes: wishes})
			}
		}
		return m
	}
	wishes := Repair{t.Detours, t.Local, t.Unreserved, t.NonRevertive}.wishes(t.Reoptimise)
	if wishes&(wire.OneToOne|wire.Facility) != 0 { // RFC 4090 section 5
		m.Attribute.Flags |= wire.LocalProtectionDesired | wire.NodeProtectionDesired
		m.FastReroute = &wire.FastReroute{
			SetupPriority: uint8(t.Setup), HoldPriority: uint8(t.Hold),
			HopLimit: math.MaxUint8, OneToOne: t.Detours, Facility: !t.Detours,
		}
		if t.Detours && !t.Unreserved {
			m.Attribute.Flags |= wire.BandwidthProtectionDesired
			m.FastReroute.Bandwidth = m.TSpec.Rate
		}
		wishes &^= wire.OneToOne | wire.Facility | wire.Unreserved // that object says these
	}
	m.Recovery |= wishes
	return m
}

func (r Repair) wishes(replace bool) wire.Recovery {
	manner := flagIf(r.Unreserved, wire.Unreserved) | flagIf(r.NonRevertive, wire.NonRevertive)
	switch {
	case r.Detour:
		return manner | wire.OneToOne | flagIf(replace, wire.ReplaceDetours)
	case r.Local == Facility:
		return manner | wire.Facility
	case r.Local != NoLocalRepair:
		return manner | wire.RerouteLocally |
			flagIf(r.Local == LocalReroutePrecomputed, wire.Precompute) | flagIf(r.Local == LocalRerouteUpstream, wire.HandUpstream)
	}
	return 0
}
