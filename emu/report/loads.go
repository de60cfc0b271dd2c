package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"mplslab/emu/result"
)

func loadFigure(load float64) string {
	if load < 1 {
		return fmt.Sprintf("%.3f", load)
	}
	return fmt.Sprintf("%.2f", load)
}

// loadText gives Mbit/s, and the share of the link's rate if it has one.
func loadText(load, rate float64) string {
	if rate == 0 {
		return loadFigure(load)
	}
	return fmt.Sprintf("%s (%.1f%%)", loadFigure(load), 100*load/rate)
}

// loadSection is empty for a lab with no load.
func loadSection(r *result.Result) string {
	const most = 15
	states := loadStates(r)
	if states == nil {
		return ""
	}
	shown := states
	if len(states) > most {
		shown = gravestFirst(states)[:most]
	}
	rows := [][]string{{"fault", "link", "offered", "predicted", "measured", "losing", "predicted", "measured"}}
	for _, s := range shown {
		l, loss := s.links[0], s.loss()
		offered, load, lost := none, none, none
		if s.unpredicted == "" {
			load, lost = loadText(l.load.predicted, l.rate), percent(loss.predicted)
			if l.rate > 0 {
				offered = percent(l.offered / l.rate)
			}
		}
		rows = append(rows, []string{s.label, l.label, offered, load, loadText(l.load.measured, l.rate), strconv.Itoa(len(s.losing)), lost, percent(loss.measured)})
	}
	text := "\nThe busiest link's load (Mbit/s, and share of its rate), and the lasting loss of the LSPs that lose\n" + table(2, rows)
	if len(states) > most {
		text += fmt.Sprintf("  and %d milder in the report and the JSON\n", len(states)-most)
	}
	var p page
	p.paragraph(loadFindings(r, states))
	return text + p.String()
}

// loadFindings says what was counted, where it is furthest from the prediction, and what has none.
func loadFindings(r *result.Result, states []loadState) []string {
	shortest := math.Inf(1)
	eachLoadWindow(r, func(_ string, _ *result.Trial, w *result.LoadWindow) { shortest = min(shortest, float64(w.Length)) })
	lines := []string{fmt.Sprintf(
		"Routers counted over the second half of each dwell, for %.0f ms or more. Link loads include headers, probes and control packets.", shortest)}
	if worst := disagreements(r); worst != nil {
		lines = append(append(lines, "Furthest from the prediction, in any valid trial:"), worst...)
	}
	var reasons []string
	unpredicted := map[string]int{}
	for _, s := range states {
		if unpredicted[s.unpredicted]++; s.unpredicted != "" && !slices.Contains(reasons, s.unpredicted) {
			reasons = append(reasons, s.unpredicted)
		}
	}
	for _, why := range reasons {
		lines = append(lines, fmt.Sprintf("No prediction for %d of %s: %s.", unpredicted[why], count(len(states), "state"), inert(why)))
	}
	return lines
}

// furthest keeps the largest of some disagreements.
type furthest struct {
	by   float64
	text string
}

func (f *furthest) offer(by float64, text func() string) {
	if by = math.Abs(by); by > f.by+negligible {
		f.by, f.text = by, text()
	}
}

func disagreements(r *result.Result) (lines []string) {
	var rated, unrated, linkLoss, lspLoss furthest
	var uneven bool
	eachLoadWindow(r, func(state string, t *result.Trial, w *result.LoadWindow) {
		say := func(what, measured, predicted string) string {
			if measured == predicted {
				return ""
			}
			return fmt.Sprintf("  %s: %s against %s (%s, trial %d)", what, measured, predicted, state, t.Number)
		}
		for _, l := range w.Links {
			if l.Predicted == nil {
				continue
			}
			kind, by := &unrated, l.Measured.Load-l.Predicted.Load
			if l.Rate > 0 {
				kind, by = &rated, by/l.Rate
			}
			kind.offer(by, func() string {
				return say("load of "+arcLabel(l.Link, l.Name), loadText(l.Measured.Load, l.Rate), loadText(l.Predicted.Load, l.Rate))
			})
			linkLoss.offer(l.Measured.Loss-l.Predicted.Loss, func() string {
				return say("frames lost on "+arcLabel(l.Link, l.Name), percent(l.Measured.Loss), percent(l.Predicted.Loss))
			})
		}
		for _, l := range w.LSPs {
			if l.PredictedLoss == nil || l.Sent == 0 {
				continue
			}
			loss := float64(l.Lost) / float64(l.Sent)
			uneven = uneven || *l.PredictedLoss > negligible && *l.PredictedLoss < 1 && math.Abs(loss-*l.PredictedLoss) > 0.05
			lspLoss.offer(loss-*l.PredictedLoss, func() string {
				return say("loss of LSP "+brief(l.Name), fmt.Sprintf("%s of %s", percent(loss), count(l.Sent, "packet")), percent(*l.PredictedLoss))
			})
		}
	})
	for _, f := range []furthest{rated, unrated, linkLoss, lspLoss} {
		if f.text != "" {
			lines = append(lines, f.text)
		}
	}
	if uneven {
		lines = append(lines, "The prediction spreads loss evenly. A full queue takes more from small packets, and from a flow that keeps just behind another.")
	}
	return lines
}
