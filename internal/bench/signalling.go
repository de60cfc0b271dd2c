package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"mplslab/emu"
	"mplslab/emu/result"
)

// State is first refreshed between half and one and a half periods after it is made (RFC 2205
// section 3.7), so from half a period on refreshes come at their lasting rate. The period is 30 s.
const (
	firstRefresh = 15 * time.Second
	steadyWindow = 15 * time.Second
)

func signalling(scheme string) func(context.Context, settings) ([]row, error) {
	return func(ctx context.Context, s settings) ([]row, error) {
		n, err := germany50()
		if err != nil {
			return nil, err
		}
		l, err := s.upMesh(ctx, n, scheme, s.lsps)
		if err != nil {
			return nil, err
		}
		bare := 0
		for _, lsp := range l.setup.LSPs {
			if len(lsp.Unprotected) > 0 {
				bare++
			}
		}
		rows := []row{newRow(fmt.Sprintf("%d %s LSPs up on %s", len(l.setup.LSPs), scheme, n.label), timeOf(l.took)).
			wanting(atMost, timeOf(10*time.Second)).provided(bare == 0, fmt.Sprintf("%d have a hop with no backup", bare))}
		share, err := steadyLoad(ctx)
		if err != nil {
			return rows, err
		}
		// Routers that had lost their LSPs would be cheap to run.
		kept, err := l.lspsUp(ctx)
		if err != nil {
			return rows, err
		}
		return append(rows, newRow("Share of a core to keep them", shareOf(share)).wanting(under, shareOf(0.1)).
			provided(kept == s.lsps, fmt.Sprintf("only %d were still up", kept)).
			noting("all the lab's processes, from %v to %v after it was up", firstRefresh, firstRefresh+steadyWindow)), nil
	}
}

// upMesh brings up LSPs between all ordered pairs of routers, in an order that is shuffled but
// the same each time, and round again until there are enough.
func (s settings) upMesh(ctx context.Context, n network, scheme string, lsps int) (*liveLab, error) {
	l, err := emu.Load(n.source)
	if err != nil {
		return nil, err
	}
	var pairs [][2]string
	for _, from := range l.Graph.Nodes {
		for _, to := range l.Graph.Nodes {
			if from.Name != to.Name {
				pairs = append(pairs, [2]string{from.Name, to.Name})
			}
		}
	}
	var text strings.Builder
	fmt.Fprintf(&text, "topology: {%s: %q}\nlsps:\n", n.key, n.source)
	order := rand.New(rand.NewPCG(1, 1)).Perm(len(pairs))
	for i := range lsps {
		pair := pairs[order[i%len(order)]]
		fmt.Fprintf(&text, "  - {name: l%d, from: %q, to: %q, bandwidth: 1kbps, scheme: %s}\n", i, pair[0], pair[1], scheme)
	}
	return s.upText(ctx, text.String())
}

func steadyLoad(ctx context.Context) (share float64, err error) {
	all, err := processes()
	if err != nil {
		return 0, err
	}
	var at [2]time.Time
	var used [2]time.Duration
	for i, wait := range []time.Duration{firstRefresh, steadyWindow} {
		if err := pause(ctx, wait); err != nil {
			return 0, err
		}
		at[i] = time.Now()
		if used[i], err = processorTime(all); err != nil {
			return 0, err
		}
	}
	return float64(used[1]-used[0]) / float64(at[1].Sub(at[0])), nil
}

// lspsUp counts those that the routers' label tables lead to their egress.
func (l *liveLab) lspsUp(ctx context.Context) (n int, err error) {
	state, err := l.Show(ctx, result.TopicLSPs, "")
	if err != nil {
		return 0, err
	}
	for _, lsp := range state.LSPs {
		if lsp.State == result.Up {
			n++
		}
	}
	return n, nil
}
