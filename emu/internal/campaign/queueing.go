package campaign

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/result"
)

// wire describes a link to the router that sends on it.
func (p *Plan) wire(a topology.Arc) dataplane.Wire {
	w := p.lab.Queueing.Wires[a.Link()]
	return dataplane.Wire{
		Rate: int64(w.Rate), Queue: w.Queue, Weights: p.lab.Queueing.Weights,
		Loss: w.Loss, SpareControl: w.SpareControl, Jitter: w.Jitter, Seed: p.lab.Seed,
	}
}

// transit is a path's delay with its queues full.
func (p *Plan) transit(path topology.Path) time.Duration {
	return p.lab.Graph.Delay(path) + p.lab.Queueing.Slack(path)
}

// blameLoss ends the error of a path that no probe has crossed, if its random loss could be why.
func (p *Plan) blameLoss(path topology.Path) string {
	passes := 1.0
	for _, a := range path {
		passes *= 1 - p.lab.Queueing.Wires[a.Link()].Loss
	}
	if passes > 0.5 {
		return ""
	}
	return fmt.Sprintf(", whose links lose %.3g%% at random; lower their loss", 100*(1-passes))
}

func (p *Plan) loaded(lsp int) bool { return p.lab.Queueing.Loads[lsp].Rate > 0 }

// startLoads has every ingress send its load from now on. It follows the
// survey, since a class that is starved could not prove its path.
func (n *network) startLoads() {
	n.loading = true
	for _, r := range n.routers {
		n.sendLoads(r)
	}
}

// sendLoads is also for a router that has restarted.
func (n *network) sendLoads(r *router) { n.sendLoadsBut(r, nil) }

// noTunnel is no LSP's, so load into it goes nowhere. An empty list of loads would not reach the router as one.
const noTunnel dataplane.Tunnel = 0

// sendLoadsBut holds back the load for the routers that have failed.
func (n *network) sendLoadsBut(r *router, failed measure.Fault) {
	var loads []dataplane.Load
	for _, i := range slices.Sorted(maps.Keys(n.lab.Queueing.Loads)) {
		if request, b := &n.lab.LSPs[i], n.lab.Queueing.Loads[i]; n.loading && request.From == r.node {
			loads = append(loads, dataplane.Load{
				Tunnel: lsr.TunnelOf(i), Egress: lsr.RouterID(request.To), DSCP: request.Class.DSCP, TrafficClass: request.Class.TrafficClass,
				Rate: int64(b.Rate), Size: b.Size, Poisson: b.Poisson, Seed: n.lab.Seed,
			})
			if failed.Kills(request.To) {
				loads[len(loads)-1].Tunnel = noTunnel
			}
		}
	}
	if loads != nil {
		n.send(r, lsr.Command{Load: loads})
	}
}

// holdLoads ends the demand for a failed router. Its ingress would go on sending
// it up to the cut, on whichever path it had last heard well of.
func (t *trial) holdLoads() error {
	t.holding = true
	return t.reload(t.Fault)
}

func (t *trial) resumeLoads() error { return t.reload(nil) }

// reload tells the ingresses that have load for a router of the fault.
func (t *trial) reload(but measure.Fault) error {
	told := map[topology.NodeID]bool{}
	for i := range t.lab.Queueing.Loads {
		if lsp := &t.lab.LSPs[i]; t.Fault.Kills(lsp.To) && !t.Fault.Kills(lsp.From) && !told[lsp.From] {
			told[lsp.From] = true
			t.sendLoadsBut(t.routers[lsp.From], but)
		}
	}
	return nil
}

// probePatience is how long to wait for probes on the working paths. Where
// links have a rate, a class may be starved there, and none will ever come.
func (t *trial) probePatience() time.Duration {
	for _, w := range t.lab.Queueing.Wires {
		if w.Rate > 0 {
			return min(t.limit, t.GiveUp+t.lab.Timers.WaitToRestore+t.longestRoute())
		}
	}
	return t.limit
}

// linger lets the queues show what they do with the traffic as it now runs.
func (t *trial) linger() (err error) {
	if !t.Fault.Flaps() {
		t.after, err = t.dwellOn(slices.Concat(t.standing, t.Fault))
	}
	return err
}

// addQueueing is the part of addLog that rated and lossy links, and load, make.
func addQueueing(f *measure.Flow, log *dataplane.FlowLog) {
	for _, s := range log.Shed {
		f.Shed = append(f.Shed, measure.Shed{Seq: s.Seq, Arc: topology.Arc(s.Link)})
	}
	for _, c := range log.LoadSent {
		f.LoadSent = append(f.LoadSent, measure.LoadCount(c))
	}
	for _, c := range log.LoadDelivered {
		f.LoadDelivered = append(f.LoadDelivered, measure.LoadCount(c))
	}
}

// linkDrops adds up the routers' counts, which may come in several logs.
func (p *Plan) linkDrops(discards []lsr.Discards) (drops []result.LinkDrops) {
	order := func(a, b lsr.Discards) int { return cmp.Or(cmp.Compare(a.Arc, b.Arc), cmp.Compare(rank(a), rank(b))) }
	slices.SortFunc(discards, order)
	for i, d := range discards {
		if i == 0 || order(discards[i-1], d) != 0 {
			row := result.LinkDrops{Link: [2]string(p.lab.Graph.Names(topology.Path{d.Arc})), Name: p.lab.Graph.Links[d.Arc.Link()].Name}
			if !d.Control {
				row.TrafficClass = new(int(d.TrafficClass))
			}
			drops = append(drops, row)
		}
		drops[len(drops)-1].Congestion += d.Congestion
		drops[len(drops)-1].Random += d.Chance
	}
	return drops
}

func rank(d lsr.Discards) int {
	if d.Control {
		return dataplane.TrafficClasses
	}
	return int(d.TrafficClass)
}

// whyStarved explains an LSP that a router moved, and whose probes the links then dropped. It is empty for any other.
func (t *trial) whyStarved(lsp int, m *result.Measurement) string {
	moved := slices.ContainsFunc(t.Events, func(e event.Event) bool { return e.Kind == event.Switched && e.LSP == lsp })
	if !moved || m.After == nil || m.Packets.Dropped == 0 {
		return ""
	}
	return fmt.Sprintf("it was moved, but queues or random loss let no probe through within timers.give_up (%v)", t.lab.Timers.GiveUp)
}
