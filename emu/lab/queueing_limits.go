package lab

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/emu/internal/hops"
)

// maxCrossings is the packets of load a second, each counted once for every
// link, that two virtual cores carry while the routers keep time.
const maxCrossings = 40_000

// surestRate is what those cores carry of hosts' full-size packets over a few links, with some to spare.
const surestRate = 100 * bandwidth.Mbps

func (r *reader) checkPacketRate() {
	var total, most float64
	var heaviest int
	lengths := r.loadedHops()
	for _, i := range slices.Sorted(maps.Keys(r.lab.Queueing.Loads)) {
		crossings := r.lab.Queueing.Loads[i].packetRate() * float64(lengths[i])
		if total += crossings; crossings > most {
			most, heaviest = crossings, i
		}
	}
	if total > maxCrossings {
		r.report(r.queueing.loads[heaviest].error(
			fmt.Sprintf("divide every load and link rate by %.0f, which keeps their ratios, or use a larger size", math.Ceil(total/maxCrossings)),
			"the loads come to %.0f packets a second over all their links, and a host carries %d", total, maxCrossings))
	}
}

// loadedHops has, for each LSP with a load, the length of its stated path, or else the least that any can have.
func (r *reader) loadedHops() map[int]int {
	lengths, byIngress := map[int]int{}, map[topology.NodeID][]int{}
	for i := range r.lab.Queueing.Loads {
		if lsp := &r.lab.LSPs[i]; lsp.Path != nil {
			lengths[i] = len(lsp.Path)
		} else {
			byIngress[lsp.From] = append(byIngress[lsp.From], i)
		}
	}
	g := &r.lab.Graph
	search := hops.New(g, nil)
	for from, lsps := range byIngress {
		sought := map[topology.NodeID][]int{}
		for _, i := range lsps {
			to := r.lab.LSPs[i].To
			lengths[i], sought[to] = 1, append(sought[to], i)
		}
		for a, length := range search.From(from) {
			for _, i := range sought[g.To(a)] {
				lengths[i] = length
			}
			if delete(sought, g.To(a)); len(sought) == 0 {
				break
			}
		}
	}
	return lengths
}

// keepalive is a detector that sends at an interval, and gives up when so many in a row are missing.
type keepalive struct {
	name, cure string
	interval   time.Duration
	misses     int
}

// checkDetection refuses links on which a detector could not stay up. Such a lab would never settle.
func (r *reader) checkDetection() {
	l := &r.lab
	largest := 200 // a probe, or a short RSVP message
	for _, b := range l.Queueing.Loads {
		largest = max(largest, b.Size+labelledHeader)
	}
	for _, h := range l.Hosts {
		largest = max(largest, h.MTU+labelledHeader)
	}
	if l.Interdomain != nil {
		largest = max(largest, l.Interdomain.largestPacket()+labelledHeader)
	}
	uses := func(d Detector) bool { return slices.Contains(l.Recovery.Detection, d) }
	if uses(DetectBFD) || uses(DetectLSPBFD) {
		r.checkKeepalive(keepalive{"BFD", "raise bfd.interval or bfd.multiplier", l.BFD.Interval, int(l.BFD.Multiplier)}, largest)
	}
	if uses(DetectHello) { // RFC 3209 section 5.3 waits for 3.5 intervals
		r.checkKeepalive(keepalive{"Hello", "raise rsvp.hello_interval", l.RSVP.HelloInterval, 3}, largest)
	}
}

func (r *reader) checkKeepalive(k keepalive, largest int) {
	const (
		keepaliveFrame = 80  // bytes, at most
		tooOften       = 1   // false alarms a second
		worthANote     = .01 // likewise
	)
	spare := max(time.Duration(k.misses-1)*k.interval, k.interval/10)
	var alarms, worst float64
	var lossiest field
	for _, id := range slices.Sorted(maps.Keys(r.lab.Queueing.Wires)) {
		w, at := r.lab.Queueing.Wires[id], r.queueing.wires[id]
		switch frame := w.SendingTime(largest); {
		case frame >= spare || 2*w.SendingTime(keepaliveFrame) > k.interval:
			r.report(at.rate.error("raise the rate, or "+k.cure, "a rate of %g kbit/s is too slow for %s every %v: a frame of %d bytes takes %v",
				float64(w.Rate)/float64(bandwidth.Kbps), k.name, k.interval, largest, frame.Round(time.Microsecond)))
		case frame+w.Jitter >= spare:
			r.report(at.jitter.error(fmt.Sprintf("keep it under %v, or %s", (spare-frame).Round(time.Microsecond), k.cure),
				"jitter of %v would take %s down on a healthy link", w.Jitter, k.name))
		}
		if !w.SpareControl {
			rate := 2 * math.Pow(w.Loss, float64(k.misses)) / k.interval.Seconds()
			if alarms += rate; rate > worst {
				worst, lossiest = rate, at.loss
			}
		}
	}
	switch {
	case alarms > tooOften:
		r.report(lossiest.error("set control_loss: false beside it, lower it, or "+k.cure,
			"random loss would take %s down on healthy links about %.0f times a second", k.name, alarms))
	case alarms > worthANote:
		r.note("Random loss will take %s down on a healthy link about once in %.0f s, and disturb the trial that it falls in. To avoid that, set control_loss: false, or %s.",
			k.name, 1/alarms, k.cure)
	}
}
