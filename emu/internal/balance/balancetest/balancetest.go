// Package balancetest makes up an inter-domain result, for the tests of what renders and compares one.
package balancetest

import (
	"mplslab/emu/internal/balance"
	"mplslab/emu/internal/measure"
	"mplslab/emu/result"
)

// Names are those of a flow and of the ASes that it crosses. The origin is a provider of
// Left, Right and Failed, and they are the destination's.
type Names struct{ Flow, Origin, Left, Right, Failed, Destination string }

// Plain are names that need no escaping.
var Plain = Names{"f", "O", "L", "R", "F", "D"}

// Run has one valid trial of the baseline and one of classes for each scenario. A trial has five windows of 100 ms, and
// its fault comes after the first. Left's link then carries 90%: to the end in the baseline, whose queue drops 100
// packets, and for 200 ms with classes, whose queue drops queued(scenario).
func Run(n Names, scenarios int, queued func(scenario int) int) *result.Result {
	r := &result.Result{
		Format: result.Format, Lab: "made-up", Status: result.Passed, Routers: 5, Links: 6, Settings: result.Settings{Repeat: 1},
		Network: &result.Network{Nodes: []result.NetworkNode{{Name: n.Destination}, {Name: n.Origin}}},
	}
	for _, as := range []string{n.Left, n.Right, n.Failed} {
		r.Network.Nodes = append(r.Network.Nodes, result.NetworkNode{Name: as})
		r.Network.Links = append(r.Network.Links,
			result.NetworkLink{A: n.Origin, B: as, Relationship: "provider"}, result.NetworkLink{A: n.Destination, B: as, Relationship: "customer"})
	}
	algorithms := []string{result.Baseline, "classes"}
	for _, algorithm := range algorithms {
		r.LSPs = append(r.LSPs, result.LSP{Name: n.Flow, From: n.Origin, To: n.Destination, Bandwidth: 1.2, Scheme: algorithm, State: result.Up})
	}
	for scenario := 1; scenario <= scenarios; scenario++ {
		for _, t := range []result.Trial{n.baseline(scenario), n.relieved(scenario, queued(scenario))} {
			t.Number = len(r.Trials) + 1
			r.Trials = append(r.Trials, t)
			r.Faults = append(r.Faults, result.Tally{Fault: t.Fault, Scheme: t.Balance.Engineering, Scenario: scenario, Valid: 1})
		}
	}
	r.Summary = measure.Summarise(r.LSPs, r.Trials)
	r.Interdomain = &result.Interdomain{
		Settings:   result.InterdomainSettings{Scenarios: scenarios, Overload: 0.75, Window: 100, Lead: 100, Duration: 400},
		Algorithms: balance.Summarise(algorithms, r.Trials),
	}
	return r
}

func (n Names) baseline(scenario int) result.Trial {
	t := n.trial(scenario, result.Baseline, 100, []float64{0.4, 0.9, 0.9, 0.9, 0.9}, []float64{0.4, 0.3, 0.3, 0.3, 0.3})
	t.Balance.AtEnd.Lost, t.Balance.NoRelief = 25, result.StillOverloaded
	return t
}

func (n Names) relieved(scenario, queued int) result.Trial {
	t := n.trial(scenario, "classes", queued, []float64{0.4, 0.9, 0.9, 0.6, 0.6}, []float64{0.4, 0.3, 0.3, 0.6, 0.6})
	b := t.Balance
	b.Relief, b.Messages.Requests = new(result.Millis(200)), 2
	b.Timeline.Marks = []result.Mark{{At: 100, Event: "request-sent", Router: n.Destination}, {At: 180, Event: "request-sent", Router: n.Destination}}
	b.Timeline.Weights = []result.WeightChange{{At: 190, AS: n.Origin, Toward: n.Destination, Hops: []string{n.Left, n.Right}, Weights: []int{1, 7}}}
	return t
}

func (n Names) trial(scenario int, algorithm string, queued int, left, right []float64) result.Trial {
	fates := result.Fates{Count: result.Count{Sent: 1000, Delivered: 994 - queued, Lost: queued + 6}, Queue: queued, Cut: 6}
	b := &result.Balance{
		Scenario: scenario, Engineering: algorithm, From: -100, Steady: 300, Until: 400, Packets: fates, AtEnd: result.Count{Sent: 200},
		Flows:      []result.FlowBalance{{Name: n.Flow, Packets: fates, Paths: []result.PathShare{{Path: []string{n.Origin, n.Left, n.Destination}, Share: 0.5}}}},
		Switchover: new(result.Millis(50)), Timeline: &result.Timeline{Weights: []result.WeightChange{}, Marks: []result.Mark{}},
	}
	for i, loads := range [][]float64{left, right} {
		as, last := []string{n.Left, n.Right}[i], loads[4]
		link := result.LinkBalance{Link: [2]string{as, n.Destination}, Rate: 1, Mean: (loads[1] + last) / 2, Carried: last, Offered: last, Overloaded: 1 - i, OverloadedAtEnd: last > 0.75}
		b.Links = append(b.Links, link, result.LinkBalance{Link: [2]string{n.Origin, as}, Rate: 10, Mean: link.Mean / 10, Carried: last, Offered: last})
		b.Timeline.Loads = append(b.Timeline.Loads, result.LoadSeries{Link: link.Link, From: b.From, Loads: loads})
	}
	m := result.Measurement{
		Name: n.Flow, Acting: result.Acting{Scheme: algorithm}, Affected: true, Cut: true, Recovered: true, Identity: result.NotApplicable,
		Recovery: &result.Recovery{Detection: 25, Traffic: 25, Total: 50},
		Packets:  result.Packets{Sent: 1000, Lost: 6, Dropped: queued, Interval: 5, Outage: new(result.Millis(30)), Gap: new(result.Millis(10))},
	}
	return result.Trial{Fault: result.Fault{Link: []string{n.Failed, n.Destination}, Kind: "silent"}, Status: result.Valid, LSPs: []result.Measurement{m}, Balance: b}
}
