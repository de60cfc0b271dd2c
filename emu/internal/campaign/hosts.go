package campaign

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/fabric"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

const everyDSCP dataplane.DSCPs = math.MaxUint64

// subnets returns, in order, those of the hosts that pass a test.
func subnets(hosts []lab.Host, keep func(lab.Host) bool) (all []netip.Prefix) {
	for _, h := range hosts {
		if keep(h) {
			all = append(all, h.Address.Masked())
		}
	}
	slices.SortFunc(all, netip.Prefix.Compare)
	return slices.Compact(all)
}

// rulesAt orders an ingress's LSPs for its hosts' packets. The longest prefix
// comes first. Within one come the LSPs that list the packet's DSCP, then those
// whose class has it, and then those that list none, by the DSCP of their class.
func rulesAt(l *lab.Lab, ingress topology.NodeID) []dataplane.Rule {
	const listed, ofClass, rest = 0, 1, 2
	type ranked struct {
		dataplane.Rule
		rank int
	}
	var all []ranked
	for i, lsp := range l.LSPs {
		if lsp.From != ingress {
			continue
		}
		carries := l.Carries[lsp.Name]
		if carries.Prefixes == nil {
			carries.Prefixes = subnets(l.Hosts, func(h lab.Host) bool { return h.At == lsp.To })
		}
		var stated dataplane.DSCPs
		for _, dscp := range carries.DSCPs {
			stated |= 1 << dscp
		}
		for _, prefix := range carries.Prefixes {
			add := func(dscps dataplane.DSCPs, rank int) {
				rule := dataplane.Rule{Prefix: prefix, DSCPs: dscps, Tunnel: lsr.TunnelOf(i), TrafficClass: lsp.Class.TrafficClass}
				all = append(all, ranked{rule, rank})
			}
			if carries.DSCPs != nil {
				add(stated, listed)
				continue
			}
			add(1<<lsp.Class.DSCP, ofClass)
			add(everyDSCP, rest+int(lsp.Class.DSCP))
		}
	}
	slices.SortStableFunc(all, func(a, b ranked) int {
		return cmp.Or(cmp.Compare(b.Prefix.Bits(), a.Prefix.Bits()), cmp.Compare(a.rank, b.rank))
	})
	rules := make([]dataplane.Rule, len(all))
	for i, r := range all {
		rules[i] = r.Rule
	}
	return rules
}

func (p *Plan) edgeAt(node topology.NodeID) lsr.Edge {
	l := p.lab
	if len(l.Hosts) == 0 {
		return lsr.Edge{}
	}
	e := lsr.Edge{
		Subnets: p.usersSubnets(), Rules: rulesAt(l, node),
		NarrowestLink: dataplane.MTU, FirstIfindex: fabric.HostIfindex(0),
	}
	for _, link := range l.Graph.Links {
		e.NarrowestLink = min(e.NarrowestLink, cmp.Or(link.MTU, dataplane.MTU))
	}
	for i, h := range l.Hosts {
		if h.At == node {
			e.Ports = append(e.Ports, lsr.HostPort{
				Ifindex: fabric.HostIfindex(i), Address: h.Address, MTU: h.MTU,
				LocalMAC: fabric.MAC(dataplane.Gateway(h.Address)), RemoteMAC: fabric.MAC(h.Address.Addr()),
			})
		}
	}
	return e
}

// outlineHosts adds the hosts to a result, and notes those that cannot send to others.
func (p *Plan) outlineHosts(r *result.Result) {
	const longest = 6
	var notes []string
	for _, from := range p.lab.Hosts {
		r.Hosts = append(r.Hosts, result.EdgeHost{
			Name: from.Name, At: p.lab.Graph.Nodes[from.At].Name, Address: from.Address, Gateway: dataplane.Gateway(from.Address), MTU: from.MTU,
		})
		rules := slices.DeleteFunc(rulesAt(p.lab, from.At), func(r dataplane.Rule) bool {
			return p.placements[lsr.LSPOf(uint16(r.Tunnel))].state != result.Up
		})
		for _, to := range p.lab.Hosts {
			if note := p.unserved(from, to, rules); note != "" {
				notes = append(notes, note)
			}
		}
	}
	if len(notes) > longest {
		notes = append(notes[:longest-1], fmt.Sprintf("%d more directions between hosts lack an LSP.", len(notes)-longest+1))
	}
	r.Notes = append(r.Notes, notes...)
	for _, lsp := range p.lab.LSPs {
		if _, stated := p.lab.Carries[lsp.Name]; !stated {
			continue
		}
		ends := []topology.NodeID{lsp.From, lsp.To}
		bare := slices.IndexFunc(ends, func(n topology.NodeID) bool {
			return !slices.ContainsFunc(p.lab.Hosts, func(h lab.Host) bool { return h.At == n })
		})
		if bare >= 0 {
			r.Notes = append(r.Notes, fmt.Sprintf("LSP %q has carries, which does nothing: there is no host at %q.", lsp.Name, p.lab.Graph.Nodes[ends[bare]].Name))
		}
	}
}

func (p *Plan) unserved(from, to lab.Host, rules []dataplane.Rule) string {
	var served dataplane.DSCPs
	for _, r := range rules {
		if r.Prefix.Contains(to.Address.Addr()) {
			served |= r.DSCPs
		}
	}
	ends := fmt.Sprintf("from %q to %q", p.lab.Graph.Nodes[from.At].Name, p.lab.Graph.Nodes[to.At].Name)
	switch {
	case from.At == to.At || served&1 != 0:
		return ""
	case served != 0:
		return fmt.Sprintf("Host %q can send only marked packets to %q: no LSP %s that is up carries DSCP 0.", from.Name, to.Name, ends)
	}
	return fmt.Sprintf("Host %q cannot send to %q, or answer it: no LSP %s that is up carries %v.", from.Name, to.Name, ends, to.Address.Addr())
}
