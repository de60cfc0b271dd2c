package campaign

import (
	"slices"
	"testing"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
	"mplslab/emu/internal/measure"
)

// ringOf has one LSP, over the second and third links of a ring.
func ringOf(t *testing.T, ring string) (*Plan, measure.Fault) {
	t.Helper()
	p := planOf(t, ring, "lsps=[{name: x, from: R2, to: R4, scheme: one-to-one}]")
	return p, measure.Fault{{Arcs: p.placements[0].Working[1:]}}
}

func TestALongWayRoundSlowsTheProbes(t *testing.T) {
	p, cut := ringOf(t, "ring:6")
	if got := p.lab.Graph.Names(p.waysRound(cut)(p.placements[0])); !slices.Equal(got, []string{"R2", "R3", "R2", "R1", "R6", "R5", "R4"}) {
		t.Errorf("the way round is %v", got)
	}
	// A probe crosses 1 link and then 5, or 99.
	for ring, want := range map[string]time.Duration{"ring:6": time.Millisecond, "ring:100": 10 * time.Millisecond} {
		p, cut := ringOf(t, ring)
		if _, got := p.probed(cut, nil, nil); got != want {
			t.Errorf("%s: probes every %v, want %v", ring, got, want)
		}
	}
}

func TestOnlyRepeatedAlarmsOnFastLinksOfALargeLabAreAStorm(t *testing.T) {
	for _, c := range []struct {
		ring   string
		link   topology.LinkID
		alarms int
		at     event.Instant
		storm  bool
	}{
		{"ring:100", 1, 4, 10, true},
		{"ring:100", 1, 2, 10, false},
		{"ring:100", 1, 4, 9, false},
		{"ring:100", 2, 4, 10, false},
		{"ring:6", 1, 4, 10, false},
	} {
		p, _ := ringOf(t, c.ring)
		n := newNetwork(t.Context(), p)
		n.add(slices.Repeat([]event.Event{{Kind: event.FaultDetected, At: c.at, Arc: c.link.Forward()}}, c.alarms)...)
		if got := n.storms(firstState{fast: map[topology.LinkID]bool{1: true}}, 10); got != c.storm {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestThriftLengthensOnlyWhatTheBudgetHas(t *testing.T) {
	const ms = time.Millisecond
	var th thrift
	for i, c := range []struct {
		lengthened bool
		trials     string // valid or disturbed
		want       time.Duration
	}{
		{false, "dddddd", 3 * ms},
		{true, "ddvdd", 3 * ms},
		{true, "d", 6 * ms},
		{true, "vvvvvv", 6 * ms},
		{true, "dddddddddddd", 12 * ms},
	} {
		for _, trial := range c.trials {
			th.learn(c.lengthened, trial == 'v')
		}
		if got := th.stretch(3*ms, ms); got != c.want || th.stretch(ms, ms) != ms {
			t.Errorf("step %d: 3ms became %v, and 1ms %v", i, got, th.stretch(ms, ms))
		}
	}
}

func TestRestingBFDSlowsWithTheLab(t *testing.T) {
	for ring, want := range map[string]time.Duration{"ring:40": 10 * time.Millisecond, "ring:41": time.Second, "ring:250": time.Second, "ring:251": 2 * time.Second} {
		if p, _ := ringOf(t, ring); p.restingInterval() != want {
			t.Errorf("%s: %v, want %v", ring, p.restingInterval(), want)
		}
	}
}

func TestEveryLooksAgainAtFlowsThatHadPassed(t *testing.T) {
	home, looks := map[int]bool{0: true, 1: true}, 0
	all := (&probing{flows: []measure.Flow{{LSP: 0}, {LSP: 1}, {LSP: 2}}}).every(func(f *measure.Flow) bool { looks++; return home[f.LSP] })
	if first, second := all(), all(); first || second || looks != 4 {
		t.Errorf("after %d looks, with the last flow away", looks)
	}
	if home[2], home[0] = true, false; all() {
		t.Error("the first flow has left since")
	}
	if home[0] = true; !all() {
		t.Error("all are home")
	}
}
