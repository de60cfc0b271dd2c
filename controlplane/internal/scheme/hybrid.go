package scheme

import (
	"slices"

	"mplslab/controlplane/topology"
)

// At returns the scheme that first meets a fault on a hop, for an LSP whose own scheme is given.
func (p *Plan) At(hop int, own *Scheme) *Scheme {
	if p.Added != nil && p.Added[hop] != nil {
		return p.Added[hop]
	}
	return own
}

// Add makes a plan a hybrid (Jorge, 2007, stage C): each hop that is given a
// local scheme gets that scheme's detour, in place of any that it had. The
// working path stays. A hop for which the added scheme finds no detour is left as it was.
func (p *Plan) Add(d Demand, own *Scheme, added []*Scheme) {
	d.Working = p.Working
	m := NewMerges(d.Finder, p.Working)
	detours := make([]topology.Path, len(p.Working))
	for hop, old := range slices.Backward(p.Detours) {
		if added[hop] == nil {
			detours[hop] = old
			m.Add(old)
		}
	}
	for hop, s := range slices.Backward(added) {
		if s == nil || !s.Detoured() {
			continue
		}
		if detours[hop] = detourUnder(d, s, m, hop); detours[hop] == nil {
			if added[hop] = nil; own.Detoured() {
				detours[hop] = detourUnder(d, own, m, hop)
			}
		}
		m.Add(detours[hop])
	}

	var bare []int
	for hop, s := range added {
		switch {
		case s != nil && s.Model == Protection:
		case s == nil && own.Model == Protection && own.Detoured():
			if detours[hop] == nil {
				bare = append(bare, hop)
			}
		case slices.Contains(p.Bare, hop):
			bare = append(bare, hop)
		}
	}
	p.Added, p.Detours, p.Bare = added, detours, bare
}

func detourUnder(d Demand, s *Scheme, m *Merges, hop int) topology.Path {
	if s.Shared {
		return sharedDetour(d, d.Pool(), m, hop, nil)
	}
	return m.Detour(hop, d.Under(s).TakesBackup, nil, Hazards(d.Finder, d.Working, hop))
}
