// Package bandwidth holds the unit in which capacity is stated and reserved, and
// the DS-TE models that divide a link among class types. The models are pure
// functions of what a link holds, so that routers and the controller agree.
package bandwidth

// Rate is a bandwidth in bits a second.
type Rate int64

// Common rates.
const (
	Kbps Rate = 1000
	Mbps      = 1000 * Kbps
	Gbps      = 1000 * Mbps
)

// Megabits returns the rate in Mbit/s, the unit of results and rule conditions.
func (r Rate) Megabits() float64 { return float64(r) / float64(Mbps) }
