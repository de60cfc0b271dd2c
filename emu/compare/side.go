package compare

import (
	"cmp"
	"encoding/json"
	"slices"

	"mplslab/emu/result"
)

// lspKey tells an LSP from others. It has a scheme only if either run is a comparison of schemes.
type lspKey struct{ name, scheme string }

// faultKey is the same for two faults that do the same.
type faultKey string

func keyOf(f result.Fault) faultKey {
	if f.Kind != "one-way" {
		f.Link = slices.Sorted(slices.Values(f.Link))
	}
	var parts faultKey
	for _, part := range f.Together {
		parts += keyOf(part)
	}
	f.Together = nil
	text, _ := json.Marshal(f) // it has only text and finite numbers
	return faultKey(text) + parts
}

// exposure is one LSP under one fault.
type exposure struct {
	lsp   lspKey
	fault faultKey
}

// history is what the valid trials made of an exposure.
type history struct {
	recoveries []recovery
	cut        bool
	failed     int
	reason     string
}

type recovery struct {
	trial int
	*result.Measurement
}

// campaignKey is a fault under one scheme of a comparison, or else under none.
type campaignKey struct {
	fault  faultKey
	scheme string
}

// side is one run, indexed.
type side struct {
	*result.Result
	byScheme  bool
	lsps      map[lspKey]*result.LSP
	valid     map[campaignKey]int
	faults    map[faultKey]bool
	histories map[exposure]history
	ran       map[exposure]int // valid trials, in an inter-domain run
}

func comparesSchemes(r *result.Result) bool {
	return len(r.LSPs) > 1 && slices.ContainsFunc(r.LSPs[1:], func(l result.LSP) bool { return l.Name == r.LSPs[0].Name })
}

func index(r *result.Result, byScheme bool) *side {
	s := &side{r, byScheme, map[lspKey]*result.LSP{}, map[campaignKey]int{}, map[faultKey]bool{}, map[exposure]history{}, map[exposure]int{}}
	for i, l := range r.LSPs {
		s.lsps[s.key(l.Name, l.Scheme)] = &r.LSPs[i]
	}
	several := comparesSchemes(r) || r.Interdomain != nil
	for _, t := range r.Faults {
		if !several {
			t.Scheme = ""
		}
		s.faults[keyOf(t.Fault)] = true
		s.valid[campaignKey{keyOf(t.Fault), t.Scheme}] += t.Valid
	}
	for i := range r.Trials {
		if r.Trials[i].Status == result.Valid {
			s.add(i, &r.Trials[i])
		}
	}
	return s
}

func (s *side) key(name, scheme string) lspKey {
	if !s.byScheme {
		scheme = ""
	}
	return lspKey{name, scheme}
}

// trials counts the valid ones of an exposure, whether or not they affected the LSP.
func (s *side) trials(x exposure) int {
	if s.Interdomain != nil {
		return s.ran[x]
	}
	return s.campaign(x)
}

// campaign counts the valid trials of an exposure's fault and scheme, in all scenarios.
func (s *side) campaign(x exposure) int {
	return cmp.Or(s.valid[campaignKey{x.fault, x.lsp.scheme}], s.valid[campaignKey{x.fault, ""}])
}

func (s *side) add(number int, t *result.Trial) {
	fault, failed := keyOf(t.Fault), map[lspKey]string{}
	for i := range t.LSPs {
		m := &t.LSPs[i]
		x := exposure{s.key(m.Name, cmp.Or(m.PlacedScheme, m.Scheme)), fault}
		switch s.ran[x]++; {
		case !m.Affected || m.EndpointFailed:
		case !m.Recovered || m.Packets.Outage == nil:
			failed[x.lsp] = m.Reason
		default:
			h := s.histories[x]
			h.recoveries, h.cut = append(h.recoveries, recovery{number, m}), h.cut || m.Cut
			s.histories[x] = h
		}
	}
	for _, started := range t.Started {
		if started.State == result.Blocked {
			failed[s.key(started.Name, started.Scheme)] = started.Reason
		}
	}
	for lsp, reason := range failed {
		h := s.histories[exposure{lsp, fault}]
		h.failed, h.reason = h.failed+1, reason
		s.histories[exposure{lsp, fault}] = h
	}
}
