package campaign

import (
	"maps"
	"math"
	"testing"

	"mplslab/emu/internal/capacity"
	"mplslab/emu/lab"
	"mplslab/labs"
)

func TestNeedsCountEverySource(t *testing.T) {
	p, err := planText(t, `
topology: {generate: 'ring:6'}
recovery: {detection: [bfd, hello, lsp-bfd]}
rsvp: {refresh: 1s, hello_interval: 20ms}
probes: {interval: 500us}
hosts: [{name: h1, at: R1, address: 198.51.100.2/25}]
lsps: [{name: x, from: R1, to: R3, scheme: path, load: {rate: 8M, size: 1000}}]
faults: [{link: [R4, R5]}, {link: [R1, R2]}]`)
	if err != nil {
		t.Fatal(err)
	}
	needs := p.Needs()
	if want := (capacity.Size{Routers: 6, Others: 1, Links: 7, LSPs: 1, Hops: 6}); needs.Size != want {
		t.Errorf("got %+v, want %+v", needs.Size, want)
	}
	got := map[string]float64{}
	for _, s := range needs.Traffic.Sources {
		got[s.Key] = math.Round(float64(s.Rate))
	}
	want := map[string]float64{
		"bfd.interval":        math.Round((6 + 6) * 2 * 100 * bfdHaste),
		"rsvp.hello_interval": 6 * helloCost * 50,
		"rsvp.refresh":        6 * refreshCost,
		"probes.interval":     math.Round(4 * 2000.0 * probeBudget / recoveryBudget), // the long way round
		"":                    2 * 1000,
	}
	if !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBuiltInLabsSuitOneCore(t *testing.T) {
	for _, name := range append(labs.Names(), "ring:20", "grid:10x10") {
		l, err := lab.Load(name)
		if err != nil {
			t.Fatal(err)
		}
		p, err := NewPlan(l)
		if err != nil {
			t.Fatal(err)
		}
		if total := p.Needs().Traffic.Total(); total > capacity.CoreBudget {
			t.Errorf("%s sends %.0f packets a second", name, total)
		}
	}
}
