package scheme

const (
	retryExtraHops = 2  // Jorge (2007), PL3
	retryPaths     = 32 // their number grows exponentially, and a bridge is bare on them all
)

// planRetry is one-to-one backup on the best working path that leaves no hop
// bare or, failing that, the fewest.
func planRetry(d Demand) Plan {
	best := planOneToOne(d)
	if d.Pinned || len(best.Bare) == 0 {
		return best
	}
	tried := 0
	for working := range d.Finder.Alternatives(d.Working, d.HasRoom, len(d.Working)+retryExtraHops) {
		d.Working = working
		if p := planOneToOne(d); len(p.Bare) < len(best.Bare) {
			best = p
		}
		if tried++; tried == retryPaths || len(best.Bare) == 0 {
			break
		}
	}
	return best
}
