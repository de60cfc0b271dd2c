package lsr

import (
	"net/netip"
	"time"

	"mplslab/dataplane"
)

// Edge is what a router knows of the lab's hosts.
type Edge struct {
	Subnets       []netip.Prefix // of all of them, in order
	Rules         []dataplane.Rule
	NarrowestLink int
	// Ports lead to the router's own hosts, and are numbered after its links.
	Ports []HostPort
	// FirstIfindex is the least that a host's port may have, and more than any link's.
	FirstIfindex int
}

// HostPort is the link to a host. It has no delay, no BFD and no RSVP.
type HostPort struct {
	Ifindex             int
	Address             netip.Prefix
	MTU                 int
	LocalMAC, RemoteMAC [6]byte
}

// ownPrefixes hold the destination of every packet that a router sends another.
var ownPrefixes = []netip.Prefix{
	netip.PrefixFrom(address(linkNet, 0), 15),
	netip.PrefixFrom(netip.AddrFrom4([4]byte{returnNet}), 32-returnBits),
	netip.MustParsePrefix("127.0.0.0/8"),
}

// maxCaptured bounds the bytes of users' frames that a router holds for the capture.
const (
	maxCaptured    = 64 << 20
	dropUncaptured = "forwarded, but left out of the capture"
)

// addTo gives the data plane the hosts' ports, and returns their interfaces.
func (e *Edge) addTo(plane *dataplane.Config) (ifindex []int) {
	plane.Edge = dataplane.Edge{Subnets: e.Subnets, Rules: e.Rules, NarrowestLink: e.NarrowestLink}
	for _, p := range e.Ports {
		plane.Edge.Hosts = append(plane.Edge.Hosts, dataplane.Host{Port: dataplane.Port(len(plane.Links)), Address: p.Address})
		plane.Links = append(plane.Links, dataplane.Link{LocalMAC: p.LocalMAC, RemoteMAC: p.RemoteMAC, MTU: p.MTU})
		ifindex = append(ifindex, p.Ifindex)
	}
	return ifindex
}

// users is a router's socket for users' frames. It has none in a lab without hosts.
type users struct {
	socket   *dataplane.Socket
	waiting  bool // the last round left frames in it
	captured int  // bytes, in the log
}

func (r *router) openUsers() (err error) {
	if len(r.cfg.Edge.Subnets) > 0 {
		r.users.socket, err = r.socket.Divert(r.cfg.Edge.FirstIfindex, ownPrefixes)
	}
	return err
}

// usersPatience is the wait that dataplane.DropUsersLate names.
const usersPatience = 2 * time.Millisecond

// readUsers forwards one batch in a round, so that a flood delays nothing else
// for long. The rest waits, which is not lateness: no figure of the lab depends
// on it. Those that the hosts take do, so a long wait is counted.
func (r *router) readUsers() error {
	if r.users.socket == nil {
		return nil
	}
	frames, more, err := r.users.socket.Read()
	r.users.waiting = more
	r.totals.Received.count(frames)
	stale := dataplane.Now().Add(-usersPatience)
	for _, f := range frames {
		if f.At.Before(stale) {
			r.drop(string(dataplane.DropUsersLate), 1)
		}
		switch p := r.peerOn(f.Port); {
		case p != nil:
			r.plane.Hold(p.inlet, f)
		case !r.cfg.Capture || int(f.Port) >= len(r.links):
			r.take(f)
		case r.users.captured < maxCaptured:
			r.users.captured += len(f.Data)
			r.take(f)
		default:
			r.drop(dropUncaptured, 1)
			r.plane.Receive(f.At, f)
		}
	}
	return err
}

// gatherUsersDrops counts the frames that had no room, which is evidence against a trial too.
func (r *router) gatherUsersDrops() error {
	if r.users.socket == nil {
		return nil
	}
	overflows, err := r.users.socket.Overflows()
	r.log.Overflows += overflows
	r.drop(string(dataplane.DropUsersOverflow), uint64(overflows))
	return err
}
