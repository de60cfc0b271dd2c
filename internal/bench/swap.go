package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"mplslab/dataplane"
	"mplslab/emu/result"
)

// In swapLab LSPs run A B C D, so B swaps labels. Open vSwitch in X does the same between A and C.
// The LSP from B is a link shorter, and takes the first label at C, so that the two of the swap differ.
const swapLab = `
topology:
  links: [{a: A, b: B}, {a: B, b: C}, {a: A, b: X}, {a: X, b: C}, {a: C, b: D}]
external: [{name: X, bfd: false}]
recovery: {detection: carrier}
lsps:
  - {name: offset, from: B, to: D, scheme: none}
  - {name: through, from: A, to: D, scheme: none}
`

const (
	swapRounds = 5
	swapTime   = 700 * time.Millisecond
)

func swap(ctx context.Context, s settings) ([]row, error) {
	l, err := s.upText(ctx, swapLab, ordinary.flag())
	if err != nil {
		return nil, err
	}
	labels, err := swappedLabels(ctx, l)
	if err != nil {
		return nil, err
	}
	all, err := routers()
	if err != nil {
		return nil, err
	}
	// The generator and the sink take the places of A and C.
	for _, name := range []string{"A", "C", "D"} {
		if err := unix.Kill(int(all[name]), unix.SIGSTOP); err != nil {
			return nil, err
		}
	}
	router, err1 := newCircuit(all["A"], device(0), all["C"], device(1), labels)
	ovs, err2 := newCircuit(all["A"], device(2), all["C"], device(3), labels)
	if err := errors.Join(err1, err2, startOVS(ctx, l, "X", labels)); err != nil {
		return nil, err
	}

	var rates [2][]float64
	var offered []float64
	for round := range swapRounds + 1 { // the first fills caches and buffers
		for i, c := range []*circuit{router, ovs} {
			f, err := c.flood(ctx, swapTime)
			if err != nil {
				return nil, fmt.Errorf("through %s: %w", []string{ours, "Open vSwitch"}[i], err)
			}
			if round > 0 {
				rates[i], offered = append(rates[i], float64(f.delivered)/f.took.Seconds()), append(offered, float64(f.sent)/f.took.Seconds())
			}
		}
	}
	allocations, err := allocationsForAFrame(labels)
	spread := func(r []float64) string { return fmt.Sprintf("%v to %v", rateOf(slices.Min(r)), rateOf(slices.Max(r))) }
	return []row{
		newRow("Label swap, 64-byte frames", rateOf(quantile(0.5, rates[0]))).beside("OVS", rateOf(quantile(0.5, rates[1]))).wanting(atLeast, numberOf(2.5)).
			noting("%d rounds each: ours %s, OVS %s; offered %s", swapRounds, spread(rates[0]), spread(rates[1]), spread(offered)),
		newRow("Allocations for a frame, in the data plane", numberOf(allocations)).wanting(atMost, numberOf(0)),
	}, err
}

// labelSwap is an entry of a label table.
type labelSwap struct{ in, out uint32 }

func swappedLabels(ctx context.Context, l *liveLab) (labelSwap, error) {
	state, err := l.Show(ctx, result.TopicLabels, "B")
	if err != nil {
		return labelSwap{}, err
	}
	for _, e := range state.Labels {
		if e.Router == "B" && e.Primary.Operation == "swap" && *e.In != e.Primary.Labels[0] {
			return labelSwap{*e.In, e.Primary.Labels[0]}, nil
		}
	}
	return labelSwap{}, errors.New("the router swaps no label for a different one")
}

// allocationsForAFrame takes the same frames through a data plane in this process, since a router's own heap cannot be seen.
func allocationsForAFrame(labels labelSwap) (float64, error) {
	const frames = 100_000
	table := dataplane.NewTable(2)
	table.SetLabel(dataplane.Label(labels.in), dataplane.Entry{Primary: dataplane.NextHop{Port: 1, Labels: []dataplane.Label{dataplane.Label(labels.out)}}})
	plane := dataplane.New(dataplane.Config{Links: make([]dataplane.Link, 2)}, table)
	frame, forwarded := dataplane.Frame{At: dataplane.Now(), Data: labelledFrame(labels.in, frameTTL)}, 0
	allocations := testing.AllocsPerRun(5, func() {
		forwarded = 0
		for range frames {
			plane.Receive(frame.At, frame)
			forwarded += len(plane.Due(frame.At))
		}
	})
	if forwarded != frames {
		return math.NaN(), fmt.Errorf("the data plane forwarded %d of %d frames", forwarded, frames)
	}
	return allocations / frames, nil
}
