package study

import (
	"math/rand/v2"

	"mplslab/controlplane/topology"
	"mplslab/emu/lab"
)

// faults draws faults and repairs, and knows which arcs they leave down.
type faults struct {
	lab.Failures
	random  *rand.Rand
	targets []target
	due     float64 // the next fault
	repairs agenda  // of targets
	failed  []bool  // by target
	causes  []int   // by arc, how many failed targets hold it down
	changed []topology.Arc
}

// target is what one fault takes down.
type target struct {
	arcs    []topology.Arc
	routers []topology.NodeID
}

func newFaults(g *topology.Graph, spec lab.Failures, random *rand.Rand) *faults {
	f := &faults{Failures: spec, random: random, due: never, causes: make([]int, 2*len(g.Links))}
	if spec.Rate > 0 {
		for _, kind := range spec.Targets {
			f.targets = append(f.targets, targets(g, kind, spec.OneWay)...)
		}
		f.failed, f.due = make([]bool, len(f.targets)), random.ExpFloat64()/spec.Rate
	}
	return f
}

// usableArcs are those that LSPs may take.
func usableArcs(g *topology.Graph) (arcs []topology.Arc) {
	for a := range topology.Arc(2 * len(g.Links)) {
		if a == a.Link().Forward() || !g.Links[a.Link()].OneWay {
			arcs = append(arcs, a)
		}
	}
	return arcs
}

func targets(g *topology.Graph, kind lab.Target, oneWay bool) (all []target) {
	switch {
	case kind == lab.Node:
		for router, out := range g.Outgoing() {
			t := target{routers: []topology.NodeID{topology.NodeID(router)}}
			for _, a := range out {
				t.add(a.Link())
			}
			all = append(all, t)
		}
	case kind == lab.SRLG:
		index := map[string]int{}
		for i, link := range g.Links {
			for _, name := range link.SRLGs {
				if _, known := index[name]; !known {
					index[name], all = len(all), append(all, target{})
				}
				all[index[name]].add(topology.LinkID(i))
			}
		}
	case oneWay:
		for _, a := range usableArcs(g) {
			all = append(all, target{arcs: []topology.Arc{a}})
		}
	default:
		all = make([]target, len(g.Links))
		for i := range all {
			all[i].add(topology.LinkID(i))
		}
	}
	return all
}

func (t *target) add(link topology.LinkID) {
	t.arcs = append(t.arcs, link.Forward(), link.Forward().Reverse())
}

// fail draws the fault that is due, and returns what it takes down that was
// up. Its arcs hold until the next call. It is false if the fault is dropped.
func (f *faults) fail() (target, bool) {
	i := f.random.IntN(len(f.targets))
	repair := f.due + f.random.ExpFloat64()*f.RepairTime.Seconds()
	f.due += f.random.ExpFloat64() / f.Rate
	if f.failed[i] || len(f.repairs) > 0 && !f.Overlap {
		return target{}, false
	}
	f.repairs.push(event{at: repair, subject: int32(i)})
	f.failed[i], f.changed = true, f.changed[:0]
	for _, a := range f.targets[i].arcs {
		if f.causes[a]++; f.causes[a] == 1 {
			f.changed = append(f.changed, a)
		}
	}
	return target{f.changed, f.targets[i].routers}, true
}

// repair ends the fault whose repair is due, and returns the arcs that come back.
func (f *faults) repair() []topology.Arc {
	i := f.repairs.pop().subject
	f.failed[i], f.changed = false, f.changed[:0]
	for _, a := range f.targets[i].arcs {
		if f.causes[a]--; f.causes[a] == 0 {
			f.changed = append(f.changed, a)
		}
	}
	return f.changed
}
