package lab

import (
	"strings"
	"testing"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

func TestLinksFallBackOnTheDefaultsKeyByKey(t *testing.T) {
	l := mustParse(t, `
topology:
  defaults: {capacity: 8M, rate: capacity, queue: 10ms}
  links:
    - {a: A, b: B}
    - {a: B, b: C, capacity: 80M, loss: 0.5 %, control_loss: false}
    - {a: C, b: D, rate: 16M, queue: 64 KiB, jitter: 2ms}
    - {a: D, b: E, rate: none, loss: 0.001}
    - {a: E, b: F, rate: none}
lsps:
  - {name: idle, from: A, to: B, load: 0}
  - {name: even, from: A, to: B, load: 2M}
  - {name: rough, from: A, to: B, load: {rate: 1M, size: 200, arrivals: Poisson}}
expect: [{metric: loss_after, p50: 0, max: 2%}]
`)
	same(t, "queueing", l.Queueing, Queueing{
		Wires: map[topology.LinkID]Wire{
			0: {Rate: 8 * bandwidth.Mbps, Queue: 10_000},
			1: {Rate: 80 * bandwidth.Mbps, Queue: 100_000, Loss: 0.005, SpareControl: true},
			2: {Rate: 16 * bandwidth.Mbps, Queue: 65_536, Jitter: 2 * time.Millisecond},
			3: {Loss: 0.001},
		},
		Loads: map[int]Background{1: {Rate: 2 * bandwidth.Mbps, Size: 1000}, 2: {Rate: bandwidth.Mbps, Size: 200, Poisson: true}},
		Dwell: 500 * time.Millisecond,
	})
	same(t, "expectations", l.Expect, []Expectation{{Metric: LossAfter, Statistic: P50}, {Metric: LossAfter, Statistic: Max, Share: 0.02}})
}

func TestDwellOutlastsTheLongestQueue(t *testing.T) {
	text := withLSP("from: Oslo, to: Bern, load: 1M")
	same(t, "by default", mustParse(t, text, "topology.defaults={rate: 10M, queue: 200ms}").Queueing.Dwell, 2*time.Second)
	same(t, "stated", mustParse(t, text, "dwell=0").Queueing.Dwell, 0)
}

func TestTrafficClasses(t *testing.T) {
	l := mustParse(t, base+`classes:
  - {name: plain}
  - {name: by type, ct: 1, weight: 3}
  - {name: by DSCP, ct: 2, dscp: 46}
  - {name: CS6, dscp: 48}
  - {name: stated, dscp: 46, tc: 2}
  - {name: alike}
`, "topology.defaults.rate=100M")
	var got []uint8
	for _, c := range l.Classes {
		got = append(got, c.TrafficClass)
	}
	same(t, "traffic classes", got, []uint8{0, 1, 5, 7, 2, 0})
	same(t, "weights", l.Queueing.Weights, [8]int{1: 3})
	if len(l.Notes) != 1 || !hasNote(l, `"alike" share traffic class 0`) {
		t.Errorf("notes: %q", l.Notes)
	}
}

func TestQueueingNotes(t *testing.T) {
	for defaults, want := range map[string]string{
		"{queue: 5ms}": "No link has a rate", "{rate: 2M}": "take about 0.8 Mbit/s", "{loss: 5%}": "about once in 13 s",
	} {
		if l := mustParse(t, withLSP("from: Oslo, to: Bern"), "topology.defaults="+defaults); !hasNote(l, want) {
			t.Errorf("%s: %q", defaults, l.Notes)
		}
	}
}

func TestNotesOnWhatWouldBeMeasuredWrongly(t *testing.T) {
	const host = "hosts=[{name: h, at: Oslo, address: 10.0.0.2/24}]"
	for _, c := range []struct {
		defaults, more, note string
		want                 bool
	}{
		{"{rate: 1G}", host, "this computer's speed", true},
		{"{rate: 100M}", host, "this computer's speed", false},
		{"{rate: 1G}", "hosts=[]", "this computer's speed", false},
		{"{rate: 10M}", "dwell=50ms", "Give it 200ms or more", true},
		{"{rate: 10M}", "dwell=200ms", "A dwell", false},
	} {
		if l := mustParse(t, withLSP("from: Oslo, to: Bern, load: 1M"), "topology.defaults="+c.defaults, c.more); hasNote(l, c.note) != c.want {
			t.Errorf("%+v: %q", c, l.Notes)
		}
	}
}

func TestQueueingErrors(t *testing.T) {
	link := func(keys string) string { return base + "    - {a: X, b: Y, " + keys + "}\n" }
	jumbo := link("rate: 2M") + "hosts: [{name: h, at: X, address: 10.0.0.2/24, mtu: 9000}]"
	for text, want := range map[string]string{
		jumbo:                                "too slow for BFD every 10ms: a frame of 9026 bytes",
		link("rate: fast"):                   `6: rate cannot be "fast"`,
		link("rate: 0"):                      "none for no limit",
		link("rate: 50k"):                    "6: a rate of 50 kbit/s is too slow for BFD",
		link("queue: 5ms"):                   "6: the link has a queue but no rate",
		link("rate: 1M, queue: 100"):         "a size like 64kB",
		link("rate: 1M, queue: 64kb"):        "a size like 64kB",
		link("rate: 10G, queue: 1s"):         "out of range",
		link("loss: 1"):                      "like 0.5%",
		link("loss: 101%"):                   "like 0.5%",
		link("loss: nan"):                    "like 0.5%",
		link("loss: 30%"):                    "6: random loss would take BFD down on healthy links about 5 times a second; set control_loss: false",
		link("jitter: 25ms"):                 "keep it under 20ms",
		base + "classes: [{name: a, tc: 6}]": "kept for the routers' own",
		base + "classes: [{name: a}, {name: b, weight: 2}]":       `shares traffic class 0 with "a"`,
		withLSP("from: Oslo, to: Riga, load: 1G"):                 "7: the loads come to 375000 packets a second",
		withLSP("from: Oslo, to: Riga, load: {size: 100}"):        `has no "rate"`,
		withLSP("from: Oslo, to: Riga, load: {rate: 1, size: 9}"): "from 64 to 1500",
	} {
		if _, err := parse("lab.yaml", []byte(text), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngives %v, want %q", text, err, want)
		}
	}
}
