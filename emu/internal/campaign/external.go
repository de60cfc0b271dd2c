package campaign

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"mplslab/controlplane"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/fabric"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// This file is the lab's dealings with external nodes. Such a node has its
// place among the routers, with no process and no ports, and holds nothing.

func (p *Plan) isExternal(node topology.NodeID) bool { return p.lab.Graph.Nodes[node].External }

func (p *Plan) entersExternal(a topology.Arc) bool { return p.isExternal(p.lab.Graph.To(a)) }

func (p *Plan) endsOutside(lsp int) bool { return p.isExternal(p.lab.LSPs[lsp].To) }

// crosses reports whether an LSP ends at an external node or is pinned through one.
func (p *Plan) crosses(lsp int) bool {
	return p.endsOutside(lsp) || slices.ContainsFunc(p.lab.LSPs[lsp].Path, p.entersExternal)
}

// usersSubnets returns, in order, the hosts' subnets and the prefixes that LSPs
// carry to external nodes. One that lies within another is left out.
func (p *Plan) usersSubnets() []netip.Prefix {
	all := subnets(p.lab.Hosts, func(lab.Host) bool { return true })
	for i, lsp := range p.lab.LSPs {
		if p.endsOutside(i) {
			all = append(all, p.lab.Carries[lsp.Name].Prefixes...)
		}
	}
	slices.SortFunc(all, netip.Prefix.Compare)
	var apart []netip.Prefix
	for _, prefix := range all {
		if len(apart) == 0 || !apart[len(apart)-1].Overlaps(prefix) {
			apart = append(apart, prefix)
		}
	}
	return apart
}

// checkCrossings refuses what would need an external node's help in ways that it cannot be told of.
func (p *Plan) checkCrossings() error {
	for i, placed := range p.placements {
		var err error
		usesBypass := func(r controlplane.Repair) bool { return r.Local == controlplane.Facility }
		switch {
		case !p.crosses(i):
		case placed.state == result.Scheduled:
			err = errors.New("a trial cannot start an LSP that reaches an external node; have it up from the first")
		case placed.Local == controlplane.Facility || slices.ContainsFunc(placed.Hops, usesBypass):
			err = errors.New("bypasses are shared, so they keep off external nodes; give it another scheme, such as one-to-one or path")
		case placed.Scheme == connectivityDetour:
			err = errors.New("connectivity detours need BFD over the LSP, which does not pass an external node; give it another scheme, such as path")
		case placed.Duplicates && p.endsOutside(i):
			err = errors.New("an external egress cannot choose between two copies; give it another scheme, such as path")
		}
		if err != nil {
			return p.lab.LSPError(i, err)
		}
	}
	return nil
}

func (p *Plan) externals() (nodes []result.External) {
	g := &p.lab.Graph
	for i, arcs := range g.Outgoing() {
		node := topology.NodeID(i)
		if !p.isExternal(node) {
			continue
		}
		e := result.External{Name: g.Nodes[node].Name, RouterID: lsr.RouterID(node), BFD: p.detects(lab.DetectBFD) && !p.withoutBFD(node)}
		for port, a := range arcs {
			e.Interfaces = append(e.Interfaces, result.Interface{
				Name: interfaceName(port), Address: linkPrefix(a), MAC: lsr.SourceMAC(a).String(),
				Peer: g.Nodes[g.To(a)].Name, PeerAddress: lsr.Source(a.Reverse()), PeerID: lsr.RouterID(g.To(a)),
			})
		}
		nodes = append(nodes, e)
	}
	return nodes
}

func (p *Plan) withoutBFD(node topology.NodeID) bool { return slices.Contains(p.lab.WithoutBFD, node) }

func interfaceName(port int) string { return fmt.Sprintf("eth%d", port) }

func linkPrefix(a topology.Arc) netip.Prefix { return netip.PrefixFrom(lsr.Source(a), 30) }

// outlineExternal adds the external nodes to a result, and what they keep from being measured.
func (p *Plan) outlineExternal(r *result.Result) {
	r.External = p.externals()
	for _, i := range p.up() {
		switch name := p.lab.LSPs[i].Name; {
		case p.endsOutside(i):
			r.LSPs[i].State = result.Signalled
			r.Notes = append(r.Notes, fmt.Sprintf("LSP %q ends at an external node, where no probe is recorded, so nothing is measured of it.", name))
		case p.crosses(i):
			r.Notes = append(r.Notes, fmt.Sprintf(
				"LSP %q passes an external node, which reports no events and no lateness. A fault that only it can detect has an outage and no phases.", name))
		}
	}
}

// MarkUnawaited corrects the outline of a lab that stays up, which waits for no LSP that passes an external node.
func MarkUnawaited(l *lab.Lab, outline *result.Result) {
	for i := range l.LSPs {
		if lsp := &outline.LSPs[i]; lsp.State == result.Up && (&Plan{lab: l}).crosses(i) {
			lsp.State = result.Signalled
		}
	}
}

// equip sets up the external nodes' namespaces, and tells the routers of them.
func (n *network) equip(f *fabric.Fabric) error {
	outside, described := &n.config.Outside, n.externals()
	for i, arcs := range n.lab.Graph.Outgoing() {
		node := topology.NodeID(i)
		if !n.isExternal(node) {
			continue
		}
		e := fabric.External{Node: node, RouterID: lsr.RouterID(node), Env: variables(described[len(outside.Nodes)])}
		for port, a := range arcs {
			e.Interfaces = append(e.Interfaces, fabric.Interface{Arc: a, Name: interfaceName(port), MAC: lsr.SourceMAC(a), Address: linkPrefix(a)})
		}
		if err := f.Equip(e); err != nil {
			return err
		}
		outside.Nodes = append(outside.Nodes, node)
	}
	outside.WithoutBFD = n.lab.WithoutBFD
	for i := range n.lab.LSPs {
		if n.crosses(i) {
			outside.Crossing = append(outside.Crossing, lsr.TunnelOf(i))
		}
		if !n.awaits(i) {
			outside.Unawaited = append(outside.Unawaited, lsr.TunnelOf(i))
		}
	}
	return nil
}

// nothingHeld stands for an external node's reply to a command.
func nothingHeld(c lsr.Command) *lsr.Report {
	var report lsr.Report
	if c.Census {
		report.Census = &lsr.Census{}
	}
	if c.Log {
		report.Log = &lsr.Log{}
	}
	if c.Inquiry != nil {
		report.Finding = &lsr.Finding{}
	}
	return &report
}

func variables(e result.External) []string {
	env, names := []string{"MPLSLAB_ROUTER_ID=" + e.RouterID.String()}, []string{}
	for _, i := range e.Interfaces {
		prefix := "MPLSLAB_" + strings.ToUpper(i.Name)
		env, names = append(env, prefix+"_ADDRESS="+i.Address.Addr().String(), prefix+"_MAC="+i.MAC,
			prefix+"_PEER="+i.PeerAddress.String(), prefix+"_PEER_ID="+i.PeerID.String()), append(names, i.Name)
	}
	return append(env, "MPLSLAB_INTERFACES="+strings.Join(names, " "))
}

// awaits reports whether an LSP is part of the lab's first state. In a lab that
// stays up, the user may start a peer at any time, or never.
func (n *network) awaits(lsp int) bool { return !n.endsOutside(lsp) && (!n.staysUp || !n.crosses(lsp)) }

// awaited keeps those of some LSPs that the lab waits for.
func (n *network) awaited(lsps []int) []int {
	return slices.DeleteFunc(slices.Clone(lsps), func(i int) bool { return !n.awaits(i) })
}

// probeable keeps those of some LSPs that, by the last census, can take probes.
func (n *network) probeable(lsps []int) []int {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(lsps), func(i int) bool {
		return !n.awaits(i) && (n.endsOutside(i) || !slices.Contains(n.routers[n.lab.LSPs[i].From].carrying, lsr.TunnelOf(i)))
	})
}

// probesOutside reports whether an LSP that can take probes passes an external node, so that only they can say where it is.
func (d *daemon) probesOutside() bool { return slices.ContainsFunc(d.probeable(d.up()), d.crosses) }

// unmeasured names the LSPs on a fault's way that an external node kept from being probed.
func (d *daemon) unmeasured(t *trial) (notes []string) {
	for _, i := range d.up() {
		switch _, sought := t.found[i]; {
		case sought || d.awaits(i) || !d.placements[i].meets(t.Fault) || d.endsIn(t.Fault, i):
		case d.endsOutside(i):
			notes = append(notes, fmt.Sprintf("LSP %q lies on this fault. It ends at an external node, and is not measured.", d.lspName(i)))
		default:
			notes = append(notes, fmt.Sprintf("LSP %q was not up through its external node, and is not measured.", d.lspName(i)))
		}
	}
	return notes
}

// inDoubt reports whether the ledger has, on an arc, an LSP that the routers' census leaves out.
func (n *network) inDoubt(a topology.Arc) bool {
	for _, id := range n.config.Outside.Unawaited {
		p := n.current(lsr.LSPOf(uint16(id)))
		if slices.Contains(p.Working, a) || slices.Contains(p.reservedBackups(), a) {
			return true
		}
	}
	return false
}

// peerFlaw names a link to an external node that a run is about to cut or
// depends on, and that is not ready. The timers are the peer's to choose.
func (n *network) peerFlaw(r *router, want firstState) string {
	for _, a := range r.arcs {
		if n.staysUp || !n.entersExternal(a) || slices.Contains(r.census.Peers, a) {
			continue
		}
		uses := func(i int) bool {
			working := n.placements[i].Working
			return n.awaits(i) && (slices.Contains(working, a) || slices.Contains(working, a.Reverse()))
		}
		if want.fast[a.Link()] || slices.ContainsFunc(n.up(), uses) {
			return fmt.Sprintf("has no BFD with the external node %q (start a peer there with commands, or give the node bfd: false)", n.neighbour(a))
		}
	}
	return ""
}

// watches reports whether a router of the lab's own sends on an arc, and can see its link fail.
func (p *Plan) watches(a topology.Arc, f *measure.Failure) bool {
	g := &p.lab.Graph
	return !p.isExternal(g.From(a)) && (!p.withoutBFD(g.To(a)) || p.detects(lab.DetectCarrier) && linkKind(f) == lab.Carrier)
}
