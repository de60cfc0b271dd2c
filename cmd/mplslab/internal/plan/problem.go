// Package plan turns a lab into the planner's problem, and the planner's result into text and JSON.
package plan

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/planner"
	"mplslab/controlplane/topology"
	"mplslab/emu/lab"
)

// Load reads a lab to plan. A topology with demands, and no LSPs of the user's, gets one for each
// demand. If it is a bare file that states no capacity either, its links are sized to the demands.
func Load(ctx context.Context, source string, overrides []string) (*lab.Lab, error) {
	n, err := lab.Survey(source, overrides...)
	if err != nil {
		return nil, err
	}
	const everyDemand = "lsps=[{each: demand}]"
	bare := n.Format != "lab file"
	traffic := slices.ContainsFunc(n.Demands, func(d topology.Demand) bool { return d.Rate > 0 && d.From != d.To })
	if bare && traffic {
		overrides = append([]string{everyDemand}, overrides...)
	}
	l, err := lab.Load(source, overrides...)
	switch {
	case err != nil:
		return nil, err
	case l.Interdomain != nil:
		return nil, errors.New("plan is for labs of routers and LSPs, and this one is inter-domain; for its routes use mplslab check or mplslab topo")
	case len(l.LSPs) == 0 && traffic:
		return lab.Load(source, append(slices.Clip(overrides), everyDemand)...)
	case len(l.LSPs) == 0:
		return nil, fmt.Errorf("%s has no LSPs to plan; list them under lsps, or add --set 'lsps=[{each: pair, bandwidth: 100M}]'", source)
	case bare && traffic && lacksCapacities(source, overrides):
		return sized(ctx, l, source, overrides)
	}
	return l, nil
}

// lacksCapacities tries a default that no file would state. One of the user's, coming later, wins.
func lacksCapacities(source string, overrides []string) bool {
	const odd = 123_456_789 * bandwidth.Kbps
	n, err := lab.Survey(source, withCapacity(odd, overrides)...)
	return err == nil && !slices.ContainsFunc(n.Graph.Links, func(l topology.Link) bool { return l.Capacity != odd })
}

func withCapacity(capacity bandwidth.Rate, overrides []string) []string {
	return append([]string{"topology.defaults.capacity=" + capacity.String()}, overrides...)
}

func sized(ctx context.Context, l *lab.Lab, source string, overrides []string) (*lab.Lab, error) {
	needed, err := planner.Dimension(ctx, &l.Graph, Demands(l))
	if err != nil || needed == 0 {
		return l, err
	}
	step := bandwidth.Rate(1)
	for needed > 100*step {
		step *= 10
	}
	capacity := (needed + step - 1) / step * step
	if l, err = lab.Load(source, withCapacity(capacity, overrides)...); err != nil {
		return nil, err
	}
	l.Notes = slices.DeleteFunc(l.Notes, func(note string) bool { return strings.Contains(note, "have no capacity in the file") })
	l.Notes = append(l.Notes, fmt.Sprintf("The file states no capacities. Every link is given %v: what shortest paths need in the worst single failure, "+
		"rounded up to two digits. --set topology.defaults.capacity=RATE gives another.", capacity))
	return l, nil
}

// Demands returns those of a lab's LSPs.
func Demands(l *lab.Lab) []planner.Demand {
	demands := make([]planner.Demand, len(l.LSPs))
	for i, r := range l.LSPs {
		demands[i] = planner.Demand{From: r.From, To: r.To, Bandwidth: r.Bandwidth, MaxDelay: l.MaxDelays[i], Working: r.Path, Recovery: r.Standby}
	}
	return demands
}

// Options returns a lab's settings for a search.
func Options(l *lab.Lab, method planner.Method) planner.Options {
	p := l.Plan
	return planner.Options{Method: method, Alpha: p.Alpha, Beta: p.Beta, Chi: p.Chi, Seed: l.Seed, Evolution: planner.Evolution{
		Population: p.Population, ParentRate: p.ParentRate, MutationRate: p.MutationRate, StallGenerations: p.StallGenerations, Generations: p.Generations,
	}}
}

// aboutRuns are the starts of the lab's notes that have no bearing on a plan.
var aboutRuns = []string{"Made-up rules", "Made-up faults", "The campaign has", "max_delay binds"}

// notes says what was assumed, and which of the planner's rules the lab calls on.
func notes(l *lab.Lab) []string {
	all := slices.DeleteFunc(append([]string{}, l.Notes...), func(note string) bool {
		return slices.ContainsFunc(aboutRuns, func(start string) bool { return strings.HasPrefix(note, start) })
	})
	instant, risky, idle, pinned := 0, 0, 0, 0
	for _, link := range l.Graph.Links {
		instant, risky = instant+one(link.Delay == 0), risky+one(len(link.SRLGs) > 0)
	}
	for _, r := range l.LSPs {
		idle, pinned = idle+one(r.Bandwidth == 0), pinned+one(len(r.Path) > 0)
	}
	add := func(n int, noun, text string) {
		if n > 0 {
			all = append(all, fmt.Sprintf(text, count(n, noun)))
		}
	}
	if instant == len(l.Graph.Links) {
		all = append(all, "No link has a delay, so paths are ranked, and stretch is measured, by hops.")
	} else {
		add(instant, "link", "There is no delay on %s. Where a whole shortest path has none, stretch is measured by hops.")
	}
	external := 0
	for _, n := range l.Graph.Nodes {
		external += one(n.External)
	}
	add(external, "external node", "In a lab that is written from this plan, the emulator's own routers stand in for %s.")
	add(risky, "link", "Shared risk groups, which are on %s, are not planned for: one link or one router fails at a time.")
	add(idle, "LSP", "With no bandwidth, %s can load nothing, and only stretch chooses their paths.")
	add(pinned, "LSP", "The pinned paths of %s are kept; a standby is chosen where none is pinned.")
	return all
}

func one(yes bool) int {
	if yes {
		return 1
	}
	return 0
}
