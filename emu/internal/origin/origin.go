// Package origin describes what a result comes from: the program and the network.
package origin

import (
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/result"
	"mplslab/internal/build"
)

// Now describes this program, at the start of a run.
func Now() result.Origin {
	program := build.Read()
	return result.Origin{Version: program.Version, GoVersion: program.GoVersion, Started: time.Now().UTC().Truncate(time.Millisecond)}
}

// Network describes a graph.
func Network(g *topology.Graph) *result.Network {
	n := &result.Network{Degrees: !g.Drawing && slices.ContainsFunc(g.Nodes, func(n topology.Node) bool { return n.Located })}
	for _, node := range g.Nodes {
		out := result.NetworkNode{Name: node.Name, External: node.External, AS: uint32(node.AS)}
		if node.Located {
			out.X, out.Y = &node.X, &node.Y
		}
		n.Nodes = append(n.Nodes, out)
	}
	for _, l := range g.Links {
		n.Links = append(n.Links, result.NetworkLink{
			A: g.Nodes[l.A].Name, B: g.Nodes[l.B].Name, Name: l.Name,
			Delay: result.MillisOf(l.Delay), Capacity: l.Capacity.Megabits(), SRLGs: l.SRLGs, Relationship: string(l.Relationship),
		})
	}
	return n
}
