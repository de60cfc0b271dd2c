package tune

import (
	"cmp"
	"slices"

	"mplslab/emu/result"
)

// timing is what live trials showed of one scheme, on the LSPs of one class and length.
type timing struct {
	Class  string `json:"class"`
	Hops   int    `json:"hops"`
	Scheme scheme `json:"scheme"`
	// Samples counts the times that a fault affected one of those LSPs.
	Samples int `json:"samples"`
	// Outage and Detection are the longest. Outage is nil unless all of them recovered.
	Outage    *result.Millis `json:"max_outage_ms"`
	Detection *result.Millis `json:"max_detection_ms"`
	// Missed has the worst verdict on an LSP, for each expectation that one missed.
	Missed []miss `json:"missed"`
}

type miss struct {
	Expectation string         `json:"expectation"`
	Verdict     result.Verdict `json:"verdict"`

	down bool // the LSP was refused or did not recover, whatever its other trials measured
}

// timings holds the measurements that prune the search. A class that has none is free.
type timings []timing

// lengths returns those at which a class was measured, in rising order.
func (ts timings) lengths(class string) (hops []int) {
	for _, t := range ts {
		if t.Class == class {
			hops = append(hops, t.Hops)
		}
	}
	slices.Sort(hops)
	return slices.Compact(hops)
}

func (ts timings) find(class string, hops int, s scheme) *timing {
	i := slices.IndexFunc(ts, func(t timing) bool { return t.Class == class && t.Hops == hops && t.Scheme == s })
	if i < 0 {
		return nil
	}
	return &ts[i]
}

// good is false of what was not measured.
func (ts timings) good(class string, hops int, s scheme) bool {
	t := ts.find(class, hops, s)
	return t != nil && len(t.Missed) == 0
}

// add keeps the worst of all that was seen, so that no later luck clears a scheme.
func (ts *timings) add(seen []timing) {
	for _, t := range seen {
		old := ts.find(t.Class, t.Hops, t.Scheme)
		if old == nil {
			*ts = append(*ts, t)
			continue
		}
		old.Samples += t.Samples
		if old.Detection = longer(old.Detection, t.Detection); old.Outage == nil || t.Outage == nil {
			old.Outage = nil
		} else {
			old.Outage = longer(old.Outage, t.Outage)
		}
		for _, m := range t.Missed {
			if i := slices.IndexFunc(old.Missed, func(o miss) bool { return o.Expectation == m.Expectation }); i < 0 {
				old.Missed = append(old.Missed, m)
			} else if m.severity() > old.Missed[i].severity() {
				old.Missed[i] = m
			}
		}
	}
}

func longer(a, b *result.Millis) *result.Millis {
	if a == nil || b != nil && *b > *a {
		return b
	}
	return a
}

// severity orders the misses of one expectation.
func (m miss) severity() float64 {
	switch v := m.Verdict; {
	case m.down:
	case v.Measured != nil:
		return float64(*v.Measured)
	case v.MeasuredPackets != nil:
		return float64(*v.MeasuredPackets)
	case v.MeasuredShare != nil:
		return *v.MeasuredShare
	}
	return infinity
}

// allows reports whether a scheme may serve one side of a threshold on length, or with no threshold all paths.
// A length that was not measured is no evidence: each side needs a measured one, and the
// short side answers for the next measured length if its own longest is not.
func (ts timings) allows(class string, threshold, side int, s scheme) bool {
	lengths := ts.lengths(class)
	if len(lengths) > 0 && threshold > 0 {
		if threshold < lengths[0] || threshold >= lengths[len(lengths)-1] {
			return false
		}
		next, measured := slices.BinarySearch(lengths, threshold)
		switch {
		case side == short:
			lengths = lengths[:next+1]
		case measured:
			lengths = lengths[next+1:]
		default:
			lengths = lengths[next:]
		}
	}
	return !slices.ContainsFunc(lengths, func(hops int) bool { return !ts.good(class, hops, s) })
}

// admits asks it of both sides of a threshold on load, since a request may come at any load.
func (ts timings) admits(class string, r rule) bool {
	for _, use := range r.use {
		if !ts.allows(class, r.hops, short, use[short]) || !ts.allows(class, r.hops, long, use[long]) {
			return false
		}
	}
	return true
}

// under returns the timings of all that a rule can choose. One that was not measured has no samples.
func (ts timings) under(class string, r rule) (all []timing) {
	for _, hops := range ts.lengths(class) {
		for _, s := range r.at(hops) {
			all = append(all, *cmp.Or(ts.find(class, hops, s), &timing{}))
		}
	}
	return all
}

// outage returns the longest under a rule, or nil if any is not known.
func (ts timings) outage(class string, r rule) (worst *result.Millis) {
	for _, t := range ts.under(class, r) {
		if t.Outage == nil {
			return nil
		}
		worst = longer(worst, t.Outage)
	}
	return worst
}
