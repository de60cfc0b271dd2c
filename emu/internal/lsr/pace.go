package lsr

import (
	"slices"
	"time"
)

// pace spaces out a long burst of signalling. Routers share the host's few cores, and if
// several worked flat out, each would wait for the others before it could forward a frame.
type pace struct {
	// aim is the lateness to stay under. The rests lengthen when a round is later, and otherwise shorten.
	aim    time.Duration
	began  time.Time // the burst, or zero
	factor float64   // a rest's length over that of the work before it
	resume time.Time
	late   bool        // since the last work
	timers []time.Time // that no rest may outlast
}

const (
	// shortBurst goes with no rest, so that the recovery of a few dozen LSPs is not slowed.
	shortBurst  = time.Millisecond
	longestRest = 20 * time.Millisecond
	maxFactor   = 32
)

func (p *pace) rests(now time.Time) bool { return now.Before(p.resume) }

// keep is for the end of a link's hold-off or wait to restore. To rest through
// that would lengthen a phase and hold up a local repair, and count as no lateness.
func (p *pace) keep(timer time.Time) { p.timers = append(p.timers, timer) }

// turn is how a round of the loop went.
type turn struct {
	from, to time.Time
	late     time.Duration
	worked   bool // on signalling
	more     bool // of which some is left
}

func (p *pace) ended(t turn) {
	if p.late = p.late || t.late > p.aim; t.worked {
		if p.factor *= 0.8; p.late && !p.began.IsZero() {
			p.factor = min(max(1, 2*p.factor), maxFactor)
		}
		p.late = false
	}
	switch {
	case !t.more:
		p.began = time.Time{}
	case p.began.IsZero():
		p.began = t.from
	case t.worked && t.to.Sub(p.began) > shortBurst:
		p.resume = t.to.Add(min(time.Duration(p.factor*float64(t.to.Sub(t.from))), longestRest))
	}
	if t.worked || !t.more { // work begins with the timers that are due
		p.timers = slices.DeleteFunc(p.timers, func(timer time.Time) bool { return !timer.After(t.from) })
	}
	for _, timer := range p.timers {
		if timer.Before(p.resume) {
			p.resume = timer
		}
	}
}
