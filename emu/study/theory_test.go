package study

import (
	"fmt"
	"math"
	"testing"
)

const oneLink = `
topology: {links: [{a: A, b: B, capacity: 10}]}
study: {requests: 10000, warmup: 500, replications: 6, holding_time: 10s, request_size: 1}
`

// agrees allows two half-widths, which is five standard errors of six replications, and wants them small.
func agrees(t *testing.T, what string, m Measure, want float64) {
	t.Helper()
	near(t, what, m, want, 2**m.CI95)
	if *m.CI95 > 0.15*want {
		t.Errorf("%s is too vague to test: ± %g of %g", what, *m.CI95, want)
	}
}

func erlangB(erlangs float64, circuits int) float64 {
	b := 1.0
	for n := 1; n <= circuits; n++ {
		b = erlangs * b / (float64(n) + erlangs*b)
	}
	return b
}

func TestErlangB(t *testing.T) {
	t.Parallel()
	// Each direction is offered half of the requests.
	for _, p := range run(t, oneLink, Options{}, "study.arrival_rate=1.6", "study.load=[1, 2]").Points {
		blocking := erlangB(8*p.Load, 10)
		agrees(t, "blocking", p.Total.Blocking, blocking)
		agrees(t, "the carried load", p.InUse, 8*p.Load*(1-blocking))
	}
}

func TestIntervalsCoverErlangB(t *testing.T) {
	t.Parallel()
	const studies = 100
	covered := 0
	s := prepare(t, oneLink, Options{}, "study={requests: 330, warmup: 30, replications: 3, holding_time: 1s, request_size: 5, arrival_rate: 4}")
	for s.lab.Seed = range studies {
		r, err := s.Run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if m := r.Points[0].Total.Blocking; math.Abs(*m.Mean-erlangB(2, 2)) <= *m.CI95 {
			covered++
		}
	}
	// The normal quantile in place of Student's would cover 81.
	if covered < 89 || covered == studies {
		t.Errorf("%d of %d intervals cover the true value", covered, studies)
	}
}

// kaufmanRoberts returns the blocking of each size on one link, from the Erlangs of each.
func kaufmanRoberts(capacity int, erlangs map[int]float64) map[int]float64 {
	q, sum := make([]float64, capacity+1), 1.0
	q[0] = 1
	for used := 1; used <= capacity; used++ {
		for size, a := range erlangs {
			if size <= used {
				q[used] += a * float64(size) * q[used-size] / float64(used)
			}
		}
		sum += q[used]
	}
	blocking := map[int]float64{}
	for size := range erlangs {
		for _, weight := range q[capacity-size+1:] {
			blocking[size] += weight / sum
		}
	}
	return blocking
}

func TestKaufmanRoberts(t *testing.T) {
	t.Parallel()
	p := run(t, oneLink, Options{}, "classes=[{name: thin}, {name: thick}]", `study.streams=[
      {from: A, to: B, class: thin, rate: 0.4},
      {from: A, class: thick, gap: 4s, holding_time: 5s, request_size: 4}]`).Points[0]
	want := kaufmanRoberts(10, map[int]float64{1: 4, 4: 1.25})
	agrees(t, "thin", p.Classes[0].Blocking, want[1])
	agrees(t, "thick", p.Classes[1].Blocking, want[4])
	near(t, "the way back", p.Arcs[1], 0, 0)

	p = run(t, oneLink, Options{}, "study.arrival_rate=0.9", "study.request_size={min: 1, max: 3}").Points[0]
	want = kaufmanRoberts(10, map[int]float64{1: 1.5, 2: 1.5, 3: 1.5})
	agrees(t, "drawn sizes", p.Total.Blocking, (want[1]+want[2]+want[3])/3)
}

// With equal holding times the strong class never sees the weak one, and together they are one Erlang system.
func TestPreemptionObeysErlangB(t *testing.T) {
	t.Parallel()
	p := run(t, oneLink, Options{}, "classes=[{name: strong, priority: 0}, {name: weak}]", "study.arrival_rate=3.2").Points[0]
	agrees(t, "the strong class's blocking", p.Classes[0].Blocking, erlangB(8, 10))
	agrees(t, "the weak class's blocking", p.Classes[1].Blocking, erlangB(16, 10))
	agrees(t, "preemptions", p.Classes[1].Preempted, 9500/2*(erlangB(16, 10)-erlangB(8, 10)))
}

// Under a slow swing each phase is its own Erlang system, and has half of the requests but not of the time.
func TestFluctuation(t *testing.T) {
	t.Parallel()
	p := run(t, oneLink, Options{}, "study.arrival_rate=1", "study.warmup=0", "study.fluctuation={every: 2500, factors: [3, 0.5]}").Points[0]
	high, low := erlangB(15, 10), erlangB(2.5, 10)
	near(t, "blocking", p.Total.Blocking, (high+low)/2, 0.01)
	near(t, "the carried load", p.InUse, (15*(1-high)/3+2.5*(1-low)*2)/(1.0/3+2), 0.1)
}

func TestFaultRates(t *testing.T) {
	t.Parallel()
	const seconds = 9500
	for keys, c := range map[string]struct{ faults, blocking float64 }{
		// A cycle is 20 s up and 10 s down.
		"one_way: false": {seconds / 30, 1.0 / 3},
		"one_way: true":  {seconds / 30, 1.0 / 6},
		// Each direction, or each router, has its own cycle of 40 s up and 10 s down.
		"one_way: true, overlap: true": {2 * seconds / 50, 0.2},
		"targets: node, overlap: true": {2 * seconds / 50, 1 - 0.8*0.8},
	} {
		p := run(t, oneLink, Options{}, "study.arrival_rate=1", "study.request_size=1k", "study.replications=4",
			fmt.Sprintf("study.failures={rate: 0.05, repair_time: 10s, %s}", keys)).Points[0]
		near(t, keys+": faults", p.Faults, c.faults, 0.07*c.faults)
		near(t, keys+": blocking", p.Total.Blocking, c.blocking, 0.03)
		// An LSP that is lost with its own end does not count as disconnected.
		if ends := p.Replications[0].Classes[0].EndFailed; (ends > 0) != (p.Total.Disconnection.Mean == nil) || (ends > 0) != (keys[0] == 't') {
			t.Errorf("%s: %+v", keys, p.Replications[0].Classes[0])
		}
	}
}
