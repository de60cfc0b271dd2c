package campaign

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/lsr"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/rsvp"
)

// The LSPs of the built-in lab "preemption", and the link that they compete for.
const (
	mail, bulk, voice              = 0, 1, 2
	narrow            topology.Arc = 2
)

func planOf(t *testing.T, name string, overrides ...string) *Plan {
	t.Helper()
	l, err := lab.Load(name, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	p, err := NewPlan(l)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestLedgerFollowsRoutersThatTakeAnotherVictim(t *testing.T) {
	n := newNetwork(t.Context(), planOf(t, "preemption"))
	if _, err := n.startLSP(voice); err != nil || n.foreseen[bulk].Arc != narrow {
		t.Fatalf("foresaw %+v: %v", n.foreseen, err)
	}
	report := event.New(event.Now(), event.Evicted, 1)
	report.LSP, report.By, report.Route = mail, voice, topology.Path{narrow}
	n.track(report)
	if len(n.orders) != 1 || n.current(mail).Working != nil {
		t.Fatalf("before its ingress asks, mail has %v, after %d orders", n.current(mail).Working, len(n.orders))
	}
	// Routers that take mail keep bulk, which the ledger can learn only by waiting.
	n.reconcile()
	n.victimAsks(mail, lsr.Query{Query: rsvp.Query{Avoid: rsvp.Route{lsr.Source(narrow)}}, Asked: event.Now()})
	n.track(report) // a late copy
	on := func(lsp int) bool { return slices.Contains(n.current(lsp).Working, narrow) }
	if !on(bulk) || !on(voice) || on(mail) || n.current(mail).Working == nil || len(n.foreseen)+len(n.victims) > 0 {
		t.Errorf("mail %v, bulk %v, voice %v", n.current(mail).Working, n.current(bulk).Working, n.current(voice).Working)
	}
	if len(n.notes) != 2 || !strings.Contains(n.notes[0], `evicted LSP "mail"`) || !strings.Contains(n.notes[1], `eviction of LSP "bulk"`) {
		t.Errorf("the notes are %q", n.notes)
	}
}

func TestBypassKeepsItsTunnelIDWhenAnotherGoes(t *testing.T) {
	n := newNetwork(t.Context(), planOf(t, "ladder", "faults=[]", "expect=[]",
		"lsps=[{name: x, from: A, to: B, scheme: facility}, {name: y, from: C, to: D, scheme: facility}]"))
	for node, arcs := range n.lab.Graph.Outgoing() {
		n.routers = append(n.routers, &router{node: topology.NodeID(node), arcs: arcs})
	}
	n.orderBypasses()
	first := n.orders[0].command.Signal[0].ID
	n.orders = nil
	n.remove(0, ended)
	if len(n.orders) != 2 || len(n.orders[1].command.Remove) != 1 || n.orders[1].command.Remove[0] != first {
		t.Errorf("the orders are %+v", n.orders)
	}
}

func TestRefusedBypassIsSignalledAgain(t *testing.T) {
	n := newNetwork(t.Context(), planOf(t, "ladder", "faults=[]", "expect=[]", "lsps=[{name: x, from: A, to: B, scheme: facility}]"))
	for node, arcs := range n.lab.Graph.Outgoing() {
		n.routers = append(n.routers, &router{node: topology.NodeID(node), arcs: arcs})
	}
	n.order(0)
	first := n.orders[0]
	refusal := event.New(event.Now(), event.Refused, first.to)
	refusal.Route, n.orders = n.bypasses[0].Path[1:2], nil

	n.orderBypassAgain(0)
	if len(n.orders) != 1 || !reflect.DeepEqual(n.orders[0], first) {
		t.Errorf("the orders are %+v", n.orders)
	}
	pauses := retryPauses
	retryPauses = []time.Duration{time.Hour} // there are no routers to send to
	defer func() { retryPauses = pauses }()
	n.file(n.routers[first.to], &lsr.Report{Events: []event.Event{refusal, refusal}})
	if n.retries[len(n.lab.LSPs)] != 1 {
		t.Errorf("the retries are %v", n.retries)
	}
}

func TestReasonNamesTheLinkThatTookTheWorkingPath(t *testing.T) {
	n := newNetwork(t.Context(), planOf(t, "preemption", "bandwidth.victims=drop", "lsps.bulk.scheme=path"))
	if _, err := n.startLSP(voice); err != nil {
		t.Fatal(err)
	}
	report := event.New(event.Now(), event.Evicted, 0)
	report.LSP, report.By, report.Route, report.Backup, report.Detail = bulk, voice, n.placements[bulk].Standby[:1], true, "preemption"
	n.track(report)
	n.rehouse(bulk)
	done := &trial{campaign: &campaign{network: n}, outcome: n.upheaval, Trial: &measure.Trial{
		Changes: []measure.Change{{At: report.At}}, Whole: measure.Span{To: event.Now()}, Events: []event.Event{report},
	}}
	if why := done.whyGone(bulk); len(done.Evictions()) != 1 || !strings.Contains(why, `from "B" to "C"`) {
		t.Errorf("after %+v: %s", done.Evictions(), why)
	}
}

func TestVictimThatIsPlacedAgainAtFirstIsNoted(t *testing.T) {
	want := []string{`LSP "bulk" lost its path to preemption by "voice" on the link from "B" to "C", and was placed again.`}
	if notes := planOf(t, "preemption", "faults=[]").Outline().Notes; !slices.Equal(notes, want) {
		t.Errorf("the notes are %q", notes)
	}
}

func TestGuaranteesThatAModelWithholdsAreNoted(t *testing.T) {
	for scheme, want := range map[string]string{"path": "stands on a loan", "path-unreserved": "", "facility": "bypasses reserve nothing"} {
		notes := planOf(t, "preemption", "faults=[]", "bandwidth={model: allocct, constraints: [100%, 20%]}", "topology.defaults.capacity=100M",
			"lsps=[{name: x, from: A, to: C, class: EF, bandwidth: 40M, scheme: "+scheme+"}]").Outline().Notes
		if got := strings.Join(notes, ""); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s: the notes are %q", scheme, notes)
		}
	}
}
