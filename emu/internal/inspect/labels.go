package inspect

import (
	"cmp"
	"slices"

	"mplslab/dataplane"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/result"
	"mplslab/rsvp"
)

// labels lists each router's tunnels and then its labels. One that RSVP does not own has no name.
func (v *view) labels() []result.LabelEntry {
	all := []result.LabelEntry{}
	for n, d := range v.chosen {
		byLabel, byTunnel := map[dataplane.Label]*rsvp.Block{}, map[dataplane.Tunnel]*rsvp.Block{}
		for i := range d.Blocks {
			b := &d.Blocks[i]
			if id := dataplane.Tunnel(b.Session.TunnelID); b.Active && byTunnel[id] == nil {
				byTunnel[id] = b
			} else if b.HasLabel {
				byLabel[b.Label] = b
			}
		}
		for _, e := range sorted(d.Tunnels) {
			all = append(all, v.entry(v.name(n), d, nil, e.EntryState, byTunnel[e.Key]))
		}
		for _, e := range sorted(d.Labels) {
			all = append(all, v.entry(v.name(n), d, new(uint32(e.Key)), e.EntryState, byLabel[e.Key]))
		}
	}
	return all
}

func sorted[K cmp.Ordered](entries []lsr.Keyed[K]) []lsr.Keyed[K] {
	slices.SortFunc(entries, func(a, b lsr.Keyed[K]) int { return cmp.Compare(a.Key, b.Key) })
	return entries
}

func (v *view) entry(router string, d *lsr.Dump, in *uint32, e dataplane.EntryState, owner *rsvp.Block) result.LabelEntry {
	out := result.LabelEntry{Router: router, In: in, Active: "primary", Packets: e.Packets}
	if owner != nil {
		out.Tunnel, out.Role = v.tunnel(owner.Session, owner.Sender), string(owner.Role)
	}
	if e.Local {
		out.Primary = result.NextHop{Operation: "deliver", Labels: []uint32{}}
		return out
	}
	out.Primary = v.nextHop(d, e.Primary, in != nil)
	if e.Backup != nil {
		out.Backup = new(v.nextHop(d, *e.Backup, in != nil))
	}
	switch {
	case e.UsesBackup:
		out.Active = "backup"
	case e.Duplicate && e.Backup != nil:
		out.Active = "both"
	}
	return out
}

func (v *view) nextHop(d *lsr.Dump, hop dataplane.NextHop, labelled bool) result.NextHop {
	operations := [...]string{"forward", "push", "push"}
	if labelled {
		operations = [...]string{"pop", "swap", "swap+push"}
	}
	next := v.hop(lsr.Source(d.Ports[hop.Port].Arc.Reverse()))
	return result.NextHop{Operation: operations[min(len(hop.Labels), 2)], Labels: numbers(hop.Labels), Router: next.Router, Address: next.Address}
}
