package lab

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"mplslab/controlplane/topology"
)

// flow is a pair of routers that gets LSPs.
type flow struct {
	ends pair
	bits float64 // a second, of its demands; their sum may not fit a Rate
}

// pairChoice picks the pairs of routers for one set of LSPs.
type pairChoice struct {
	*reader
	set             object
	each            string
	among           map[topology.NodeID]bool // nil for all routers
	largest, sample int                      // 0 for all pairs
	room            int                      // for so many pairs

	how     string   // which were picked
	leftOut []string // which could not be
}

func (r *reader) pairChoice(o object, each string, room int) *pairChoice {
	largest, sample := o.field("largest"), o.field("sample")
	c := &pairChoice{
		reader: r, set: o, each: each, room: room,
		largest: whole(r, largest, 0, 1, math.MaxInt32), sample: whole(r, sample, 0, 1, math.MaxInt32),
	}
	if each == eachPair {
		r.refuse(o, `remove it, or write "each: demand"`, `with "each: pair"`, "largest", "scale")
	} else if largest.given() && sample.given() {
		r.report(blame(sample, largest).error("keep one of them", `a set of LSPs has both "largest" and "sample"`))
	}
	if among := o.field("among"); among.given() {
		c.among = map[topology.NodeID]bool{}
		for _, v := range r.list(among) {
			if node, ok := r.node(field{"a router of among", v}); ok {
				c.among[node] = true
			}
		}
	}
	return c
}

func (c *pairChoice) includes(n topology.NodeID) bool { return c.among == nil || c.among[n] }

func (c *pairChoice) leaveOut(count int, what string) {
	if count > 0 {
		c.leftOut = append(c.leftOut, fmt.Sprintf("%s (%d)", what, count))
	}
}

// flows reports an error if it returns none.
func (c *pairChoice) flows() []flow {
	if c.each == eachDemand && len(c.demands) == 0 {
		c.report(c.set.field("each").error(`name a demand file under topology.demands, or write "each: pair"`, "the topology has no demands"))
		return nil
	}
	var at func(int) flow
	total, noun := 0, "pairs of routers with a demand"
	if c.each == eachPair {
		total, at = c.mesh()
		noun = "ordered pairs of routers"
	} else {
		all := c.demanded()
		total, at = len(all), func(i int) flow { return all[i] }
	}
	count := min(total, cmp.Or(c.largest, c.sample, total))
	switch {
	case total == 0:
		c.report(cmp.Or(c.set.fields["among"], c.set.fields["each"]).error("check the links, the demands and among", "the set makes no LSP: there are no %s that can have one", noun))
		return nil
	case count > c.room:
		c.report(cmp.Or(c.set.fields["largest"], c.set.fields["sample"], c.set.fields["each"]).error(
			fmt.Sprintf(`take fewer with "sample", "among" or, of demands, "largest": there is room for %d`, c.room),
			"LSPs for %d %s would take the lab past its limit of %d LSPs", count, noun, maxLSPs))
		return nil
	}
	places := make([]int, count)
	for i := range places {
		places[i] = i
	}
	switch c.how = fmt.Sprintf("all %d %s", total, noun); {
	case count == total:
	case c.largest > 0:
		c.how = fmt.Sprintf("the %d largest of %d %s", count, total, noun)
	default:
		c.how = fmt.Sprintf("%d of %d %s, drawn with seed %d", count, total, noun, c.lab.Seed)
		draw(places, total, c.lab.Seed)
	}
	flows := make([]flow, count)
	for i, place := range places {
		flows[i] = at(place)
	}
	return flows
}

// draw fills places with different numbers below total, in order. It is the
// start of a shuffle that stores only what it has moved.
func draw(places []int, total int, seed uint64) {
	random, moved := rand.New(rand.NewPCG(seed, 0)), map[int]int{}
	at := func(i int) int {
		if n, ok := moved[i]; ok {
			return n
		}
		return i
	}
	for i := range places {
		j := i + random.IntN(total-i)
		places[i], moved[j] = at(j), at(i)
	}
	slices.Sort(places)
}

// mesh numbers the connected pairs, so that they are never all in memory.
func (c *pairChoice) mesh() (total int, at func(int) flow) {
	var parts [][]topology.NodeID
	var starts []int
	routers, external := 0, 0
	for _, part := range c.lab.Graph.Components() {
		part = slices.DeleteFunc(part, func(n topology.NodeID) bool { return !c.includes(n) })
		external += len(part)
		part = slices.DeleteFunc(part, c.isExternal)
		external, routers = external-len(part), routers+len(part)
		if slices.Sort(part); len(part) > 1 {
			parts, starts = append(parts, part), append(starts, total)
			total += len(part) * (len(part) - 1)
		}
	}
	c.leaveOut(routers*(routers-1)-total, "pairs that no path joins")
	c.leaveOut(external, "external nodes")
	return total, func(i int) flow {
		p, first := slices.BinarySearch(starts, i)
		if !first {
			p--
		}
		part, i := parts[p], i-starts[p]
		from, to := i/(len(part)-1), i%(len(part)-1)
		if to >= from {
			to++
		}
		return flow{ends: pair{part[from], part[to]}}
	}
}

// demanded returns the largest first, which is the order in which LSPs are best placed.
func (c *pairChoice) demanded() []flow {
	partOf := partsByNode(c.lab.Graph.Components())
	var flows []flow
	var zero, same, apart, external, repeated int
	index := map[pair]int{}
	for _, d := range c.demands {
		ends := pair{d.From, d.To}
		switch i, seen := index[ends]; {
		case !c.includes(d.From) || !c.includes(d.To):
		case d.From == d.To:
			same++
		case d.Rate == 0:
			zero++
		case partOf[d.From] != partOf[d.To]:
			apart++
		case c.isExternal(d.From):
			external++
		case seen:
			flows[i].bits += float64(d.Rate)
			repeated++
		default:
			index[ends], flows = len(flows), append(flows, flow{ends, float64(d.Rate)})
		}
	}
	c.leaveOut(zero, "demands of zero")
	c.leaveOut(same, "demands from a router to itself")
	c.leaveOut(apart, "demands between routers that no path joins")
	c.leaveOut(external, "demands from an external node")
	if repeated > 0 {
		c.noteOnce(fmt.Sprintf("Demands with the same source and target are added up (%d repeat an earlier one).", repeated))
	}
	// Ties go by router, so that the order of a file's rows does not count.
	slices.SortFunc(flows, func(a, b flow) int {
		return cmp.Or(cmp.Compare(b.bits, a.bits), cmp.Compare(a.ends[0], b.ends[0]), cmp.Compare(a.ends[1], b.ends[1]))
	})
	return flows
}

func partsByNode(parts [][]topology.NodeID) map[topology.NodeID]int {
	partOf := map[topology.NodeID]int{}
	for i, part := range parts {
		for _, n := range part {
			partOf[n] = i
		}
	}
	return partOf
}
