package campaign

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"mplslab/emu/lab"
)

func planText(t *testing.T, text string, overrides ...string) (*Plan, error) {
	t.Helper()
	l, err := lab.Parse("lab.yaml", text, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return NewPlan(l)
}

func TestTheProbesOfATrialAreLimited(t *testing.T) {
	text := "topology: {generate: 'ring:8'}\nlsps:\n- {name: far, from: R5, to: R6}\n"
	for i := range 200 {
		text += fmt.Sprintf("- {name: l%d, from: R1, to: R3, scheme: none}\n", i)
	}
	text += "faults: [{link: [R5, R6]}, {node: R2}]"
	for _, c := range []struct{ set, want string }{
		{"seed=1", ""},
		{"probes.interval=100us", ""},
		{"probes.interval=50us", "fault 2 would have 200 LSPs probed every 50µs, which is 4000000 probes a second, and the limit is 2000000; set probes.interval to 100µs"},
		{"probes.interval=50us faults.1.node=R1", ""},
		{"probes.interval=50us faults.1.node=R7", ""},
		{"probes.interval=100us lsps.far.load=1M", "set probes.interval to 101µs"},
		{"probes.interval=101µs lsps.far.load=1M", ""},
	} {
		_, err := planText(t, text, strings.Fields(c.set)...)
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.set, err, c.want)
		}
	}
}

func TestEachCannotMakeFaultsWithoutEnd(t *testing.T) {
	_, err := planText(t, "topology: {generate: 'ring:400'}\nlsps: [{name: a, from: R1, to: R200}]\nfaults:\n"+strings.Repeat("- each: link\n", 2000))
	if err == nil || !strings.Contains(err.Error(), "more than 262144 faults") {
		t.Errorf("got %v", err)
	}
}

// The standby's cheapest way is over the hop limit, and every fault is of a router.
func TestALargeNetworkIsPlannedInLittleMemory(t *testing.T) {
	l, err := lab.Parse("lab.yaml", "topology: {generate: 'ring:5000'}\nlsps: [{name: a, from: R1, to: R3, scheme: path}]\nfaults:\n"+strings.Repeat("- node: R2\n", 1000))
	if err != nil {
		t.Fatal(err)
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	if _, err := NewPlan(l); err != nil {
		t.Fatal(err)
	}
	runtime.ReadMemStats(&after)
	if mb := (after.TotalAlloc - before.TotalAlloc) >> 20; mb > 60 {
		t.Errorf("the plan took %d MiB", mb)
	}
}
