package campaign

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/fabric"
	"mplslab/emu/internal/measure"
	"mplslab/emu/internal/origin"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// Plan is what is decided before anything is built. The same lab always has the same plan.
type Plan struct {
	lab        *lab.Lab
	controller *controlplane.Controller
	placements []placement // by LSP, as first placed
	bypasses   []controlplane.Bypass
	faults     []entry
	// ordered is whether one LSP can evict another, so that the order of admission matters.
	ordered bool
	// detoured is whether any LSP may have connectivity detours.
	detoured bool
	built    fabric.Extent
	domains  *domains // nil in a lab of LSPs
}

// hasProcess reports whether a node is built, and is a router of the lab's own. Any other holds nothing.
func (p *Plan) hasProcess(node topology.NodeID) bool {
	return p.built.HasNode(node) && !p.isExternal(node)
}

// current returns an LSP's placement, which re-optimisation or an eviction may have changed.
func (p *Plan) current(lsp int) placement { return placement{Placement: p.controller.Placement(lsp)} }

// NewPlan places a lab's LSPs and lists its faults. An error is the lab's.
func NewPlan(l *lab.Lab) (*Plan, error) {
	p := &Plan{lab: l, ordered: canEvict(l)}
	var err error
	if p.controller, p.placements, err = placeAll(l); err != nil {
		return nil, err
	}
	if l.Interdomain != nil {
		return p, p.planDomains()
	}
	if p.bypasses = p.controller.Bypasses(); len(l.LSPs)+len(p.bypasses) > math.MaxUint16 {
		return nil, fmt.Errorf("%d LSPs and their %d bypasses are more than RSVP-TE can number; use fewer LSPs", len(l.LSPs), len(p.bypasses))
	}
	faults, links := Expand(p), measure.NewResolver(&l.Graph)
	if len(faults) > maxFaults {
		return nil, fmt.Errorf(`with every "each" spelt out, the lab has more than %d faults; use fewer`, maxFaults)
	}
	for _, f := range faults {
		p.faults = append(p.faults, resolve(links, l, f))
	}
	err = cmp.Or(p.checkCrossings(), p.checkProbeRate(), p.previewScheduled())
	p.detoured = p.hasDetours()
	return p, err
}

// Outline returns a result with everything that is known before the run.
func (p *Plan) Outline() *result.Result {
	l, ms := p.lab, result.MillisOf
	r := &result.Result{
		Format: result.Format, Lab: l.Name, Seed: l.Seed, Notes: append([]string{}, l.Notes...),
		Routers: len(l.Graph.Nodes), Links: len(l.Graph.Links), Network: origin.Network(&l.Graph),
		Settings: result.Settings{
			Dwell:       result.MillisOf(l.Queueing.Dwell),
			BFDInterval: ms(l.BFD.Interval), BFDMultiplier: int(l.BFD.Multiplier), BFDIdleInterval: ms(l.BFD.IdleInterval),
			BFDElsewhere: ms(p.restingInterval()),
			HoldOff:      ms(l.Timers.HoldOff), WaitToRestore: ms(l.Timers.WaitToRestore), GiveUp: ms(l.Timers.GiveUp),
			Signalling: ms(l.Router.Signalling), PathComputation: ms(l.Router.PathComputation), TableUpdate: ms(l.Router.TableUpdate),
			Tolerance: ms(l.Tolerance), Repeat: l.Repeat, BandwidthModel: string(cmp.Or(l.Policy.Bandwidth.Kind, bandwidth.None)),
			Notification: "patherr", Revertive: !l.Recovery.NonRevertive, Reoptimise: l.Recovery.Reoptimise,
			HoldDown: ms(l.Timers.HoldDown), HelloInterval: ms(l.RSVP.HelloInterval),
		},
		LSPs: []result.LSP{}, Faults: []result.Tally{}, Trials: []result.Trial{},
		Summary: []result.Group{}, Expectations: []result.Verdict{}, Holdings: []result.Holding{}, Drops: map[string]uint64{},
	}
	for _, d := range p.detectors() {
		r.Settings.Detection = append(r.Settings.Detection, string(d))
	}
	if l.Recovery.Notify {
		r.Settings.Notification = "notify"
	}
	if resting := p.restingInterval(); resting != l.BFD.Interval {
		r.Notes = append(r.Notes, fmt.Sprintf(
			"BFD runs at %v on the link that a trial cuts and at %v on the others, to spare the host.", l.BFD.Interval, resting))
	}
	if l.Study != nil && len(l.LSPs) == 0 {
		r.Notes = append(r.Notes, "The lab has a study and no LSPs, so it is one for mplslab study.")
	}
	if p.blindToRestarts() {
		r.Notes = append(r.Notes, fmt.Sprintf(
			"No neighbour detects a crash, so a restarted router gets its state back only by refresh, which rsvp.refresh puts at %v.", l.RSVP.Refresh))
	}
	if p.domains != nil {
		p.outlineDomains(r)
		return r
	}
	bridges, _ := l.Graph.Cuts()
	for i := range p.placements {
		r.LSPs = append(r.LSPs, p.describe(i, bridges))
	}
	p.outlineExternal(r)
	p.outlineHosts(r)
	p.outlineCommands(r)
	r.Reservations, r.Notes = p.reservations(nil), append(r.Notes, slices.Concat(p.victimNotes(), p.bandwidthNotes(), p.detourNotes())...)
	carried := p.carried()
	for i, e := range p.faults {
		r.Faults = append(r.Faults, result.Tally{Fault: measure.Describe(&l.Graph, e.fault, e.changes)})
		if e.changes == nil && carried.crossings(e.fault) == 0 {
			r.Notes = append(r.Notes, fmt.Sprintf("Fault %d meets no working path, so it measures no recovery.", i+1))
		}
	}
	if len(l.Faults) > 0 && len(l.LSPs) > 0 && len(p.faults) == 0 {
		r.Notes = append(r.Notes, `No working path crosses anything that "each" could fail.`)
	}
	return r
}

func (p *Plan) describe(lsp int, bridges []topology.LinkID) result.LSP {
	g, request, placement := &p.lab.Graph, p.lab.LSPs[lsp], p.placements[lsp]
	out := result.LSP{
		Name: request.Name, Class: request.Class.Name, From: g.Nodes[request.From].Name, To: g.Nodes[request.To].Name,
		Bandwidth: request.Bandwidth.Megabits(), Scheme: string(placement.Scheme),
		ClassType: int(request.Class.Type), SetupPriority: int(request.Priority.Setup), HoldPriority: int(request.Priority.Hold),
		Steps: placement.Steps, Added: placement.additions(g), State: placement.state, Reason: placement.Blocked,
		Path: g.Names(placement.Working), BackupBandwidth: p.controller.BackupBandwidth(lsp).Megabits(),
	}
	backups := slices.Concat([]topology.Path{placement.Standby}, placement.Detours, placement.walks())
	for _, b := range placement.Bypasses {
		if b >= 0 {
			backups = append(backups, p.bypasses[b].Path)
		}
	}
	for _, backup := range backups {
		if len(backup) > 0 {
			out.Backups = append(out.Backups, g.Names(backup))
		}
	}
	for _, hop := range placement.Bare {
		out.Unprotected = append(out.Unprotected, [2]string(out.Path[hop:hop+2]))
	}
	for hop, a := range placement.Working {
		if _, found := slices.BinarySearch(bridges, a.Link()); found {
			out.Bridges = append(out.Bridges, [2]string(out.Path[hop:hop+2]))
		}
	}
	return out
}

// up returns the LSPs that are up at first.
func (p *Plan) up() []int {
	var lsps []int
	for i, placement := range p.placements {
		if placement.state == result.Up {
			lsps = append(lsps, i)
		}
	}
	return lsps
}

// patience is how long the lab may take to do anything that it must, with a wide margin.
func (p *Plan) patience() time.Duration {
	l := p.lab
	var everyLink time.Duration
	for _, link := range p.built.Links(&l.Graph) {
		everyLink += p.transit(topology.Path{link.Forward()}) + l.Router.Signalling
	}
	if p.domains != nil { // whose queues hold no message up
		everyLink = min(everyLink, 10*p.domains.crossing+time.Second)
	}
	var softState time.Duration
	if p.blindToRestarts() {
		softState = 7 * l.RSVP.Refresh
	}
	return 15*time.Second + softState + 6*everyLink + 4*(l.BFD.IdleInterval+l.BFD.Interval+l.Probes.Interval) +
		l.Timers.HoldOff + l.Timers.HoldDown + l.Timers.WaitToRestore + l.Router.PathComputation +
		time.Duration(len(l.LSPs))*(l.Router.TableUpdate+time.Millisecond) + time.Duration(len(p.built.Nodes(&l.Graph)))*50*time.Millisecond
}
