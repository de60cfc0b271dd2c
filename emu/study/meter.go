package study

import (
	"math"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// meter averages the bandwidth in use over time. It looks at even intervals of
// simulated time, which has no bias, and costs far less than following every change.
type meter struct {
	arcs      []topology.Arc
	step, due float64
	samples   float64
	byArc     []float64 // sums of bit/s
	byType    []float64
}

func newMeter(g *topology.Graph, classes []controlplane.Class, meanGap float64, requests int) meter {
	const fewestSamples = 1000
	m := meter{arcs: usableArcs(g), due: math.Inf(1)}
	var top bandwidth.ClassType
	for _, c := range classes {
		top = max(top, c.Type)
	}
	m.byArc, m.byType = make([]float64, len(m.arcs)), make([]float64, top+1)
	m.step = meanGap * float64(max(1, min(4*len(m.arcs), requests/fewestSamples)))
	return m
}

func (m *meter) begin(now float64) { m.due = now + m.step/2 }

// sample takes all the samples that are due. Nothing has changed since the first of them.
func (m *meter) sample(n network, now float64) {
	times := math.Floor((now-m.due)/m.step) + 1
	m.due += times * m.step
	m.add(n, times)
}

func (m *meter) add(n network, times float64) {
	m.samples += times
	for i, a := range m.arcs {
		u := n.Usage(a)
		m.byArc[i] += times * float64(u.Total())
		for ct := range m.byType {
			m.byType[ct] += times * float64(u.Of(bandwidth.ClassType(ct)))
		}
	}
}

// means returns Mbit/s on each arc, and of each class type on the mean arc.
func (m *meter) means(n network) (byArc, byType []float64) {
	if m.samples == 0 {
		m.add(n, 1)
	}
	divisor := m.samples * float64(bandwidth.Mbps)
	for _, sum := range m.byArc {
		byArc = append(byArc, sum/divisor)
	}
	for _, sum := range m.byType {
		byType = append(byType, sum/divisor/float64(len(m.arcs)))
	}
	return byArc, byType
}
