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
	DropProtocol     Drop = "unknown protocol"
	DropTooBig       Drop = "larger than the MTU"
	DropQueueFull    Drop = "link queue full"
	DropCongestion   Drop = "congestion"
	DropChance       Drop = "random loss"
	DropDuplicate    Drop = "later copy of a 1+1 packet"
)

// Drops returns the counts of discarded frames since the last call.
func (p *Plane) Drops() map[Drop]uint64 {
	drops := p.drops
	p.drops = map[Drop]uint64{}
	return drops
}
