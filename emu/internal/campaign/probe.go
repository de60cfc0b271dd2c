package campaign

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/dataplane"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/internal/msglog"
)

// probing is a set of flows, and what the routers noted while they ran.
type probing struct {
	flows     []measure.Flow
	firstID   dataplane.FlowID
	slowest   time.Duration // of their LSPs' first paths
	overflows map[topology.NodeID]int
	discards  []lsr.Discards
	messages  []msglog.Taken
	domains   []dtia.Log
}

// noProbes starts an empty set. No ID is used twice, so a straggler cannot pass for a later trial's probe.
func (c *campaign) noProbes() *probing {
	return &probing{firstID: c.nextFlow, overflows: map[topology.NodeID]int{}}
}

// startProbes starts a flow of at most count probes into each LSP.
func (c *campaign) startProbes(lsps []int, interval time.Duration, count int) *probing {
	p := c.noProbes()
	running := map[dataplane.FlowID]int{}
	byIngress := map[topology.NodeID][]dataplane.Flow{}
	for _, i := range lsps {
		request, placement := &c.lab.LSPs[i], &c.placements[i]
		f := measure.Flow{LSP: i, Name: request.Name, Class: request.Class.Name, Interval: interval}
		placement.inform(&f)
		p.flows, p.slowest = append(p.flows, f), max(p.slowest, c.transit(f.Working), c.transit(f.Twin))
		byIngress[request.From] = append(byIngress[request.From], dataplane.Flow{
			ID: c.nextFlow, Tunnel: lsr.TunnelOf(i), Egress: lsr.RouterID(request.To), DSCP: request.Class.DSCP, TrafficClass: request.Class.TrafficClass,
			Interval: interval, Count: count, MaxLinks: c.probeRoom(i),
		})
		running[c.nextFlow] = i
		c.nextFlow++
	}
	c.mu.Lock()
	c.flows, c.arriving, c.slowest = running, map[int]topology.Path{}, 0
	c.mu.Unlock()
	// The batches of all the ingresses are spread over the interval.
	batches, batch := 0, 0
	for _, flows := range byIngress {
		batches += (len(flows) + batchSize - 1) / batchSize
	}
	for _, node := range slices.Sorted(maps.Keys(byIngress)) {
		for together := range slices.Chunk(byIngress[node], batchSize) {
			for i := range together {
				together[i].Offset = interval * time.Duration(batch) / time.Duration(batches)
			}
			batch++
		}
		c.send(c.routers[node], lsr.Command{Probe: byIngress[node]})
	}
	return p
}

// probeRoom is how many links an LSP's probes can record. A detour may lead back through routers that one has crossed.
func (p *Plan) probeRoom(lsp int) int {
	return min(2*len(p.placements[lsp].likelyPath())+2*len(p.lab.Graph.Nodes), 255)
}

// inform gives a flow its LSP's scheme and paths.
func (p placement) inform(f *measure.Flow) {
	f.Scheme, f.Working, f.Standby = string(p.Scheme), p.Working, p.Standby
	f.Detours, f.RegularHops = p.detours(), len(p.Working)
	if p.Duplicates {
		f.Twin = p.Standby
	}
	for hop := range p.Hops {
		f.Added = append(f.Added, p.added(hop))
	}
}

func (c *campaign) stopProbes(p *probing) {
	stopped := map[topology.NodeID]bool{}
	for _, f := range p.flows {
		if ingress := c.lab.LSPs[f.LSP].From; !stopped[ingress] {
			stopped[ingress] = true
			c.send(c.routers[ingress], lsr.Command{Silence: true})
		}
	}
}

// every is a condition for await: all the flows pass a test. It takes up where
// it last failed, since to start again at each report would keep a core busy.
func (p *probing) every(passes func(*measure.Flow) bool) func() bool {
	next := 0
	return func() bool {
		for range p.flows {
			if !passes(&p.flows[next]) {
				return false
			}
			next = (next + 1) % len(p.flows)
		}
		return true
	}
}

// atHome is a condition for await: every LSP that will go back to its first path has.
func (c *campaign) atHome(p *probing) func() bool {
	return p.every(func(f *measure.Flow) bool { return f.Home(c.arriving[f.LSP]) || c.displaced[f.LSP] })
}

// collect takes every router's log, once the probes that were last sent have had time to arrive.
func (c *campaign) collect(p *probing, stopped event.Instant) error {
	c.mu.Lock()
	longest := c.slowest
	c.flows = nil
	c.mu.Unlock()
	if err := c.pause(stopped.Add(longest + time.Millisecond).Sub(event.Now())); err != nil {
		return err
	}
	if err := c.takeLogs(p); err != nil {
		return err
	}
	if !slices.ContainsFunc(p.flows, func(f measure.Flow) bool { return !f.Complete() }) {
		return nil
	}
	// A probe that takes still longer is lost, or its trial is disturbed.
	if err := c.pause(longest + measure.GrossFactor*c.lab.Tolerance); err != nil {
		return err
	}
	return c.takeLogs(p)
}

func (c *campaign) takeLogs(p *probing) error {
	asked := event.Now()
	if err := c.ask(lsr.Command{Log: true}); err != nil {
		return err
	}
	var frames []lsr.Frame
	messages := map[int]int{}
	for _, r := range c.present() {
		if r.log == nil { // it has only just come back
			continue
		}
		c.note(r.log.Lateness...)
		p.overflows[r.node] += r.log.Overflows
		p.discards = append(p.discards, r.log.Discards...)
		p.messages = append(p.messages, msglog.Taken{Router: r.node, Pages: r.log.Traced})
		for reason, count := range r.log.Drops {
			c.drops[reason] += count
		}
		if log := r.log.Domain; log != nil {
			p.domains = append(p.domains, *log)
			for reason, count := range log.Discards {
				c.drops[reason] += uint64(count)
			}
		}
		for lsp, count := range r.log.Messages {
			messages[lsp] += count
		}
		for _, f := range r.flows {
			if f.ID >= p.firstID {
				addLog(&p.flows[f.ID-p.firstID], f.Log)
			}
		}
		frames = append(frames, r.log.Frames...)
	}
	for i := range p.flows {
		p.flows[i].Messages += messages[p.flows[i].LSP]
	}
	return c.recorder.Frames(frames, asked)
}

// salvageFrames is for a run that ends early, whose last frames are the ones
// that matter most. It takes them from the routers that still answer.
func (c *campaign) salvageFrames() (frames []lsr.Frame) {
	c.mu.Lock()
	for _, r := range c.routers {
		r.log = nil
	}
	c.mu.Unlock()
	for _, r := range c.routers {
		go c.send(r, lsr.Command{Log: true})
	}
	time.Sleep(200 * time.Millisecond)
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, r := range c.routers {
		if r.log != nil {
			frames = append(frames, r.log.Frames...)
		}
	}
	return frames
}

func addLog(f *measure.Flow, log *dataplane.FlowLog) {
	addQueueing(f, log)
	for _, at := range log.Sent {
		f.Sent = append(f.Sent, event.Instant(at))
	}
	var routes []topology.Path
	for _, route := range log.Routes {
		routes = append(routes, lsr.PathOf(route))
	}
	for _, a := range log.Arrivals {
		f.Arrivals = append(f.Arrivals, measure.Arrival{Seq: a.Seq, At: event.Instant(a.Received), Route: routes[a.Route]})
	}
}

// takeEvents returns, in order of time, the events since the last call.
func (c *campaign) takeEvents() []event.Event {
	c.mu.Lock()
	c.remember()
	c.history.copied = 0
	events := c.events
	c.events, c.ofLinks = nil, nil
	c.mu.Unlock()
	slices.SortStableFunc(events, func(a, b event.Event) int { return cmp.Compare(a.At, b.At) })
	return events
}

const (
	surveyBatch    = 2000 // LSPs that are probed together
	surveyProbes   = 5
	surveyAttempts = 5
)

// survey proves that every LSP carries packets along its planned path, and returns their latencies.
func (c *campaign) survey() (map[int]time.Duration, error) {
	latencies := map[int]time.Duration{}
	unproved := c.byIngress(c.awaited(c.up())) // probes that travel together cost less
	for range surveyAttempts {
		if err := c.settle(c.state); err != nil {
			return nil, err
		}
		for batch := range slices.Chunk(unproved, surveyBatch) {
			if err := c.surveyBatch(batch, latencies); err != nil {
				return nil, err
			}
		}
		unproved = slices.DeleteFunc(unproved, func(i int) bool { _, ok := latencies[i]; return ok })
		if len(unproved) == 0 {
			return latencies, nil
		}
	}
	return nil, fmt.Errorf("LSP %q is signalled, but no probe arrives along its path%s", c.lab.LSPs[unproved[0]].Name, c.blameLoss(c.placements[unproved[0]].Working))
}

// startSurvey sends each LSP a few probes, no faster than the routers can keep time.
func (c *campaign) startSurvey(lsps []int) *probing {
	need := time.Duration(c.probeCost(lsps, placement.likelyPath) / recoveryBudget * float64(time.Second))
	return c.startProbes(lsps, max(time.Millisecond, need), surveyProbes)
}

func (c *campaign) surveyBatch(lsps []int, latencies map[int]time.Duration) error {
	p := c.startSurvey(lsps)
	if _, err := c.await(event.Now().Add(c.limit/surveyAttempts), c.atHome(p)); err != nil {
		return err
	}
	if err := c.collect(p, event.Now()); err != nil {
		return err
	}
	for _, f := range p.flows {
		for _, a := range f.Arrivals {
			least, known := latencies[f.LSP]
			if latency := a.At.Sub(f.Sent[a.Seq]); f.Home(a.Route) && (!known || latency < least) {
				latencies[f.LSP] = latency
			}
		}
	}
	return nil
}
