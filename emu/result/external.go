package result

import "net/netip"

// Signalled is the state of an LSP that ends at an external node or, in a lab that stays
// up, passes one. Its ingress asks for it until it comes up, and the lab does not wait for that.
const Signalled State = "signalled"

// External is a node that has no router of the lab's own.
type External struct {
	Name       string      `json:"name"`
	RouterID   netip.Addr  `json:"router_id"` // on lo
	BFD        bool        `json:"bfd"`       // its neighbours use a link only while BFD is up on it
	Interfaces []Interface `json:"interfaces"`
}

// Interface is an external node's end of a link.
type Interface struct {
	Name        string       `json:"name"`
	Address     netip.Prefix `json:"address"`
	MAC         string       `json:"mac"`
	Peer        string       `json:"peer"` // the router at the other end
	PeerAddress netip.Addr   `json:"peer_address"`
	PeerID      netip.Addr   `json:"peer_id"`
}
