package campaign

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/dtia"
	"mplslab/emu/internal/event"
)

// O sends to its customer X. Without that link it has a peer, P, that leads to X again,
// and then a provider, U, that goes round it. Nothing needs S.
const fallbacks = `
topology:
  links:
    - {a: O, b: X, relationship: provider}
    - {a: X, b: D, relationship: provider}
    - {a: O, b: P, relationship: peer}
    - {a: P, b: X, relationship: provider}
    - {a: U, b: O, relationship: provider}
    - {a: U, b: D, relationship: provider}
    - {a: X, b: S, relationship: provider}
interdomain:
  flows: [{name: f, from: O, to: D, rate: 100k}]
`

func linkNames(g *topology.Graph, links []topology.LinkID) string {
	var names []string
	for _, l := range links {
		names = append(names, strings.Join(g.Names(topology.Path{l.Forward()}), ""))
	}
	return strings.Join(names, " ")
}

func TestOnlyWhatFlowsCanReachIsBuilt(t *testing.T) {
	for faults, want := range map[string]string{
		"[]":               "OX XD",
		"[{link: [O, X]}]": "OX XD OP PX",
		"[{link: [X, S]}]": "OX XD XS",
		"[{node: X}]":      "OX XD OP PX UO UD",
	} {
		p, err := planText(t, fallbacks, "faults="+faults)
		if err != nil {
			t.Fatal(err)
		}
		if got := linkNames(&p.lab.Graph, p.built.Links(&p.lab.Graph)); got != want {
			t.Errorf("with the faults %s it builds %s, want %s", faults, got, want)
		}
		for _, f := range p.faults[0].fault {
			if slices.ContainsFunc(f.Arcs, func(a topology.Arc) bool { return !p.built.HasLink(a.Link()) }) {
				t.Errorf("the faults %s would cut a link that is not built", faults)
			}
		}
	}
}

func TestEachFaultIsRunWithEachAlgorithm(t *testing.T) {
	p, err := planText(t, fallbacks, "faults=[{each: link}, {each: node}]", "interdomain.engineering=classes")
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, tally := range p.Outline().Faults {
		got = append(got, strings.Join(tally.Fault.Link, "")+tally.Fault.Node+" "+tally.Scheme)
	}
	if want := "OX none, OX classes, XD none, XD classes, X none, X classes"; strings.Join(got, ", ") != want {
		t.Errorf("got %q, want %s", got, want)
	}
}

func TestALabThatStaysUpIsBuiltWhole(t *testing.T) {
	p, err := planText(t, fallbacks)
	if err == nil {
		p, err = NewStayingPlan(p.lab)
	}
	if err != nil {
		t.Fatal(err)
	}
	if size, flows := p.Needs().Size, p.Outline().LSPs; size.Routers != 6 || size.Links != 7 || len(flows) != 1 || flows[0].Scheme != "classes" {
		t.Errorf("it needs %+v for %+v", size, flows)
	}
}

func TestAFailedASKeepsOnlyWhatItSawBefore(t *testing.T) {
	log := dtia.Log{
		Start: 1000, Events: []dtia.Event{{At: 1100}, {At: 5000}}, Drops: []dtia.Drop{{At: 1200}, {At: 5000}},
		Offers: []dtia.Offer{{Window: 2}, {Window: 40}}, Messages: dtia.Messages{Requests: 1, Notices: 3},
	}
	endLog(&log, event.Instant(1250), 100)
	if len(log.Events) != 1 || len(log.Drops) != 1 || len(log.Offers) != 1 || log.Messages != (dtia.Messages{Requests: 1}) {
		t.Errorf("got %+v", log)
	}
}

func TestALargeMapNeedsFewRouters(t *testing.T) {
	root := os.Getenv("MPLSLAB_CORPUS")
	if root == "" {
		t.Skip("MPLSLAB_CORPUS is not set; it names a folder with CAIDA's files under as-rel")
	}
	p, err := planText(t, fmt.Sprintf(`
topology: {file: %q}
interdomain: {flows: [{name: a, from: 4004, to: 8361, rate: 600k}, {name: b, from: 7252, to: 8361, rate: 600k}]}
faults: [{node: 3561}]
`, filepath.Join(root, "as-rel", "19980101.as-rel.txt")))
	if err != nil {
		t.Fatal(err)
	}
	if size := p.Needs().Size; size.Routers < 10 || size.Routers > 100 || p.lab.Tolerance.Milliseconds() != 8 {
		t.Errorf("it needs %+v, with a tolerance of %v", size, p.lab.Tolerance)
	}
}
