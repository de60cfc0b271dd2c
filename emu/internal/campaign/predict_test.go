package campaign

import (
	"math"
	"strings"
	"testing"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/lab"
)

func TestPredictionsFollowTheSchemeAndTheFault(t *testing.T) {
	// A megabit of load on a link, with a label, with none, and with a label and a sequence word.
	const labelled, popped, numbered = 1.018, 1.014, 1.022
	for _, c := range []struct {
		scheme, fault string
		ab, bc, ad    float64
		loss          float64
		unknown       string
	}{
		{"path", "{link: [A, D]}", labelled, popped, 0, 0, ""},
		{"path", "{link: [B, C]}", 0, 0, labelled, 0, ""},
		{"path", "{link: [C, B], kind: one-way}", 0, 0, labelled, 0, ""},
		{"path", "{node: A}", 0, 0, 0, 0, ""},
		{"none", "{link: [B, C]}", labelled, 0, 0, 1, ""},
		{"none", "{link: [C, B], kind: one-way}", labelled, popped, 0, 0, ""},
		{"one-plus-one", "{link: [B, C]}", numbered, 0, numbered, 0, ""},
		{"reroute", "{link: [A, D]}", labelled, popped, 0, 0, ""},
		{scheme: "reroute", fault: "{link: [B, C]}", unknown: "the routers choose"},
		{scheme: "facility", fault: "{link: [B, C]}", unknown: "the routers choose"},
		{scheme: "path", fault: "{node: C}", unknown: "depends on timing"},
	} {
		l, err := lab.Parse("square.yaml", `
topology: {links: [{a: A, b: B}, {a: B, b: C}, {a: A, b: D}, {a: D, b: C}]}
bfd: {interval: 1h}
rsvp: {refresh: 24h}
lsps: [{name: l, from: A, to: C, load: 1M, path: [A, B, C], scheme: `+c.scheme+`}]
faults: [`+c.fault+`]`)
		if err != nil {
			t.Fatal(err)
		}
		plan, err := NewPlan(l)
		if err != nil {
			t.Fatal(err)
		}
		p := plan.predict(scene{fault: plan.faults[0].fault, interval: time.Millisecond})
		if c.unknown != "" || p.unknown != "" {
			if c.unknown == "" || !strings.Contains(p.unknown, c.unknown) {
				t.Errorf("%+v: %q", c, p.unknown)
			}
			continue
		}
		for id, want := range []float64{c.ab, c.bc, c.ad} {
			if got := p.arcs[topology.LinkID(id).Forward()].Carried / megabit; math.Abs(got-want) > 0.001 || p.loss[0] != c.loss {
				t.Errorf("%+v: link %d carries %v, and the LSP loses %v", c, id, got, p.loss[0])
			}
		}
	}
}
