package campaign

import (
	"fmt"
	"slices"

	"mplslab/controlplane"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
	"mplslab/rsvp"
)

// This file is for the scheme connectivity-detour.

const connectivityDetour controlplane.Scheme = "connectivity-detour"

// hasDetours reports whether some LSP has connectivity detours, or may come to have.
func (p *Plan) hasDetours() bool {
	for _, table := range p.lab.Rules {
		for _, row := range table.Rows {
			for _, cell := range row.Cells {
				if s, err := controlplane.ParseScheme(cell.Use); err == nil && s == connectivityDetour {
					return true
				}
			}
		}
	}
	return slices.ContainsFunc(p.placements, func(placed placement) bool { return placed.Scheme == connectivityDetour })
}

// watchesLSPs reports whether BFD may run over any LSP.
func (p *Plan) watchesLSPs() bool { return p.detoured || p.detects(lab.DetectLSPBFD) }

func (p placement) detours() (detours []measure.Detour) {
	for _, d := range p.Ranked {
		detours = append(detours, measure.Detour{Via: d.Via, Walk: slices.Concat(d.First, d.Second)})
	}
	return detours
}

func (p placement) walks() (walks []topology.Path) {
	for _, d := range p.detours() {
		walks = append(walks, d.Walk)
	}
	return walks
}

func (p placement) rankedRoutes() (ranked []rsvp.Ranked) {
	for _, d := range p.Ranked {
		ranked = append(ranked, rsvp.Ranked{Via: lsr.RouterID(d.Via), First: explicitRoute(d.First), Second: explicitRoute(d.Second)})
	}
	return ranked
}

func (p *Plan) detourNotes() []string {
	if !slices.ContainsFunc(p.placements, func(placed placement) bool { return len(placed.Ranked) > 0 }) {
		return nil
	}
	return []string{"Connectivity detours reserve no bandwidth. Their ingress goes by BFD over the working path and over each detour, " +
		"whatever recovery.detection says."}
}

// whyNoDetour explains, after the fact, an LSP that no connectivity detour could save. It is empty for any other.
func (t *trial) whyNoDetour(p placement) string {
	switch fault := slices.Concat(t.standing, t.Fault); {
	case p.Scheme != connectivityDetour || fault.Survivor(p.detours()) > 0:
		return ""
	case len(p.Ranked) == 0:
		return "no router off its path can give it a detour"
	case t.Fault.Survivor(p.detours()) > 0:
		return "an earlier fault has cut the detours that this one spares"
	case len(p.Ranked) == 1:
		return "the fault also cuts its detour"
	}
	return fmt.Sprintf("the fault also cuts all %d of its detours", len(p.Ranked))
}

// surprises notes the detours that won against the prediction.
func surprises(lsps []result.Measurement) (notes []string) {
	for _, m := range lsps {
		if d := m.Detour; d != nil && d.Rank != d.Predicted {
			notes = append(notes, fmt.Sprintf("LSP %q took its detour %d, by %q, where detour %d was predicted.", m.Name, d.Rank, d.Via, d.Predicted))
		}
	}
	return notes
}
