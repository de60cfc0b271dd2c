package rsvp

import (
	"math"
	"strconv"

	"mplslab/controlplane/bandwidth"
	"mplslab/rsvp/wire"
)

// Rates travel as 32-bit floats of bytes a second, and are admitted as whole bits a
// second, so that LSPs which fill a link exactly fit in it.

// maxRate keeps the sums of whatever a neighbour asks for from overflowing.
const maxRate = 1 << 52

func wireRate(r bandwidth.Rate) wire.Rate { return wire.Rate(float64(r) / 8) }

// intended returns the rate that a float most likely stands for: the one of six
// significant digits that rounds to it, of which there is at most one. Failing that it
// gives the least that does, which is all the tolerance that admission needs.
func intended(r wire.Rate) bandwidth.Rate {
	bits := min(8*float64(r), maxRate)
	round, err := strconv.ParseFloat(strconv.FormatFloat(bits, 'e', 5, 64), 64)
	if err == nil && wireRate(bandwidth.Rate(round)) == r {
		return bandwidth.Rate(round)
	}
	below := 8 * float64(math.Nextafter32(float32(r), 0))
	return bandwidth.Rate(min(math.Ceil((below+bits)/2), bits))
}

// rateOf returns the rate that a Path asks for.
func rateOf(path *wire.Message) bandwidth.Rate {
	if exact := bandwidth.Rate(min(path.BitRate, maxRate)); exact > 0 && wireRate(exact) == path.TSpec.Rate {
		return exact
	}
	return intended(path.TSpec.Rate)
}
