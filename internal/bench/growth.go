package main

import (
	"context"
	"fmt"
	"strings"
)

func growthInRouters(ctx context.Context, s settings) ([]row, error) {
	return s.growth(ctx, "routers of a ring", []int{20, 50, 100, ringSize}, func(n int) (*liveLab, error) { return s.upText(ctx, ringLab(n)) })
}

func growthInLSPs(ctx context.Context, s settings) ([]row, error) {
	network, err := germany50()
	if err != nil {
		return nil, err
	}
	return s.growth(ctx, "LSPs on "+network.label, []int{s.lsps / 10, s.lsps / 5, s.lsps / 2, s.lsps},
		func(n int) (*liveLab, error) { return s.upMesh(ctx, network, "path", n) })
}

// growth gives the figures of the sizes that came up, even if a larger one did not.
func (s settings) growth(ctx context.Context, what string, sizes []int, up func(int) (*liveLab, error)) ([]row, error) {
	var took, held []figure
	step := func(n int) error {
		l, err := up(n)
		if err != nil {
			return err
		}
		m, err := labMemory()
		if err != nil {
			return err
		}
		took, held = append(took, timeOf(l.took)), append(held, sizeOf(m.proportional))
		if _, err := s.down(ctx); err != nil {
			return err
		}
		return pause(ctx, kernelCleanup)
	}
	var err error
	for i := 0; i < len(sizes) && err == nil; i++ {
		err = step(sizes[i])
	}
	if len(took) < 2 {
		return nil, err
	}
	return []row{growthRow("Exponent of time, in "+what, sizes, took), growthRow("Exponent of memory, in "+what, sizes, held)}, err
}

// growthRow also gives the last step's exponent, since a fixed cost flatters the whole fit.
func growthRow(measure string, sizes []int, costs []figure) row {
	var points []string
	for i, cost := range costs {
		points = append(points, fmt.Sprintf("%d: %v", sizes[i], cost))
	}
	n := len(costs)
	return newRow(measure, numberOf(exponent(sizes[:n], costs))).wanting(atMost, numberOf(1)).
		noting("%s; %.2f over the last step", strings.Join(points, ", "), exponent(sizes[n-2:n], costs[n-2:])).
		provided(n == len(sizes), "the larger sizes did not come up")
}
