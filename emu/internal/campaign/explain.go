package campaign

import (
	"slices"

	"mplslab/controlplane"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
	"mplslab/emu/result"
)

// Explain traces an LSP through the rules.
func (p *Plan) Explain(lsp int) (x result.Explanation, err error) {
	placed := p.placements[lsp]
	if placed.state == result.Scheduled {
		if placed.Placement, err = p.firstStart(lsp); err != nil {
			return x, err
		}
	}
	added := make([]string, len(placed.Working))
	for hop := range added {
		added[hop] = placed.added(hop)
	}
	x.Format, x.Blocked = result.Format, placed.Blocked
	x.Decision = rules.Decision{Scheme: string(placed.Scheme), Added: rules.Additions(added), Steps: placed.Steps}
	if placed.Working != nil {
		x.Path = p.lab.Graph.Names(placed.Working)
	}
	if placed.state != result.Up || !placed.Consults && !placed.Reviews {
		return x, nil
	}
	for hop := range placed.Working {
		f, err := p.explainFault(lsp, hop)
		if err != nil {
			return x, err
		}
		if f.Protected && placed.Consults || len(f.Steps) > 0 {
			x.Faults = append(x.Faults, f)
		}
	}
	return x, nil
}

// firstStart returns a scheduled LSP's placement in the first trial that starts it.
func (p *Plan) firstStart(lsp int) (first controlplane.Placement, err error) {
	for i := 0; i < len(p.faults) && first.Scheme == "" && err == nil; i++ {
		err = p.rehearse(p.faults[i], func(started int, placed controlplane.Placement) {
			if started == lsp && first.Scheme == "" {
				first = placed
			}
		})
	}
	return first, err
}

// explainFault asks a controller of its own, since a review moves LSPs.
func (p *Plan) explainFault(lsp, hop int) (result.HopFault, error) {
	g, placed := &p.lab.Graph, p.placements[lsp]
	link := placed.Working[hop].Link()
	f := result.HopFault{Hop: hop + 1, Link: g.Names(placed.Working[hop : hop+1]), Steps: []rules.Step{}}
	c, _, err := placeAll(p.lab)
	if err != nil {
		return f, err
	}
	f.Protected = placed.localBackupAt(g, hop) != nil || placed.Ranked != nil && !slices.Contains(placed.Bare, hop) ||
		placed.Standby != nil && !slices.ContainsFunc(placed.Standby, func(a topology.Arc) bool { return a.Link() == link })
	if !f.Protected {
		verdict, err := c.AtFault(lsp, link)
		if err != nil {
			return f, err
		}
		f.Scheme, f.Steps = string(verdict.Scheme), append(f.Steps, verdict.Steps...)
	}
	_, _, steps, err := c.Review(lsp, []topology.LinkID{link})
	f.Review, f.Steps = rules.ReviewOf(steps), append(f.Steps, steps...)
	return f, err
}
