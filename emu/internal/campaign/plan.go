package campaign

import (
	"fmt"
	"slices"
	"time"

	"mplslab/controlplane"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Plan is what is decided before anything is built. The same lab always has the same plan.
type Plan struct {
	lab        *lab.Lab
	controller *controlplane.Controller
	placements []controlplane.Placement // by LSP
	cuts       []measure.Cut
}

// NewPlan places a lab's LSPs and lists its faults. An error is the lab's.
func NewPlan(l *lab.Lab) (*Plan, error) {
	controller, err := controlplane.New(&l.Graph, l.Rules)
	if err != nil {
		return nil, err
	}
	p := &Plan{lab: l, controller: controller}
	used := make([]bool, 2*len(l.Graph.Links))
	for i, request := range l.LSPs {
		placement, err := controller.Place(request)
		if err != nil {
			return nil, l.LSPError(i, err)
		}
		p.placements = append(p.placements, placement)
		for _, a := range placement.Working {
			used[a] = true
		}
	}
	for _, f := range l.Faults {
		if !f.EachLink {
			p.cuts = append(p.cuts, measure.Cut{Arc: f.Arc, Kind: f.Kind})
			continue
		}
		for a := range topology.Arc(len(used)) {
			bothWays := f.Kind != lab.OneWay
			if bothWays && a == a.Link().Forward() && (used[a] || used[a.Reverse()]) || !bothWays && used[a] {
				p.cuts = append(p.cuts, measure.Cut{Arc: a, Kind: f.Kind})
			}
		}
	}
	return p, nil
}

// Outline returns a result with everything that is known before the run.
func (p *Plan) Outline() *result.Result {
	l, ms := p.lab, result.MillisOf
	r := &result.Result{
		Format: result.Format, Lab: l.Name, Seed: l.Seed, Notes: append([]string{}, l.Notes...),
		Routers: len(l.Graph.Nodes), Links: len(l.Graph.Links),
		Settings: result.Settings{
			BFDInterval: ms(l.BFD.Interval), BFDMultiplier: int(l.BFD.Multiplier), BFDIdleInterval: ms(l.BFD.IdleInterval),
			BFDElsewhere: ms(p.restingInterval()),
			HoldOff:      ms(l.Timers.HoldOff), WaitToRestore: ms(l.Timers.WaitToRestore), GiveUp: ms(l.Timers.GiveUp),
			Signalling: ms(l.Router.Signalling), PathComputation: ms(l.Router.PathComputation), TableUpdate: ms(l.Router.TableUpdate),
			Tolerance: ms(l.Tolerance), Repeat: l.Repeat,
		},
		LSPs: []result.LSP{}, Faults: []result.Tally{}, Trials: []result.Trial{},
		Summary: []result.Group{}, Expectations: []result.Verdict{}, Drops: map[string]uint64{},
	}
	if resting := p.restingInterval(); resting != l.BFD.Interval {
		r.Notes = append(r.Notes, fmt.Sprintf(
			"BFD runs at %v on the link that a trial cuts and at %v on the others, to spare the host.", l.BFD.Interval, resting))
	}
	for i := range p.placements {
		r.LSPs = append(r.LSPs, p.describe(i))
	}
	for _, c := range p.cuts {
		fault := c.Describe(&l.Graph)
		r.Faults = append(r.Faults, result.Tally{Fault: fault})
		if !slices.ContainsFunc(p.placements, func(p controlplane.Placement) bool { return c.Hop(p.Working) >= 0 }) {
			r.Notes = append(r.Notes, fmt.Sprintf("No working path crosses the link from %q to %q, so its fault measures no recovery.", fault.Link[0], fault.Link[1]))
		}
	}
	if len(l.Faults) > 0 && len(l.LSPs) > 0 && len(p.cuts) == 0 {
		r.Notes = append(r.Notes, "Every LSP is blocked, so no link is in use and none is cut.")
	}
	return r
}

func (p *Plan) describe(lsp int) result.LSP {
	g, request, placement := &p.lab.Graph, p.lab.LSPs[lsp], p.placements[lsp]
	out := result.LSP{
		Name: request.Name, Class: request.Class.Name, From: g.Nodes[request.From].Name, To: g.Nodes[request.To].Name,
		Bandwidth: request.Bandwidth.Megabits(), Scheme: string(placement.Scheme),
		State: result.Up, Path: g.Names(placement.Working),
	}
	if placement.Blocked != "" {
		out.State, out.Reason = result.Blocked, placement.Blocked
	}
	for _, backup := range append([]topology.Path{placement.Standby}, placement.Detours...) {
		if len(backup) > 0 {
			out.Backups = append(out.Backups, g.Names(backup))
		}
	}
	for _, hop := range placement.Bare {
		out.Unprotected = append(out.Unprotected, [2]string(out.Path[hop:hop+2]))
	}
	return out
}

// up returns the LSPs that are not blocked.
func (p *Plan) up() []int {
	var lsps []int
	for i, placement := range p.placements {
		if placement.Blocked == "" {
			lsps = append(lsps, i)
		}
	}
	return lsps
}

// patience is how long the lab may take to do anything that it must, with a wide margin.
func (p *Plan) patience() time.Duration {
	l := p.lab
	var everyLink time.Duration
	for _, link := range l.Graph.Links {
		everyLink += link.Delay + l.Router.Signalling
	}
	return 15*time.Second + 6*everyLink + 4*(l.BFD.IdleInterval+l.BFD.Interval+l.Probes.Interval) +
		l.Timers.HoldOff + l.Timers.WaitToRestore + l.Router.PathComputation +
		time.Duration(len(l.LSPs))*(l.Router.TableUpdate+time.Millisecond) + time.Duration(len(l.Graph.Nodes))*50*time.Millisecond
}
