package study

import (
	"fmt"
	"math"
	"os"
	"testing"

	"mplslab/controlplane/bandwidth"
)

// long is set for runs of a tenth of the published length, which hold every figure to its tolerance.
// Short runs add their own interval to the tolerance, and skip the rows that are not marked quick.
var long = os.Getenv("MPLSLAB_LONG") != ""

// The figures are from Jorge (2007), Tables D.1 to D.5, D.16 to D.19, 6.25, 6.33, 6.37 and 6.42.
// The tolerance of blocking, in points, is what an independent model of the thesis's text needed.
var jorge = []struct {
	lab, set                 string
	load                     float64
	ct1, ct3, tolerance      float64 // blocking, %
	hops, disconnectionOfCT1 float64
	quick                    bool
}{
	{"one-scheme", "PG3", 2, 5.08, 0.34, 0.5, 1.670, 0, false},
	{"one-scheme", "PG3", 3, 24.25, 3.95, 0.5, 1.744, 0, true},
	{"one-scheme", "PL1", 2, 14.32, 1.74, 0.5, 1.692, 0, true},
	{"one-scheme", "PL1", 3, 32.88, 9.88, 0.5, 1.719, 0, false},
	{"one-scheme", "PL3", 3, 32.85, 9.40, 1, 1.732, 0, false},
	{"one-scheme", "PL2", 3, 7.27, 0.21, 1.5, unchecked, 0, false},
	{"one-scheme", "PL2", 4, 19.42, 1.26, 1.5, unchecked, 0, false},
	{"one-scheme", "RG2", 4, 1.84, 0.08, 0.5, 1.775, 15.58, false},
	{"one-scheme", "RL5", 4, 1.79, 0.09, 0.5, 1.773, 24.85, true},
	{"by-class", "TT63", 4, 2.53, 1.32, 0.5, unchecked, unchecked, false},
	{"by-class", "TT64", 3, unchecked, 7.86, 1, unchecked, unchecked, false},
	{"by-length", "TT84", 3, 27.63, 5.51, 1, unchecked, 0, false},
	{"by-load", "TT121", 3, unchecked, 0.49, 0.5, unchecked, unchecked, false},
	{"by-load", "TT123", 3, unchecked, 5.89, 1.5, unchecked, 0, false},
	{"by-load", "TT125", 2, unchecked, 6.66, 0.5, unchecked, 0, false},
}

const unchecked = -1

func TestJorge(t *testing.T) {
	t.Parallel()
	for _, row := range jorge {
		if !long && !row.quick {
			continue
		}
		length := []string{"study.requests=9000", "study.warmup=3000", "study.replications=5"}
		if long {
			length = []string{"study.requests=280000", "study.warmup=20000", "study.replications=10"}
		}
		p := run(t, "jorge-"+row.lab, Options{Only: []string{row.set}}, append(length, fmt.Sprint("study.load=", row.load))...).Points[0]
		check := func(what string, m Measure, want, tolerance, unit float64) {
			t.Helper()
			if want == unchecked {
				return
			}
			if tolerance *= unit; !long && m.CI95 != nil {
				tolerance += *m.CI95
			}
			near(t, fmt.Sprintf("%s at load %g: %s", row.set, row.load, what), m, want*unit, tolerance)
		}
		check("CT1's blocking", p.Classes[1].Blocking, row.ct1, row.tolerance, 0.01)
		check("CT3's blocking", p.Classes[3].Blocking, row.ct3, row.tolerance, 0.01)
		check("CT1's hops", p.Classes[1].Hops, row.hops, 0.03, 1)
		check("CT1's disconnection", p.Classes[1].Disconnection, row.disconnectionOfCT1, min(3, row.disconnectionOfCT1), 0.01)
	}
}

func TestTheImprovedAlgorithmBlocksLeast(t *testing.T) {
	t.Parallel()
	r := run(t, "local-sharing", Options{Only: []string{"ILED", "LEDb", "LED"}}, "study.requests=800", "study.warmup=400", "study.replications=1")
	iled, ledb, led := r.Points[0].Total, r.Points[1].Total, r.Points[2].Total
	if *iled.Blocking.Mean >= *ledb.Blocking.Mean || *ledb.Blocking.Mean >= *led.Blocking.Mean || *iled.Hops.Mean >= *ledb.Hops.Mean {
		t.Errorf("blocking is %.3f, %.3f and %.3f, and hops %.2f and %.2f",
			*iled.Blocking.Mean, *ledb.Blocking.Mean, *led.Blocking.Mean, *iled.Hops.Mean, *ledb.Hops.Mean)
	}
}

// Reale (2011) prints only differences. These are the mean and the standard deviation of one run's served
// bandwidth, blocked, preempted and devolved LSPs, in an independent simulation of the thesis's text and program.
var reale = map[string][4][4][2]float64{
	"reale-1": {
		{{4412, 301}, {397, 26}, {39, 8}, {0, 0}},
		{{6592, 296}, {151, 19}, {1, 2}, {114, 12}},
		{{6598, 311}, {108, 15}, {1, 1}, {164, 18}},
		{{4423, 300}, {429, 27}, {0, 0}, {0, 0}},
	},
	"reale-2": {
		{{4620, 258}, {158, 24}, {281, 15}, {0, 0}},
		{{4793, 276}, {214, 20}, {178, 14}, {24, 8}},
		{{4794, 275}, {214, 20}, {178, 13}, {23, 8}},
		{{4151, 235}, {457, 22}, {0, 0}, {0, 0}},
	},
}

func TestReale(t *testing.T) {
	t.Parallel()
	replications := 10
	if long {
		replications = 100
	}
	slack := math.Sqrt(100 / float64(replications))
	for name, table := range reale {
		length := fmt.Sprint("study.replications=", replications)
		r := run(t, name, Options{Only: []string{"rdm", "allocct", "allocct-listing"}}, length)
		mam := []string{length, "study.rule_sets=[{name: mam, bandwidth: {model: mam, constraints: [30%, 30%, 40%]}}]"}
		for i := range 9 { // the thesis's MAM never preempts
			mam = append(mam, fmt.Sprintf("study.streams[%d].priority=7", i))
		}
		for i, p := range append(r.Points, run(t, name, Options{}, mam...).Points...) {
			for k, m := range []Measure{p.Total.Served, p.Total.Blocked, p.Total.Preempted, p.Total.Devolved} {
				near(t, fmt.Sprintf("%s, %s, column %d", name, p.RuleSet, k), m, table[i][k][0], max(1, slack*table[i][k][1]/2))
			}
		}
		switch listing := r.Points[2].Total.Difference; {
		case name == "reale-1":
			near(t, "the gain in served bandwidth", listing.Served, 2169, 200*slack)
		case *listing.Preempted.Mean >= 0:
			t.Errorf("AllocCT-Sharing has %v more preemptions", *listing.Preempted.Mean)
		default:
			near(t, "the extra blocking", listing.Blocked, 65, 20*slack)
		}
	}
}

// While the highest class is alone nobody is evicted, and only AllocCT-Sharing lets it pass its 40 % of a link.
func TestRealesFirst300Seconds(t *testing.T) {
	t.Parallel()
	for set, passes := range map[string]bool{"rdm": false, "allocct": true} {
		s := prepare(t, "reale-1", Options{Only: []string{set}})
		var sim *simulation
		var peak bandwidth.Rate
		evicted := 0
		sim = firstSimulation(t, s, func(n network) network {
			return spy{n, func() {
				if sim.now >= 300 {
					return
				}
				total := sim.counts.total()
				evicted = total.Preempted + total.Devolved
				for _, a := range sim.usage.arcs {
					u := n.Usage(a)
					peak = max(peak, u.Total())
				}
			}}
		})
		r, err := sim.run(&control{})
		if err != nil {
			t.Fatal(err)
		}
		if later := r.total(); evicted > 0 || later.Dropped == 0 || (peak > 248_800*bandwidth.Kbps) != passes {
			t.Errorf("%s: %d evictions and a peak of %v, and %d in all", set, evicted, peak, later.Dropped)
		}
	}
}
