package page_test

import (
	"testing"

	"mplslab/controlplane"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
	"mplslab/emu/study"
)

// names are those of a ladder, whose LSPs run along the top:
//
//	0 - 1 - 2
//	|   |   |
//	3 - 4 - 5
type names struct {
	lab     string
	routers [6]string
	lsps    [3]string
	classes [3]string
}

var (
	plainNames = names{"ladder", [6]string{"A", "B", "C", "D", "E", "F"}, [3]string{"voice", "video", "bulk"}, [3]string{"EF", "AF", "BE"}}
	oddNames   = names{
		"</title><script>",
		[6]string{"<script>", "</script>", "=1+1", `a,"b`, "<!--", "]]>&amp;"},
		[3]string{"<img src=x>", "</svg>", "__proto__"},
		[3]string{"<b>x</b>", "=2+2", `c,"d`},
	}
	schemes = [3]string{"one-to-one", "path", "reroute"}
)

func (n names) path(routers ...int) (path []string) {
	for _, i := range routers {
		path = append(path, n.routers[i])
	}
	return path
}

// ladderRun makes up a run whose trials cut the two links of the top by turns.
func ladderRun(n names, trials int) *result.Result {
	r := &result.Result{
		Format: result.Format, Lab: n.lab, Status: result.Passed, Routers: 6, Links: 7, Network: &result.Network{},
		Settings: result.Settings{BFDInterval: 10, BFDMultiplier: 3, Repeat: trials / 2, Detection: []string{"bfd"}},
	}
	for i, name := range n.routers {
		r.Network.Nodes = append(r.Network.Nodes, result.NetworkNode{Name: name, X: new(float64(i % 3)), Y: new(float64(i / 3))})
	}
	for _, l := range [][2]int{{0, 1}, {1, 2}, {3, 4}, {4, 5}, {0, 3}, {1, 4}, {2, 5}} {
		r.Network.Links = append(r.Network.Links, result.NetworkLink{A: n.routers[l[0]], B: n.routers[l[1]], Delay: 1, Capacity: 100})
	}
	for i, name := range n.lsps {
		r.LSPs = append(r.LSPs, result.LSP{
			Name: name, Class: n.classes[i], Scheme: schemes[i], From: n.routers[0], To: n.routers[2], State: result.Up, Path: n.path(0, 1, 2),
		})
	}
	for i := range trials {
		r.Trials = append(r.Trials, ladderTrial(n, i))
	}
	for _, t := range r.Trials[:2] {
		r.Faults = append(r.Faults, result.Tally{Fault: t.Fault, Valid: trials / 2})
	}
	r.Summary = measure.Summarise(r.LSPs, r.Trials)
	r.Expectations = []result.Verdict{{
		Class: n.classes[0], Metric: "outage", Statistic: "max", Outcome: result.Met, Samples: trials,
		Limit: new(result.Millis(50)), Measured: &r.Summary[0].Outage.Max,
	}}
	return r
}

func ladderTrial(n names, i int) result.Trial {
	cut, around := n.path(0, 1), n.path(0, 3, 4, 1, 2)
	if i%2 == 1 {
		cut, around = n.path(1, 2), n.path(0, 1, 4, 5, 2)
	}
	t := result.Trial{Number: i + 1, Fault: result.Fault{Link: cut, Kind: "silent"}, Status: result.Valid}
	for k, name := range n.lsps {
		c := result.Recovery{Detection: result.Millis(20 + i%10), Notification: result.Millis(4 * k), Operation: result.Millis(1 + 8*k), Traffic: 3}
		c.Total = c.Detection + c.Notification + c.Operation + c.Traffic
		t.LSPs = append(t.LSPs, result.Measurement{
			Name: name, Class: n.classes[k], Acting: result.Acting{Scheme: schemes[k]},
			Affected: true, Cut: true, Recovered: true, RepairPoint: cut[0], RecoveryPath: around, Identity: result.Holds, Recovery: &c,
			Packets:   result.Packets{Sent: 200, Lost: int(c.Total), Interval: 1, Outage: &c.Total, Gap: &c.Total},
			Reversion: &result.Reversion{Clearing: 8, WaitToRestore: 100, Traffic: 2, Total: 110},
		})
	}
	if i < 10 {
		t.Trace = []result.Trace{ladderTrace(n, t.LSPs[0])}
	}
	return t
}

func ladderTrace(n names, m result.Measurement) result.Trace {
	end := *m.Packets.Outage
	return result.Trace{
		LSP: m.Name,
		Probes: []result.Probes{
			{Fate: result.FateArrived, Route: n.path(0, 1, 2), Working: true, Count: 2, Seq: []int{1, 2}, Sent: []result.Millis{-2, -1}, Latency: []result.Millis{2, 2}},
			{Fate: result.FateLost, Count: int(end), Seq: []int{3, 2 + int(end)}, Sent: []result.Millis{0, end - 1}},
			{Fate: result.FateArrived, Route: m.RecoveryPath, Count: 1, Seq: []int{3 + int(end)}, Sent: []result.Millis{end}, Latency: []result.Millis{4}},
		},
		Messages: []result.Message{
			{Protocol: "rsvp", Type: "PathErr", From: n.routers[1], To: n.routers[0], Fate: result.FateArrived, Sent: new(end - 3), Arrived: new(end - 2)},
		},
		Marks: []result.Mark{{At: end - 3, Event: "switched", Router: m.RepairPoint}},
	}
}

// squareStudy runs a small study of two schemes.
func squareStudy(t *testing.T, overrides ...string) *study.Result {
	t.Helper()
	l, err := lab.Parse("square.yaml", `
topology:
  defaults: {capacity: 20}
  links: [{a: A, b: B}, {a: B, b: C}, {a: C, b: D}, {a: D, b: A}]
classes: [{name: "</script>", share: 25%}, {name: 'a,"b'}]
study: {requests: 600, warmup: 100, replications: 3, arrival_rate: 1, holding_time: 10s, load: [1, 2, 4]}
expect: [{metric: blocking, max: 50%}]
`, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	s, err := study.New(l, study.Options{Schemes: []controlplane.Scheme{"reroute", "path"}})
	if err != nil {
		t.Fatal(err)
	}
	r, err := s.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return r
}
