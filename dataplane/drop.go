package dataplane

// Drop is a reason for discarding a frame.
type Drop string

// The reasons that a Plane counts.
const (
	DropMalformed    Drop = "malformed frame"
	DropChecksum     Drop = "bad checksum"
	DropUnknownLabel Drop = "unknown label"
	DropTTL          Drop = "TTL expired"
	DropNoRoute      Drop = "no route"
	DropNoPort       Drop = "next hop over a link that is not built"
	DropProtocol     Drop = "unknown protocol"
	DropTooBig       Drop = "larger than the MTU"
	DropQueueFull    Drop = "link queue full"
	DropCongestion   Drop = "congestion"
	DropChance       Drop = "random loss"
	DropDuplicate    Drop = "later copy of a 1+1 packet"

	DropFragmented    Drop = "larger than the MTU, and sent on in fragments"
	DropNoLSP         Drop = "no LSP to the destination"
	DropNoHost        Drop = "no such host"
	DropForeignSource Drop = "source outside the host's subnet"
	DropBroadcast     Drop = "broadcast or multicast from a host"
	DropGateway       Drop = "not a ping, and for a gateway"
	DropUsersOverflow Drop = "no room in the socket for users' frames"
	DropUsersLate     Drop = "sent on, after over 2 ms in the socket of a busy router"
	DropICMPLimit     Drop = "ICMP message over the rate limit"
)

// Drops returns the counts of discarded frames since the last call.
func (p *Plane) Drops() map[Drop]uint64 {
	drops := p.drops
	p.drops = map[Drop]uint64{}
	return drops
}
