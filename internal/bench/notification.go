package main

import (
	"context"
	"fmt"
	"strings"
	"time"
)

// notification is judged by its worst chain, since a link's delay can hide a router's work.
func notification(ctx context.Context, s settings) ([]row, error) {
	var rows []row
	var samples []times
	for _, hops := range []int{1, 6} {
		for _, delay := range []time.Duration{0, time.Millisecond} {
			r, err := s.runText(ctx, chainLab(hops, delay))
			if err != nil {
				return rows, err
			}
			valid, account := validTrials(r)
			var sample times
			for _, t := range valid {
				m := t.LSP("chain")
				if m == nil || m.Recovery == nil || m.RepairPoint != "R0" {
					return rows, fmt.Errorf("the ingress did not recover the LSP in trial %d over %d hops", t.Number, hops)
				}
				sample = append(sample, m.Recovery.Notification.Duration()/time.Duration(hops)-delay)
			}
			samples = append(samples, sample)
			rows = append(rows, newRow(fmt.Sprintf("A hop, in a chain of %d with delays of %v", hops, delay), sample.median()).noting("%v; %s", sample, account))
		}
	}
	return append(rows, newRow("Notification beyond link delay, a hop, worst chain", worstMedian(samples)).wanting(atMost, timeOf(150*time.Microsecond))), nil
}

// In chainLab the router that detects the cut is so many hops from the ingress, R0.
func chainLab(hops int, delay time.Duration) string {
	var links strings.Builder
	for i := range hops + 1 {
		fmt.Fprintf(&links, "{a: R%d, b: R%d}, ", i, i+1)
	}
	return fmt.Sprintf(`
topology:
  defaults: {delay: %v}
  links: [%s{a: R0, b: S, metric: 100}, {a: S, b: R%[3]d}]
lsps: [{name: chain, from: R0, to: R%[3]d, scheme: path}]
faults: [{link: [R%d, R%[3]d]}]
repeat: 20
%[5]s`, delay, &links, hops+1, hops, quickTrials)
}
