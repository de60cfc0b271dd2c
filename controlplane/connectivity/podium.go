package connectivity

// key orders detours as [Criteria.Ranking] does: by band, class, length and router, in 16 bits each.
type key uint64

func newKey(band int32, class int, length, router int32) key {
	return key(band)<<48 | key(class)<<32 | key(length)<<16 | key(router)
}

func (k key) band() int32   { return int32(k >> 48) }
func (k key) class() int    { return int(uint16(k >> 32)) }
func (k key) length() int32 { return int32(uint16(k >> 16)) }
func (k key) router() int32 { return int32(uint16(k)) }

// podium keeps the lowest few keys, in order.
type podium struct {
	keys   [maxDetours + 1]key
	filled int
}

func (p *podium) offer(k key, places int) {
	i := p.filled
	for ; i > 0 && p.keys[i-1] > k; i-- {
		p.keys[i] = p.keys[i-1]
	}
	p.keys[i], p.filled = k, min(p.filled+1, places)
}

// bar returns the length that a later router of a class must be under to win a place.
func (p *podium) bar(places, class int, hops int32) int32 {
	if p.filled < places {
		return unreached
	}
	switch last := p.keys[places-1]; {
	case last.class() == class:
		return last.length()
	case last.band() > 2:
		return (last.band()-1)*hops + 1
	}
	return 0
}

// rank finds the best detours without sorting the rest. What has no place off the path has none unfiltered.
func (p *pair) rank(classes [][]int32, offPath, unfiltered *podium) {
	offPath.filled, unfiltered.filled = 0, 0
	there, onward, hops := p.from.hops, p.to.hops, p.from.hops[p.b]
	for class, routers := range classes {
		bar := offPath.bar(p.k, class, hops)
		if bar == 0 {
			return
		}
		for _, v := range routers {
			length := there[v] + onward[v]
			if length >= bar || v == p.a || v == p.b {
				continue
			}
			k := newKey(band(length, hops), class, length, v)
			if unfiltered.offer(k, p.k); p.place[v] < 0 {
				offPath.offer(k, p.k)
				bar = offPath.bar(p.k, class, hops)
			}
		}
	}
}

// rankByLength replaces the last route's shortest detours by this one's. The two routes
// are much alike, so the old ones set a bar that few others pass.
func (p *pair) rankByLength(best *podium) {
	there, onward, bar := p.from.hops, p.to.hops, int32(0)
	for _, k := range best.keys[:p.k] {
		if v := k.router(); best.filled < p.k || p.place[v] >= 0 {
			bar = unreached
		} else {
			bar = min(max(bar, there[v]+onward[v]+1), unreached)
		}
	}
	best.filled = 0
	for v := nextUnder(bar, there, onward, 0); v < len(there); v = nextUnder(bar, there, onward, v+1) {
		if p.place[v] >= 0 || p.graph.Nodes[v].External {
			continue
		}
		if best.offer(newKey(0, 0, there[v]+onward[v], int32(v)), p.k); best.filled == p.k {
			bar = best.keys[p.k-1].length()
		}
	}
}

// nextUnder returns the first index from v on at which the sum is under the bar, or else the length.
func nextUnder(bar int32, x, y []int32, v int) int {
	for y = y[:len(x)]; v+4 <= len(x); v += 4 {
		if a, b := x[v:v+4], y[v:v+4]; min(a[0]+b[0], a[1]+b[1], a[2]+b[2], a[3]+b[3]) < bar {
			break
		}
	}
	for v < len(x) && x[v]+y[v] >= bar {
		v++
	}
	return v
}
