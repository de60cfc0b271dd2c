package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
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
	swapTime   = 500 * time.Millisecond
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
	// Generators and sinks take the places of the other routers.
	for _, name := range []string{"A", "C", "D"} {
		if err := unix.Kill(int(all[name]), unix.SIGSTOP); err != nil {
			return nil, err
		}
	}
	in, out := labelledFrame(labels.in, frameTTL), labelledFrame(labels.out, frameTTL-1)
	router, err1 := newCircuit(ours, end{all["A"], 0, in}, end{all["C"], 1, out})
	ovs, err2 := newCircuit("Open vSwitch", end{all["A"], 2, in}, end{all["C"], 3, out})
	bare, err3 := newCircuit("a bare link", end{all["C"], 4, in}, end{all["D"], 4, in})
	if err := errors.Join(err1, err2, err3, startOVS(ctx, l, "X", labels), splitCores()); err != nil {
		return nil, err
	}
	delivered, offered := map[*circuit][]float64{}, map[*circuit][]float64{}
	for round := range swapRounds + 1 {
		for _, c := range []*circuit{router, ovs, bare} {
			f, err := c.flood(ctx, swapTime)
			if err != nil {
				return nil, fmt.Errorf("through %s: %w", c.name, err)
			}
			if round > 0 { // the first fills caches and buffers
				delivered[c] = append(delivered[c], float64(f.delivered)/f.took.Seconds())
				offered[c] = append(offered[c], float64(f.sent)/f.took.Seconds())
			}
		}
	}
	median := func(rates []float64) figure { return rateOf(quantile(0.5, rates)) }
	rate := newRow("Label swap, 64-byte frames", median(delivered[router])).beside("OVS", median(delivered[ovs])).wanting(atLeast, numberOf(2.5))
	for _, c := range []*circuit{router, ovs, bare} {
		rate = rate.noting("%s: %v to %v in %d rounds, of %v offered",
			c.name, rateOf(slices.Min(delivered[c])), rateOf(slices.Max(delivered[c])), swapRounds, median(offered[c]))
	}
	allocations, err := allocationsForAFrame(labels)
	return []row{rate, newRow("Allocations for a frame, in the data plane", numberOf(allocations)).wanting(atMost, numberOf(0))}, err
}

// splitCores keeps the calling goroutine on one core and the lab's processes on another.
// The scheduler would otherwise wake a forwarder on the core of its generator.
func splitCores() error {
	var allowed unix.CPUSet
	if err := unix.SchedGetaffinity(0, &allowed); err != nil {
		return err
	}
	if allowed.Count() < 2 {
		return errors.New("the generator and the forwarder need a core each")
	}
	var cores [2]unix.CPUSet
	for cpu, found := 0, 0; found < len(cores); cpu++ {
		if allowed.IsSet(cpu) {
			cores[found].Set(cpu)
			found++
		}
	}
	all, err := processes()
	for _, p := range all {
		err = errors.Join(err, p.pin(&cores[1]))
	}
	runtime.LockOSThread()
	return errors.Join(err, unix.SchedSetaffinity(0, &cores[0]))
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
