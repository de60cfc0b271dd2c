package emu_test

import (
	"context"
	"fmt"
	"log"

	"mplslab/emu"
	"mplslab/emu/lab"
)

const square = `
topology:
  defaults: {delay: 2ms}
  links: [{a: A, b: B}, {a: B, b: C}, {a: A, b: D}, {a: D, b: C}]
bfd: {interval: 50ms, idle_interval: 50ms}
tolerance: 20ms
lsps:
  - {name: voice, from: A, to: C, path: [A, B, C], scheme: path}
`

// Build a lab, cut a link, and look at what the probes and the routers saw.
func Example() {
	ctx := context.Background()
	l, err := emu.Parse("square", square)
	if err != nil {
		log.Fatal(err)
	}
	network, err := emu.Up(ctx, l, emu.UpOptions{})
	if err != nil {
		log.Fatal(err)
	}
	defer network.Close()

	trial, err := network.Fail(ctx, emu.Fault{Link: []string{"B", "C"}, Kind: lab.Silent})
	if err != nil {
		log.Print(err)
		return
	}
	voice := trial.LSP("voice")
	fmt.Println("recovered:", voice.Recovered, "at", voice.RepairPoint, "on", voice.RecoveryPath)
	fmt.Println("down for less than a second:", voice.Recovered && *voice.Packets.Outage < 1000)

	repair, err := network.Repair(ctx)
	if err != nil {
		log.Print(err)
		return
	}
	fmt.Println("back on", repair.LSP("voice").Path)
	// Output:
	// recovered: true at A on [A D C]
	// down for less than a second: true
	// back on [A B C]
}

// Run a whole campaign, and let the lab's expectations judge it.
func ExampleRun() {
	l, err := emu.Parse("square", square, "faults=[{each: link}]", "expect=[{lsp: voice, metric: outage, max: 200ms}]")
	if err != nil {
		log.Fatal(err)
	}
	r, err := emu.Run(context.Background(), l, emu.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Status, r.Expectations[0].Outcome)
}

// See where the LSPs would go, with no privileges.
func ExampleCheck() {
	l, err := emu.Load("triangle", "lsps.0.scheme=reroute")
	if err != nil {
		log.Fatal(err)
	}
	r, err := emu.Check(l)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.LSPs[0].Scheme, r.LSPs[0].Path)
	// Output: reroute [A C]
}
