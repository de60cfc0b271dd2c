package study

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

// firstSimulation is the first replication of a study's first point. wrap may stand in for the network.
func firstSimulation(tb testing.TB, s *Study, wrap func(network) network) *simulation {
	tb.Helper()
	j := &job{set: s.spec.RuleSets[0], load: s.spec.Loads[0], number: 1}
	flows, err := s.network(j.set)
	if err != nil {
		tb.Fatal(err)
	}
	return s.simulation(wrap(flows), j)
}

// spy calls its function after each request.
type spy struct {
	network
	after func()
}

func (s spy) Admit(lsp int, r *controlplane.Request) (controlplane.Admission, error) {
	defer s.after()
	return s.network.Admit(lsp, r)
}

func TestAgendaSorts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var a agenda
		var sorted []float64
		for _, at := range rapid.SliceOf(rapid.Float64Range(-20, 50)).Draw(t, "pushes, and pops below 0") {
			if at >= 0 {
				a.push(event{at: at})
				sorted = append(sorted, at)
				slices.Sort(sorted)
			} else if len(sorted) > 0 {
				if got := a.pop().at; got != sorted[0] {
					t.Fatalf("got %v of %v", got, sorted)
				}
				sorted = sorted[1:]
			}
		}
	})
}

const mesh = `
topology:
  defaults: {capacity: 20}
  links:
    - {a: A, b: B, srlg: duct}
    - {a: B, b: C}
    - {a: C, b: D, srlg: duct}
    - {a: D, b: E}
    - {a: E, b: A}
    - {a: A, b: C}
    - {a: B, b: E, one_way: true}
    - {a: E, b: F}
classes: [{name: low, ct: 0}, {name: mid, ct: 1}, {name: top, ct: 2}]
study: {requests: 250, warmup: 50, replications: 1, arrival_rate: 1, holding_time: 25s, request_size: {min: 1, max: 6}}
`

func anyStudy(t *rapid.T) []string {
	pick := func(what string, choices ...string) string { return rapid.SampledFrom(choices).Draw(t, what) }
	var schemes []string
	for _, s := range controlplane.Schemes() {
		schemes = append(schemes, string(s.Name))
	}
	tables := []string{fmt.Sprintf("{table: B.1, rows: [{then: {low: %s, mid: %s, top: %s}}]}", pick("low", schemes...), pick("mid", schemes...), pick("top", schemes...))}
	for _, table := range []string{
		"{table: C.1, rows: [{then: {mid: {add: " + pick("added", "one-to-one", "facility", "local-reroute") + ", where: hop.index == 1}}}]}",
		"{table: F.1, rows: [{then: {low: reroute, top: local-reroute}}]}",
		"{table: O.1, rows: [{then: {low: reoptimise, mid: protect, top: reoptimise}}]}",
	} {
		if rapid.Bool().Draw(t, table) {
			tables = append(tables, table)
		}
	}
	return []string{
		"rules=[" + strings.Join(tables, ", ") + "]",
		"bandwidth=" + pick("model", "{}", "{model: rdm, constraints: [100%, 70%, 40%]}", "{model: mar, constraints: [0%, 30%, 30%], threshold: 10%}",
			"{model: allocct, constraints: [100%, 70%, 40%], routing: loan-cspf}"),
		"bandwidth.victims=" + pick("victims", "reroute", "drop"),
		"study.failures={rate: 0.1, repair_time: 10s, targets: [link, node, srlg], one_way: " + pick("one way", "true", "false") + "}",
		"study.failures.overlap=" + pick("overlap", "true", "false"),
		"study.as_published=" + pick("as published", "true", "false"),
		"study.review_every=" + pick("timer", "0s", "20s"),
		fmt.Sprintf("seed=%d", rapid.IntRange(1, 1000).Draw(t, "seed")),
	}
}

// Whatever the rules, no link is overbooked, and the LSPs that the counts
// leave up are exactly those that hold bandwidth.
func TestEveryLSPIsAccountedFor(t *testing.T) {
	t.Parallel()
	rapid.Check(t, func(rt *rapid.T) {
		s := prepare(t, mesh, Options{}, anyStudy(rt)...)
		var sim *simulation
		within := func(limit bandwidth.Rate) {
			for a := range topology.Arc(2 * len(s.lab.Graph.Links)) {
				if u := sim.network.Usage(a); u.Total() > limit || u.Total() < 0 {
					rt.Fatalf("at %.1f s, arc %d has %v", sim.now, a, u.Total())
				}
			}
		}
		sim = firstSimulation(t, s, func(n network) network {
			return spy{n, func() { within(20 * bandwidth.Mbps) }}
		})
		r, err := sim.run(&control{})
		if err != nil {
			rt.Fatal(err)
		}
		up := 0
		for _, e := range sim.departures {
			if !sim.void(e) {
				sim.network.Remove(int(e.subject))
				up++
			}
		}
		if total := r.total(); total.UpAtEnd != up || up != len(sim.lsps)-len(sim.free) || total.Tried != 200 {
			rt.Fatalf("%d are up and %d of %d numbers free, with the counts %+v", up, len(sim.free), len(sim.lsps), total)
		}
		within(0)
	})
}

func TestMemoryDoesNotGrow(t *testing.T) {
	s := prepare(t, mesh, Options{}, "study.requests=10000", "study.failures={rate: 0.1, repair_time: 10s}", "study.review_every=20s",
		"bandwidth={model: rdm, constraints: [100%, 70%, 40%]}",
		"rules=[{table: B.1, rows: [{then: {low: reroute, mid: facility, top: one-to-one-shared}}]}, {table: O.1, rows: [{then: {low: reoptimise}}]}]")
	var heap []uint64
	requests := 0
	sim := firstSimulation(t, s, func(n network) network {
		return spy{n, func() {
			if requests++; requests == 2000 || requests == 10000 {
				var m runtime.MemStats
				runtime.GC()
				runtime.GC() // pools are emptied in two steps
				runtime.ReadMemStats(&m)
				heap = append(heap, m.HeapAlloc)
			}
		}}
	})
	if _, err := sim.run(&control{}); err != nil {
		t.Fatal(err)
	}
	if heap[1] > heap[0]+4*8000 {
		t.Errorf("8,000 requests took the heap from %d to %d bytes", heap[0], heap[1])
	}
}

// boundless admits everything at no cost.
type boundless struct{ network }

func (boundless) Admit(int, *controlplane.Request) (controlplane.Admission, error) {
	return controlplane.Admission{Scheme: "path", Admitted: true, Hops: 2}, nil
}
func (boundless) Remove(int)                         {}
func (boundless) Evictions() []controlplane.Eviction { return nil }
func (boundless) Fired() []rules.Firing              { return nil }

func benchmark(b *testing.B, scheme string, wrap func(network) network, overrides ...string) {
	b.Helper()
	s := prepare(b, "jorge-one-scheme", Options{Only: []string{scheme}}, append(overrides, "study.load=3", "study.warmup=0", fmt.Sprint("study.requests=", b.N))...)
	sim := firstSimulation(b, s, wrap)
	b.ReportAllocs()
	b.ResetTimer()
	began := processorTime(b)
	if _, err := sim.run(&control{}); err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(float64(b.N)/(processorTime(b)-began).Seconds(), "requests/s")
}

// processorTime counts the collector's work too, and unlike the clock it stands still while others have the core.
func processorTime(b *testing.B) time.Duration {
	b.Helper()
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &now); err != nil {
		b.Fatal(err)
	}
	return time.Duration(now.Nano())
}

// BenchmarkLoop times the simulation with no controller.
func BenchmarkLoop(b *testing.B) {
	benchmark(b, "PG3", func(n network) network { return boundless{n} })
}

// BenchmarkCOST239 gives every class the scheme, under the thesis's traffic and faults at load 3.
func BenchmarkCOST239(b *testing.B) {
	for _, scheme := range []string{"path", "reroute", "one-to-one", "one-to-one-shared", "path-shared"} {
		for _, published := range []bool{true, false} {
			b.Run(fmt.Sprintf("%s/as_published=%t", scheme, published), func(b *testing.B) {
				benchmark(b, "all", func(n network) network { return n }, fmt.Sprint("study.as_published=", published),
					fmt.Sprintf("study.rule_sets=[{name: all, rules: [{table: B.99, rows: [{then: {CT0: &s %s, CT1: *s, CT2: *s, CT3: *s}}]}]}]", scheme))
			})
		}
	}
}
