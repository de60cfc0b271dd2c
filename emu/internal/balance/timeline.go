package balance

import (
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/result"
)

// mostEvents bounds a trial's marks, and its changes of weights. An algorithm that flaps makes them without end.
const mostEvents = 300

// timeline has all but the loads.
func (t *trial) timeline() *result.Timeline {
	line := &result.Timeline{Loads: []result.LoadSeries{}, Weights: []result.WeightChange{}, Marks: []result.Mark{}}
	for _, e := range t.events {
		switch {
		case e.At < t.Traffic.From || e.At > t.Traffic.To, e.Kind == dtia.HoldOffExpired, e.Kind == dtia.WaitToRestoreExpired:
		case e.Kind != dtia.WeightsChanged && e.Kind != dtia.RoutesChanged:
			mark := result.Mark{At: t.since(e.At), Event: string(e.Kind), Router: t.name(e.as)}
			if e.Arc >= 0 {
				mark.Link = t.graph.Names(topology.Path{e.Arc})
			}
			line.Marks = append(line.Marks, mark)
		default:
			line.Weights = append(line.Weights, t.weights(e))
		}
	}
	marks, weights := len(line.Marks), len(line.Weights)
	line.Marks, line.Weights = thin(line.Marks, result.MillisOf(t.window)), slices.Clone(line.Weights[:min(weights, mostEvents)])
	line.OmittedMarks, line.OmittedWeights = marks-len(line.Marks), weights-len(line.Weights)
	return line
}

// thin keeps the first mark of each kind in each stretch of time, if there are too many. To drop the last ones would show a calm that never came.
func thin(marks []result.Mark, stretch result.Millis) []result.Mark {
	for ; len(marks) > mostEvents; stretch *= 2 {
		last := map[string]result.Millis{}
		marks = slices.Clone(slices.DeleteFunc(marks, func(m result.Mark) bool {
			if at, seen := last[m.Event]; seen && m.At-at < stretch {
				return true
			}
			last[m.Event] = m.At
			return false
		}))
	}
	return marks
}

func (t *trial) weights(e asEvent) result.WeightChange {
	change := result.WeightChange{
		At: t.since(e.At), AS: t.name(e.as), Toward: t.name(e.Destination), Hops: []string{}, Weights: []int{}, Rerouted: e.Kind == dtia.RoutesChanged,
	}
	for _, h := range e.Hops {
		change.Hops, change.Weights = append(change.Hops, t.name(t.graph.To(h.Arc))), append(change.Weights, h.Weight)
	}
	return change
}

// timelineBudget is about the bytes of indented JSON that a result's timelines may take.
const timelineBudget = 3 << 20

func timelineSize(line *result.Timeline) (bytes int) {
	for _, series := range line.Loads {
		bytes += 200 + 24*len(series.Loads)
	}
	for _, change := range line.Weights {
		bytes += 220 + 40*len(change.Hops)
	}
	return bytes + 220*len(line.Marks)
}

// trim drops the timelines that are over the budget. Those of a round stay or go together, so that an algorithm keeps its baseline.
func trim(trials []result.Trial) {
	spent := 0
	for _, round := range Rounds(trials) {
		full := spent > timelineBudget
		for _, i := range round {
			if b := *trials[i].Balance; b.Timeline != nil {
				if spent += timelineSize(b.Timeline); full {
					b.Timeline, trials[i].Balance = nil, &b // a copy, since the run's listeners may hold the old one
				}
			}
		}
	}
}
