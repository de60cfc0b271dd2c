package asnet

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/balance"
	"mplslab/emu/internal/measure"
	"mplslab/emu/lab"
	"mplslab/emu/result"
)

// trialOf builds the whole of a built-in lab, and takes its first fault, if it has one.
func trialOf(t *testing.T, name string, algorithm lab.Algorithm, overrides ...string) Trial {
	t.Helper()
	l, err := lab.Load("interdomain-"+name, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	trial := Trial{Lab: l, Algorithm: algorithm, Resting: l.BFD.Interval}
	for id := range topology.LinkID(len(l.Graph.Links)) {
		trial.Links = append(trial.Links, id)
	}
	if len(l.Faults) > 0 {
		for _, f := range l.Faults[0].Failures {
			trial.Fault = append(trial.Fault, measure.Resolve(&l.Graph, f))
		}
	}
	return trial
}

func recordOf(t *testing.T, trial Trial) balance.Record {
	t.Helper()
	r, err := trial.Run(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// offered returns the kbit/s that V1 and V2 had for X in the steady end.
func offered(b *result.Balance) (rates [2]float64) {
	for _, l := range b.Links {
		if i := slices.Index([]string{"V1", "V2"}, l.Link[0]); i >= 0 && l.Link[1] == "X" {
			rates[i] = 1000 * l.Offered
		}
	}
	return rates
}

var otherRates = []string{"interdomain.flows.O1.rate=840k", "interdomain.flows.O3.rate=400k"}

// The rates follow by hand from the weights that Silva's algorithms give on the thesis's figure 4.1.
func TestSteadyRates(t *testing.T) {
	for _, c := range []struct {
		algorithm lab.Algorithm
		overrides []string
		rates     [2]float64
		requests  int
		losing    bool
	}{
		{lab.NoEngineering, nil, [2]float64{360, 1060}, 0, true},
		{lab.OneOrigin, nil, [2]float64{360, 1060}, 2, true},
		{lab.ManyOrigins, nil, [2]float64{696.8, 723.2}, 5, false},
		{lab.NoEngineering, otherRates, [2]float64{420, 820}, 0, false},
		{lab.ByClasses, otherRates, [2]float64{700, 540}, 1, false},
	} {
		b := balance.Measure(recordOf(t, trialOf(t, "congestion", c.algorithm, append(c.overrides, "interdomain.duration=20s")...))).Balance
		got := offered(b)
		if math.Abs(got[0]/c.rates[0]-1) > 0.005 || math.Abs(got[1]/c.rates[1]-1) > 0.005 || b.Messages.Requests != c.requests || (b.AtEnd.Lost > 0) != c.losing {
			t.Errorf("%s %v: %v kbit/s after %d requests, and %d lost at the end; want %+v", c.algorithm, c.overrides, got, b.Messages.Requests, b.AtEnd.Lost, c)
		}
	}
}

func TestOneOriginMovesTheOverloadToTheOtherLink(t *testing.T) {
	// The second window shows the first request alone, since the next is made at its end.
	trial := trialOf(t, "congestion", lab.OneOrigin, append(otherRates, "interdomain.window=4s", "interdomain.duration=8s")...)
	b := balance.Measure(recordOf(t, trial)).Balance
	if got := offered(b); math.Abs(got[0]-812.9) > 10 || math.Abs(got[1]-427.1) > 10 || b.NoRelief != result.StillOverloaded {
		t.Errorf("%v kbit/s, want 812.9 and 427.1; relief: %q", got, b.NoRelief)
	}
}

// The books are the routers' own: what each was given, it passed on, dropped or kept.
func TestPacketsAreConserved(t *testing.T) {
	const size = 250
	for _, algorithm := range []lab.Algorithm{lab.NoEngineering, lab.OneOrigin, lab.ManyOrigins, lab.ByClasses} {
		trial := trialOf(t, "congestion", algorithm, "interdomain.flows.O1.rate=2M", "topology.defaults.loss=1%", "topology.defaults.jitter=3ms", "recovery.detection=[carrier]")
		r := recordOf(t, trial)
		onLink := map[topology.Arc]int{}
		for _, log := range r.Logs {
			held := 0
			for _, f := range log.Flows {
				held += len(f.Sent) - len(f.Arrivals)
			}
			for _, l := range log.Loads {
				held, onLink[l.Arc] = held+l.Bytes/size, onLink[l.Arc]-l.Bytes/size
			}
			for _, o := range log.Offers {
				held, onLink[o.Arc] = held-o.Bytes/size, onLink[o.Arc]+o.Bytes/size
			}
			for _, d := range log.Drops {
				onLink[d.Arc]--
			}
			if held != 0 {
				t.Errorf("%s: %d packets vanished in %s", algorithm, held, trial.Lab.Graph.Nodes[log.AS].Name)
			}
		}
		for a, n := range onLink {
			if n != 0 {
				t.Errorf("%s: %d packets vanished on arc %d", algorithm, n, a)
			}
		}
		if p := balance.Measure(r).Balance.Packets; p.Sent < 5400 || p.Queue == 0 || p.Random == 0 || p.Delivered+p.Queue+p.Random != p.Sent {
			t.Errorf("%s: %+v", algorithm, p)
		}
	}
}

func TestATrialDependsOnlyOnItsDraw(t *testing.T) {
	trial := trialOf(t, "rebalance", lab.ByClasses, "topology.defaults.jitter=1ms")
	first, again := recordOf(t, trial), recordOf(t, trial)
	trial.Draw++
	if other := recordOf(t, trial); !reflect.DeepEqual(first, again) || reflect.DeepEqual(first.Logs, other.Logs) {
		t.Error("the same draw must give the same record, and another draw another")
	}
}

func TestRoutersLearnOfAFaultOnlyByTheirDetectors(t *testing.T) {
	for _, c := range []struct {
		kind, detection string
		least, most     result.Millis // to detect; both zero if it never is
	}{
		{"silent", "bfd", 19, 31}, // three intervals from the last packet, which is up to one old
		{"carrier", "bfd", 19, 31},
		{"carrier", "carrier", 0, 0.001},
		{"silent", "carrier", 0, 0},
	} {
		trial := trialOf(t, "failure", lab.NoEngineering, "faults.0.kind="+c.kind, "recovery.detection=["+c.detection+"]")
		for trial.Draw = range 5 {
			measured := balance.Measure(recordOf(t, trial))
			m, paths := measured.LSP("B-A"), measured.Balance.Flows[0].Paths
			switch {
			case measured.Status != result.Valid || measured.Balance.Packets.Unexplained > 0 || m.Recovered != (c.most > 0):
				t.Errorf("%+v: %+v", c, measured)
			case !m.Recovered:
			case m.Recovery.Detection < c.least || m.Recovery.Detection > c.most || m.Identity != result.Holds:
				t.Errorf("%+v: phases %+v, identity %s", c, m.Recovery, m.Identity)
			case len(paths) != 1 || !slices.Equal(paths[0].Path, []string{"B", "C", "D", "A"}):
				t.Errorf("%+v: the flow ends on %v", c, paths)
			}
		}
	}
}

func TestEveryKindOfFaultIsSurvived(t *testing.T) {
	for _, fault := range []string{
		"{link: [V3, X]}", "{link: [V3, X], kind: one-way}", "{node: V3, kind: crash}", "{node: V3, kind: freeze}",
		"{link: [V3, X], flap: {count: 3, down: 100ms, up: 200ms}}", "{together: [{link: [V3, X]}, {link: [O, V3], after: 300ms}]}",
	} {
		measured := balance.Measure(recordOf(t, trialOf(t, "rebalance", lab.ManyOrigins, "faults=["+fault+"]")))
		b := measured.Balance
		if measured.Status != result.Valid || b.Packets.Cut == 0 || b.Packets.Unexplained > 0 || b.AtEnd.Lost > 0 || b.Switchover == nil || b.Relief == nil {
			t.Errorf("%s: %v, packets %+v, at the end %+v, switchover %v, relief %v", fault, measured.Disturbances, b.Packets, b.AtEnd, b.Switchover, b.Relief)
		}
	}
}

func TestATrialEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
	defer cancel()
	if _, err := trialOf(t, "congestion", lab.NoEngineering, "interdomain.duration=10m").Run(ctx); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}

func TestFlowsThatMeetAtOneInstantShareTheLoss(t *testing.T) {
	trial := trialOf(t, "congestion", lab.NoEngineering, "recovery.detection=[carrier]", "interdomain.flows.O1.from=O2", "interdomain.flows.O1.rate=800k", "interdomain.flows.O3.rate=800k")
	trial.Fault = measure.Fault{measure.Resolve(&trial.Lab.Graph, lab.Failure{Target: lab.Link, Kind: lab.Carrier, Arc: topology.LinkID(3).Forward()})} // O2-Y
	flows := balance.Measure(recordOf(t, trial)).Balance.Flows
	if a, b := flows[0].Packets.Queue, flows[1].Packets.Queue; a+b < 1000 || 2*min(a, b) < max(a, b) {
		t.Errorf("two equal flows lost %d and %d packets", a, b)
	}
}
