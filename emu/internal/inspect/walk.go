package inspect

import (
	"cmp"
	"fmt"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/result"
	"mplslab/rsvp"
	"mplslab/rsvp/wire"
)

// journey is the way that the label tables would take a packet.
type journey struct {
	path   []string
	state  result.State
	reason string
}

func (j journey) stop(state result.State, format string, args ...any) journey {
	j.state, j.reason = state, fmt.Sprintf(format, args...)
	return j
}

// halt ends a journey at a router that gave no state. One that is only slow may still forward.
func (v *view) halt(j journey, at topology.NodeID) journey {
	switch state := v.state(at); state {
	case result.RouterSilent:
		return j.stop(result.Unknown, "%s is %s", v.name(at), state)
	case result.RouterCrashed:
		return j.stop(result.Down, "%s has crashed", v.name(at))
	default:
		return j.stop(result.Down, "%s is %s", v.name(at), state)
	}
}

// maxHops is the TTL that a packet starts with.
const maxHops = 255

// walk follows a packet that a router sends by a next hop, and that should end
// at another. An external node's table cannot be read, so from such a node on it
// gives the route that was signalled.
func (v *view) walk(at topology.NodeID, hop dataplane.NextHop, end topology.NodeID, signalled rsvp.Route) journey {
	j := journey{path: []string{v.name(at)}, state: result.Up}
	var stack []dataplane.Label
	for range maxHops {
		arc := v.Dumps[at].Ports[hop.Port].Arc
		for _, a := range [...]topology.Arc{arc, arc.Reverse()} {
			if p := v.ports[a]; p != nil && p.Fault != "" {
				return j.stop(result.Down, "%s holds its link to %s down: %s", v.name(v.graph.From(a)), v.name(v.graph.To(a)), cause(p))
			}
		}
		if kind := v.cut(arc); kind != "" {
			return j.stop(result.Down, "%s sends it into the fault (%s) towards %s, which no router has noticed", v.name(at), kind, v.name(v.graph.To(arc)))
		}
		at, stack = v.graph.To(arc), slices.Concat(hop.Labels, stack)
		if j.path = append(j.path, v.name(at)); v.external(at) {
			return v.beyond(j, at, end, signalled)
		}
		if v.Dumps[at] == nil {
			return v.halt(j, at)
		}
		var entry *dataplane.EntryState
		for ; len(stack) > 0 && (entry == nil || entry.Local); stack = stack[1:] {
			if entry = v.tables[at].labels[stack[0]]; entry == nil && stack[0] != dataplane.ExplicitNull {
				return j.stop(result.Down, "%s has no entry for label %d", v.name(at), stack[0])
			}
		}
		if entry == nil || entry.Local {
			return v.arrive(j, at, end)
		}
		hop = entry.Active()
	}
	return j.stop(result.Down, "its labels form a loop")
}

func (v *view) arrive(j journey, at, end topology.NodeID) journey {
	if at != end {
		return j.stop(result.Down, "its labels end at %s", v.name(at))
	}
	return j
}

func (v *view) beyond(j journey, at, end topology.NodeID, signalled rsvp.Route) journey {
	route := v.route(at, signalled)[1:]
	i := slices.Index(route, v.name(at))
	if i < 0 && at != end {
		return j.stop(result.Unknown, "%s is an external node", v.name(at))
	}
	if at != end {
		j.path = append(j.path, route[i+1:]...)
	}
	return j
}

func (v *view) route(from topology.NodeID, r rsvp.Route) []string {
	path := []string{v.name(from)}
	for _, addr := range r {
		path = append(path, v.hop(addr).Router)
	}
	return path
}

// held is a state block and the router that has it.
type held struct {
	at topology.NodeID
	*rsvp.Block
}

func (v *view) lsps() []result.LiveLSP {
	blocks := make([][]held, len(v.Lab.LSPs))
	bypasses := map[dataplane.Tunnel]held{}
	for n, d := range v.Dumps {
		for i := 0; d != nil && i < len(d.Blocks); i++ {
			b := held{topology.NodeID(n), &d.Blocks[i]}
			if lsp, ok := v.lsp(b.Session); ok {
				blocks[lsp] = append(blocks[lsp], b)
			} else if b.Active {
				bypasses[dataplane.Tunnel(b.Session.TunnelID)] = b
			}
		}
	}
	all := []result.LiveLSP{}
	for i, request := range v.Lab.LSPs {
		j := v.traffic(i, blocks[i])
		if v.node != AllNodes && request.From != v.node && request.To != v.node && !slices.Contains(j.path, v.name(v.node)) {
			continue
		}
		all = append(all, result.LiveLSP{
			Name: request.Name, Class: request.Class.Name, From: v.name(request.From), To: v.name(request.To),
			Bandwidth: request.Bandwidth.Megabits(), Scheme: v.Placed[i].Scheme,
			State: j.state, Reason: j.reason, Path: j.path, Backups: v.backups(request.To, blocks[i], bypasses, j.path),
		})
	}
	return all
}

// traffic follows an LSP from its tunnel's entry. Of a 1+1 pair it gives the first that is whole.
func (v *view) traffic(lsp int, blocks []held) journey {
	request, j := &v.Lab.LSPs[lsp], journey{path: []string{}}
	entry := v.tables[request.From].tunnels[lsr.TunnelOf(lsp)]
	switch placed := v.Placed[lsp]; {
	case entry == nil && placed.State != "":
		return j.stop(placed.State, "%s", placed.Reason)
	case v.Dumps[request.From] == nil:
		return v.halt(j, request.From)
	case entry == nil:
		return j.stop(result.Down, "%s has no labels for it", v.name(request.From))
	}
	var signalled rsvp.Route
	usable := false
	for _, b := range blocks {
		if b.Active && !usable {
			signalled, usable = b.Route, b.Usable
		}
	}
	j = v.walk(request.From, entry.Active(), request.To, signalled)
	if j.state != result.Up && entry.Duplicate && entry.Backup != nil {
		if other := v.walk(request.From, *entry.Backup, request.To, signalled); other.state == result.Up {
			j = other
		}
	}
	if j.state != result.Down && !usable { // by end-to-end BFD, or a notice that stands
		return j.stop(result.Down, "%s holds it as failed", v.name(request.From))
	}
	return j
}

// backups lists those of the ingress, and then those of the routers in the order of the path.
func (v *view) backups(egress topology.NodeID, blocks []held, bypasses map[dataplane.Tunnel]held, path []string) []result.Backup {
	global, local := []result.Backup{}, []result.Backup{}
	var ranked []held
	for _, b := range blocks {
		starts := !b.Previous.IsValid()
		if starts && (b.Role == rsvp.RoleStandby || b.Role == rsvp.RoleRestoration || b.Role == rsvp.RoleWorking && !v.carries(b, egress)) {
			global = append(global, v.globalBackup(string(b.Role), b, egress))
		}
		if b.Rank > 0 {
			ranked = append(ranked, b)
		}
		if b.Backup != nil && b.Role != rsvp.RoleRetired {
			local = append(local, v.localBackup(b, egress, bypasses))
		}
	}
	slices.SortStableFunc(ranked, func(a, b held) int { return cmp.Compare(a.Rank, b.Rank) })
	for _, b := range ranked {
		out := v.globalBackup("detour", b, egress)
		out.Rank, out.Via = b.Rank, v.hop(b.Session.Egress).Router
		global = append(global, out)
	}
	place := func(b result.Backup) uint { return uint(slices.Index(path, b.At)) } // those off the path come last
	slices.SortStableFunc(local, func(a, b result.Backup) int { return cmp.Compare(place(a), place(b)) })
	return append(global, local...)
}

func (v *view) globalBackup(kind string, b held, egress topology.NodeID) result.Backup {
	out := v.backup(kind, b.at, b.Hop, egress, b.Route, b.Active)
	if !b.Usable {
		out.State, out.Path = result.BackupDown, v.route(b.at, b.Route)
	}
	return out
}

// carries is false for the broken half of a 1+1 pair, though the ingress still sends into it.
func (v *view) carries(b held, egress topology.NodeID) bool {
	entry := v.tables[b.at].tunnels[dataplane.Tunnel(b.Session.TunnelID)]
	return b.Active && (entry == nil || !entry.Duplicate || b.Hop != nil && v.walk(b.at, *b.Hop, egress, b.Route).state != result.Down)
}

func (v *view) localBackup(b held, egress topology.NodeID, bypasses map[dataplane.Tunnel]held) result.Backup {
	k := b.Backup
	inUse := k.Protection&wire.ProtectionInUse != 0
	switch y, ok := bypasses[k.Bypass]; {
	case ok:
		mergePoint, _ := v.owner(y.Session.Egress)
		return v.backup("bypass", b.at, y.Hop, mergePoint, y.Route, inUse)
	case k.Bypass != 0: // it went between two parts of the dump
		return v.backup("bypass", b.at, nil, egress, nil, inUse)
	case k.Reroute:
		return v.backup("local reroute", b.at, k.Hop, egress, k.Route, inUse)
	}
	return v.backup("detour", b.at, k.Hop, egress, k.Route, inUse)
}

// backup takes its router's word that a backup works, unless the routers on it show otherwise.
func (v *view) backup(kind string, at topology.NodeID, hop *dataplane.NextHop, end topology.NodeID, route rsvp.Route, inUse bool) result.Backup {
	out := result.Backup{Kind: kind, At: v.name(at), State: result.BackupDown, Path: v.route(at, route)}
	if hop == nil {
		return out
	}
	j := v.walk(at, *hop, end, route)
	if j.state == result.Up {
		out.Path = j.path
	}
	switch {
	case j.state == result.Down:
	case inUse:
		out.State = result.BackupInUse
	default:
		out.State = result.BackupReady
	}
	return out
}
