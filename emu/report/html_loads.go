package report

import (
	"cmp"
	"fmt"
	"slices"

	"mplslab/emu/result"
)

// loadsView sets measured loads and loss beside the predicted ones.
type loadsView struct {
	Findings []string `json:"findings"`
	// Shares is whether loads are drawn in percent of the links' rates. If some link has none, they are in Mbit/s.
	Shares bool            `json:"shares"`
	States []loadStateView `json:"states"` // the gravest first
}

type loadStateView struct {
	Label string      `json:"label"`
	Links []pairedRow `json:"links"`  // the busiest first
	Loss  pairedRow   `json:"loss"`   // of the LSPs that lose, together
	Lossy []pairedRow `json:"losses"` // the links and the LSPs that lose
	Note  string      `json:"note,omitempty"`
}

type pairedRow struct {
	Label     string   `json:"label"`
	Measured  float64  `json:"measured"`
	Predicted *float64 `json:"predicted,omitempty"`
	Offered   *float64 `json:"offered,omitempty"` // if that is more than the link carries
	Text      string   `json:"text"`
}

func viewLoads(r *result.Result) *loadsView {
	const most = 100 // of each kind of row, for each state
	states := loadStates(r)
	if states == nil {
		return nil
	}
	v := &loadsView{Findings: loadFindings(r, states), Shares: !slices.ContainsFunc(states, func(s loadState) bool {
		return slices.ContainsFunc(s.links, func(l linkMean) bool { return l.rate == 0 })
	})}
	for _, s := range gravestFirst(states) {
		state := loadStateView{Label: s.label, Loss: s.lossRow(s.label+": "+count(len(s.losing), "LSP"), s.loss()), Lossy: []pairedRow{}}
		for _, l := range s.links[:min(len(s.links), most)] {
			state.Links = append(state.Links, s.loadRow(l, v.Shares))
			if max(l.loss.measured, l.loss.predicted) > negligible {
				state.Lossy = append(state.Lossy, s.lossRow("link "+l.label, l.loss))
			}
		}
		for _, l := range s.losing[:min(len(s.losing), most)] {
			state.Lossy = append(state.Lossy, s.lossRow("LSP "+l.label, l.shares()))
		}
		if s.unpredicted != "" {
			state.Note = "There is no prediction: " + s.unpredicted + ". "
		}
		if max(len(s.links), len(s.losing)) > most {
			state.Note += fmt.Sprintf("At most %d links and %[1]d LSPs are drawn, and result.json has them all.", most)
		}
		v.States = append(v.States, state)
	}
	return v
}

// alerts keeps a short outage from passing for the whole story.
func (v *loadsView) alerts() []alert {
	if v == nil {
		return nil
	}
	losing := slices.DeleteFunc(slices.Clone(v.States), func(s loadStateView) bool { return s.Loss.Measured == 0 })
	if len(losing) == 0 {
		return nil
	}
	worst := slices.MaxFunc(losing, func(a, b loadStateView) int { return cmp.Compare(a.Loss.Measured, b.Loss.Measured) })
	return []alert{{Tone: doubtful, Text: fmt.Sprintf("LSPs go on losing load in %d of %s of the network, and up to %.1f%% of it (%s). See \"Loads and lasting loss\".",
		len(losing), count(len(v.States), "state"), worst.Loss.Measured, worst.Label)}}
}

func (s *loadState) loadRow(l linkMean, shares bool) pairedRow {
	unit := 1.0
	if shares {
		unit = l.rate / 100
	}
	row := pairedRow{Label: l.label, Measured: l.load.measured / unit, Text: loadText(l.load.measured, l.rate)}
	if s.unpredicted == "" {
		row.Predicted, row.Text = new(l.load.predicted/unit), row.Text+" against "+loadText(l.load.predicted, l.rate)
		if l.offered > 1.001*l.load.predicted {
			row.Offered = new(l.offered / unit)
		}
	}
	return row
}

func (s *loadState) lossRow(label string, loss pair) pairedRow {
	row := pairedRow{Label: label, Measured: 100 * loss.measured, Text: percent(loss.measured)}
	if s.unpredicted == "" {
		row.Predicted, row.Text = new(100*loss.predicted), row.Text+" against "+percent(loss.predicted)
	}
	return row
}
