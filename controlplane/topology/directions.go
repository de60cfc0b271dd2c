package topology

import (
	"cmp"
	"slices"
)

func (l *linkRecord) isDirection() bool { return !l.bothWays && l.from != l.to }

// settleDirections leaves one record for each link, and returns the file's own count.
func (r *records) settleDirections() (listed int) {
	directed := r.directed && slices.ContainsFunc(r.links, func(l linkRecord) bool { return l.isDirection() })
	if directed {
		r.pairDirections()
	}
	listed = len(r.links) + r.outward
	if !directed && !r.parallelMeant && r.listsBothDirections() {
		before := len(r.links)
		for i := range r.links {
			r.links[i].bothWays = false
		}
		r.pairDirections()
		r.note("Every link is listed once for each direction, so %d records are %d links.", before, len(r.links))
	}
	return listed
}

// listsBothDirections is false for a single pair of routers, where two
// parallel links are as likely.
func (r *records) listsBothDirections() bool {
	count := map[ends]int{}
	for _, l := range r.links {
		if l.from != l.to {
			count[l.ends]++
		}
	}
	for e, n := range count {
		if count[ends{e.to, e.from}] != n {
			return false
		}
	}
	return len(count) > 2
}

// pairDirections makes one link of a record and its reverse. Twins that agree
// are paired first, so that parallel links are not crossed.
func (r *records) pairDirections() {
	type key struct {
		ends
		properties
	}
	paired, dropped := make([]bool, len(r.links)), make([]bool, len(r.links))
	pass := func(shared func(linkRecord) properties) (pairs int) {
		waiting := map[key][]int{}
		for i, l := range r.links {
			if paired[i] || !l.isDirection() {
				continue
			}
			own, reverse := key{l.ends, shared(l)}, key{ends{l.to, l.from}, shared(l)}
			if len(waiting[reverse]) == 0 {
				waiting[own] = append(waiting[own], i)
				continue
			}
			first := waiting[reverse][0]
			waiting[reverse] = waiting[reverse][1:]
			paired[first], paired[i], dropped[i] = true, true, true
			r.links[first].absorb(l)
			pairs++
		}
		return pairs
	}
	pass(func(l linkRecord) properties { return l.properties })
	if unequal := pass(func(linkRecord) properties { return properties{} }); unequal > 0 {
		r.note("Where the two directions of a link differ (%d in the file), both take the value listed first.", unequal)
	}
	var kept []linkRecord
	single := 0
	for i, l := range r.links {
		if !dropped[i] {
			kept = append(kept, l)
		}
		if !paired[i] && l.isDirection() {
			single++
		}
	}
	if single > 0 {
		r.note("Links listed in one direction only (%d in the file) carry both.", single)
	}
	r.links = kept
}

// absorb takes from the reverse direction whatever this one leaves out.
func (l *linkRecord) absorb(reverse linkRecord) {
	l.name = cmp.Or(l.name, reverse.name)
	l.capacity = cmp.Or(l.capacity, reverse.capacity)
	l.delay = cmp.Or(l.delay, reverse.delay)
	l.km = cmp.Or(l.km, reverse.km)
	l.metric = cmp.Or(l.metric, reverse.metric)
	l.failureProbability = cmp.Or(l.failureProbability, reverse.failureProbability)
	member := map[string]bool{}
	l.srlgs = slices.DeleteFunc(slices.Concat(l.srlgs, reverse.srlgs), func(group string) bool {
		repeated := member[group]
		member[group] = true
		return repeated
	})
}
