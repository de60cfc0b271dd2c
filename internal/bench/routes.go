package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"mplslab/emu/result"
)

// policyRoutes times the routes toward one AS as the binary reports them, each in a fresh process.
func policyRoutes(ctx context.Context, s settings) ([]row, error) {
	file, label, err := mapOf1998()
	if err != nil {
		return nil, err
	}
	var summary result.Topology
	if err := s.topo(ctx, &summary, file); err != nil {
		return nil, err
	}
	m := summary.Interdomain
	var computing, whole times
	for _, as := range m.NoProvider[:min(len(m.NoProvider), 20)] {
		var routes result.ASRoutes
		began := time.Now()
		if err := s.topo(ctx, &routes, file, "--routes-to", as); err != nil {
			return nil, err
		}
		computing, whole = append(computing, time.Duration(float64(routes.Elapsed)*float64(time.Millisecond))), append(whole, time.Since(began))
	}
	return []row{
		newRow("Routes toward one AS, slowest of "+strconv.Itoa(len(computing)), timeOf(slices.Max(computing))).wanting(under, timeOf(100*time.Millisecond)).
			noting("%s, %d ASes; the median is %v, and that of the whole command %v", label, summary.Nodes, computing.median(), whole.median()),
		newRow("Destinations whose next hops hold a loop", numberOf(float64(len(m.Loops)))).wanting(atMost, numberOf(0)).
			noting("%d checked in %.0f ms", m.Destinations, m.Elapsed).provided(m.Destinations == summary.Nodes, "some were not checked"),
	}, nil
}

func (s settings) topo(ctx context.Context, document any, args ...string) error {
	cmd := exec.CommandContext(ctx, s.binary, append([]string{"topo", "--json"}, args...)...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return fmt.Errorf("mplslab topo: %w", err)
	}
	return json.Unmarshal(out, document)
}

// mapOf1998 finds CAIDA's file, or writes a random map of the same size in its place.
func mapOf1998() (file, label string, err error) {
	if root := os.Getenv("MPLSLAB_CORPUS"); root != "" {
		return filepath.Join(root, "as-rel", "19980101.as-rel.txt"), "CAIDA's map of 1998", nil
	}
	const ases, top = 3233, 41
	random := rand.New(rand.NewPCG(1, 1))
	var text []byte
	for as := 2; as <= ases; as++ {
		if as <= top {
			for peer := 1; peer < as; peer++ {
				text = fmt.Appendf(text, "%d|%d|0\n", peer, as)
			}
			continue
		}
		for range 1 + as%2 {
			text = fmt.Appendf(text, "%d|%d|-1\n", 1+random.IntN(as-1), as)
		}
	}
	file = "/run/random.as-rel.txt" // the sandbox's own
	return file, "A random map (not CAIDA's)", os.WriteFile(file, text, 0o600)
}
