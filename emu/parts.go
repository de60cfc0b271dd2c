package emu

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"mplslab/controlplane"
	"mplslab/emu/internal/balance"
	"mplslab/emu/internal/campaign"
	"mplslab/emu/internal/capacity"
	"mplslab/emu/internal/measure"
)

// part is one lab that a run builds. A comparison has one for each scheme, so
// that no scheme takes another's bandwidth or its turn at a router.
type part struct {
	lab    *Lab
	scheme string // in a comparison
	result *Result
	needs  capacity.Lab
}

// outline plans the part's lab.
func (p *part) outline() error { return p.outlineBy(campaign.NewPlan) }

func (p *part) outlineBy(newPlan func(*Lab) (*campaign.Plan, error)) error {
	plan, err := newPlan(p.lab)
	if err == nil {
		p.result, p.needs = plan.Outline(), plan.Needs()
	}
	return err
}

func split(l *Lab, names []string) ([]part, error) {
	if len(names) > 0 && l.Interdomain != nil {
		return nil, errors.New("--schemes is for LSPs, and an inter-domain lab has none; list the algorithms to compare in interdomain.engineering")
	}
	schemes, err := parseSchemes(names)
	if err != nil {
		return nil, err
	}
	parts := []part{{lab: l}}
	if len(schemes) > 0 {
		if parts, err = variants(l, schemes); err != nil {
			return nil, err
		}
	}
	for i := range parts {
		if err := parts[i].outline(); err != nil {
			return nil, err
		}
	}
	return parts, nil
}

func parseSchemes(names []string) (schemes []controlplane.Scheme, err error) {
	for _, name := range names {
		var named []controlplane.Scheme
		if strings.EqualFold(strings.TrimSpace(name), "all") {
			for _, s := range controlplane.Schemes() {
				named = append(named, s.Name)
			}
		} else {
			s, err := controlplane.ParseScheme(name)
			if err != nil {
				return nil, fmt.Errorf("--schemes: %w", err)
			}
			named = append(named, s)
		}
		for _, s := range named {
			if !slices.Contains(schemes, s) {
				schemes = append(schemes, s)
			}
		}
	}
	return schemes, nil
}

// variants gives every scheme the same faults, though their working paths may differ.
func variants(l *Lab, schemes []controlplane.Scheme) ([]part, error) {
	var parts []part
	var plans []*campaign.Plan
	for _, s := range schemes {
		variant := *l
		variant.LSPs = slices.Clone(l.LSPs)
		for i := range variant.LSPs {
			variant.LSPs[i].Scheme = s
		}
		plan, err := campaign.NewPlan(&variant)
		if err != nil {
			return nil, err
		}
		parts, plans = append(parts, part{lab: &variant, scheme: string(s)}), append(plans, plan)
	}
	faults := campaign.Expand(plans...)
	for _, p := range parts {
		p.lab.Faults = faults
	}
	return parts, nil
}

// conclude sums up the trials and decides the expectations.
func (p part) conclude(finished bool) {
	r := p.result
	defer withholdVerdicts(r)
	if p.lab.Interdomain != nil {
		balance.Conclude(p.lab, r, finished && !short(r))
		return
	}
	r.Summary = measure.Summarise(r.LSPs, r.Trials)
	for _, e := range p.lab.Expect {
		v := measure.Judge(e, p.lab.Probes.Interval, r.LSPs, r.Trials, finished && !short(r))
		v.Scheme = p.scheme
		r.Expectations = append(r.Expectations, v)
	}
	for i := range r.Faults {
		r.Faults[i].Scheme = p.scheme
	}
	for i := range r.Reservations {
		r.Reservations[i].Scheme = p.scheme
	}
	for i := range r.Holdings {
		r.Holdings[i].Scheme = p.scheme
	}
}

// join adds the other parts' results to the first's.
func join(parts []part) *Result {
	r := parts[0].result
	r.Notes = joinNotes(parts)
	for _, p := range parts[1:] {
		more := p.result
		r.LSPs, r.Faults, r.Trials = append(r.LSPs, more.LSPs...), append(r.Faults, more.Faults...), append(r.Trials, more.Trials...)
		r.Summary, r.Expectations = append(r.Summary, more.Summary...), append(r.Expectations, more.Expectations...)
		r.Holdings, r.Reservations = append(r.Holdings, more.Holdings...), append(r.Reservations, more.Reservations...)
		for i, c := range more.Commands {
			r.Commands[i].Runs = append(r.Commands[i].Runs, c.Runs...)
		}
		for reason, count := range more.Drops {
			r.Drops[reason] += count
		}
	}
	return r
}

// joinNotes gives each note once, with the schemes that it holds for unless that is all of them.
func joinNotes(parts []part) []string {
	notes, schemes := []string{}, map[string][]string{}
	for _, p := range parts {
		for _, note := range p.result.Notes {
			if schemes[note] = append(schemes[note], p.scheme); len(schemes[note]) == 1 {
				notes = append(notes, note)
			}
		}
	}
	for i, note := range notes {
		if len(schemes[note]) < len(parts) {
			notes[i] = fmt.Sprintf("With %s: %s", strings.Join(schemes[note], ", "), note)
		}
	}
	return notes
}
