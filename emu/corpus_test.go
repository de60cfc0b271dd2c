package emu_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"mplslab/emu"
	"mplslab/emu/result"
)

// published returns the folder of other people's networks, which are not ours to ship.
func published(t *testing.T) string {
	t.Helper()
	root := os.Getenv("MPLSLAB_CORPUS")
	if root == "" {
		t.Skip("MPLSLAB_CORPUS is not set; it names a folder with published networks and topologies/expected.tsv")
	}
	return filepath.Join(root, "topologies")
}

func TestEveryPublishedNetworkMakesALab(t *testing.T) {
	if testing.Short() {
		t.Skip("reads every real topology")
	}
	dir := published(t)
	table, err := os.ReadFile(filepath.Join(dir, "expected.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		file, _, _ := strings.Cut(row, "\t")
		t.Run(file, func(t *testing.T) {
			l, err := emu.Load(filepath.Join(dir, file))
			if err != nil {
				t.Fatal(err)
			}
			r, err := emu.Check(l)
			if err != nil || len(r.LSPs) == 0 || len(r.Faults) == 0 {
				t.Fatalf("got %+v, %v", r, err)
			}
			for _, lsp := range r.LSPs {
				if lsp.State != result.Up {
					t.Errorf("%s is %s: %s", lsp.Name, lsp.State, lsp.Reason)
				}
				// The planner finds its bare hops by searching for backups, and knows nothing of bridges.
				if lsp.Scheme == "path" && !slices.Equal(lsp.Unprotected, lsp.Bridges) {
					t.Errorf("%s has no backup on %q, and its bridges are %q", lsp.Name, lsp.Unprotected, lsp.Bridges)
				}
			}
		})
	}
}

// A star among islands, and a Clos with no delays.
func TestAwkwardPublishedNetworksRun(t *testing.T) {
	for _, file := range []string{"gml/Padi.gml", "containerlab/clos02.clab.yml"} {
		t.Run(file, func(t *testing.T) {
			checkOnlyBridgesAreFatal(t, run(t, result.Passed, emu.Options{}, filepath.Join(published(t), file), "repeat=1", "tolerance=20ms"))
		})
	}
}
