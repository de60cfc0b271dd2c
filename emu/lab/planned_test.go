package lab

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// planOf takes a lab's stated paths as its plan, and returns the lab that proves it, with its text.
func planOf(t *testing.T, text string) (source, planned *Lab, written string) {
	t.Helper()
	source = mustParse(t, text)
	var lsps []PlannedLSP
	for i, lsp := range source.LSPs {
		if lsp.Path != nil {
			lsps = append(lsps, PlannedLSP{i, lsp.Path, lsp.Standby})
		}
	}
	written, err := source.Planned(lsps)
	if err != nil {
		t.Fatal(err)
	}
	return source, mustParse(t, written), strings.ReplaceAll(written, "\n# ", " ")
}

func TestAPlannedLabKeepsThePlanAndFitsAFullLink(t *testing.T) {
	source, l, text := planOf(t, `
topology:
  links: [{a: 1, b: "no", capacity: 1G, delay: 2ms}, {a: "no", b: 1, capacity: 2500M, name: link-1}, {a: 1, b: "no", name: c}, {a: "no", b: "x: y"}]
lsps:
  - {name: a, from: 1, to: "no", bandwidth: 600M, path: [1, {link: link-1}, "no"], standby: [1, "no"]}
  - {name: b, from: 1, to: "x: y", bandwidth: 400M, path: [1, "no", "x: y"]}
  - {name: c, from: 1, to: "no", bandwidth: 1T}
`)
	same(t, "LSPs", len(l.LSPs), 2)
	for i, scheme := range []controlplane.Scheme{"path-unreserved", "none"} {
		want := source.LSPs[i]
		want.Scheme = scheme
		same(t, want.Name, l.LSPs[i], want)
	}
	same(t, "faults", len(l.Faults), 4+3)
	for id := range topology.LinkID(4) {
		same(t, "the link that fails", l.Faults[id].Failures[0].Arc.Link(), id)
	}
	same(t, "loads", [2]bandwidth.Rate{l.Queueing.Loads[0].Rate, l.Queueing.Loads[1].Rate}, [2]bandwidth.Rate{54 * bandwidth.Mbps, 36 * bandwidth.Mbps})
	// Frames of 1018 bytes, 200 probes of under 90, and BFD.
	if sent, rate := 90e6*1.018+200*90*8+31e3, float64(l.Queueing.Wires[0].Rate); rate < sent || rate > 1.005*sent {
		t.Errorf("a link that is to carry %g bit/s has a rate of %g", sent, rate)
	}
	if !strings.Contains(text, "times 0.09,") || !strings.Contains(text, "leaves out 1 of the 3") || strings.Contains(text, "Admission") {
		t.Error(text)
	}
}

func TestAnOverbookedPlanReservesNothingAndSaysSo(t *testing.T) {
	_, l, text := planOf(t, `
topology: {links: [{a: A, b: B, capacity: 1G}, {a: B, b: C, capacity: 1M}]}
lsps: [{name: a, from: A, to: B, bandwidth: 600M, path: [A, B]}, {name: b, from: A, to: B, bandwidth: 600M, path: [A, B]}]
`)
	if l.LSPs[0].Bandwidth != 0 || l.Queueing.Loads[0].Rate == 0 || !strings.Contains(text, "Admission would block") || !strings.Contains(text, "BFD needs a rate") {
		t.Error(text)
	}
}

func TestANearlyIdleLinkGetsTheLongestQueueAllowed(t *testing.T) {
	const lsps = "\nlsps: [{name: a, from: A, to: B, bandwidth: 10M, path: [A, B]}]"
	_, alike, _ := planOf(t, "topology: {links: [{a: A, b: B}]}"+lsps)
	_, unlike, _ := planOf(t, "topology: {links: [{a: A, b: B}, {a: B, b: C, capacity: 10M}]}"+lsps)
	same(t, "the only queue", alike.Queueing.Wires[0].Queue, maxQueue)
	same(t, "the fast link's queue", unlike.Queueing.Wires[0].Queue, maxQueue)
	slow := unlike.Queueing.Wires[1]
	same(t, "the slow link's queue", slow.SendingTime(slow.Queue).Round(time.Millisecond), defaultQueue)
}

func TestRSVPWaitsOutALongLinkOrACrowdedOne(t *testing.T) {
	retransmit := func(link string, lsps int) time.Duration {
		text := "topology: {links: [{a: A, b: B, " + link + "}]}\nlsps:\n"
		for i := range lsps {
			text += fmt.Sprintf("  - {name: l%d, from: A, to: B, bandwidth: 1M, path: [A, B]}\n", i)
		}
		_, l, _ := planOf(t, text)
		return l.RSVP.Retransmit
	}
	same(t, "on a short link", retransmit("delay: 1ms", 1), defaultRetransmit)
	same(t, "on a long one", retransmit("delay: 30ms", 1), 70*time.Millisecond)
	if wait := retransmit("capacity: 10M", 200); wait < 100*time.Millisecond {
		t.Errorf("200 LSPs on a slow link wait only %v", wait)
	}
}

func TestAPlanForAnotherLabIsRefused(t *testing.T) {
	l := mustParse(t, withLSP("from: Oslo, to: Bern"))
	for _, lsps := range [][]PlannedLSP{nil, {{LSP: 1, Working: topology.Path{0}}}, {{}}, {{Working: topology.Path{99}}}, {{Working: topology.Path{2}}}} {
		if text, err := l.Planned(lsps); err == nil {
			t.Errorf("%v gave %s", lsps, text)
		}
	}
}

func TestAPlannedLabNamesTheExternalNodesThatItReplaces(t *testing.T) {
	_, _, text := planOf(t, `
topology: {links: [{a: A, b: B}, {a: B, b: X}]}
external: [X]
lsps: [{name: a, from: A, to: B, bandwidth: 1M, path: [A, B]}]
`)
	if !strings.Contains(text, `stand in for its external nodes, since it starts no other program: "X".`) {
		t.Error(text)
	}
}
