// Package origin describes what a result comes from: the program and the network.
package origin

import (
	"runtime"
	"runtime/debug"
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/result"
)

// Now describes this program, at the start of a run.
func Now() result.Origin {
	return result.Origin{Version: version(), GoVersion: runtime.Version(), Started: time.Now().UTC().Truncate(time.Millisecond)}
}

// version is the one that the Go tool stamped on this module, which in a user's program is a dependency.
func version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append([]*debug.Module{&info.Main}, info.Deps...) {
			if m.Path == "mplslab" && m.Version != "" {
				return m.Version
			}
		}
	}
	return "(devel)"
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
