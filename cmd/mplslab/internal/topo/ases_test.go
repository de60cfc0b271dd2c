package topo

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"mplslab/emu/lab"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

// survey checks on the way that a map's conversions keep its relationships.
func survey(t *testing.T, text string) *lab.Network {
	t.Helper()
	file := filepath.Join(t.TempDir(), "map.txt")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return checkConversions(t, file)
}

// In this map 1 and 2 are peers and providers of 3, and 4 has only a backup link to 3.
const smallMap = "1|2|0\n1|3|-1\n2|3|-1\n3|4|bkp\n"

func TestTheSummaryOfAMap(t *testing.T) {
	n := survey(t, smallMap)
	got, err := ASMap(t.Context(), &n.Graph)
	if err != nil {
		t.Fatal(err)
	}
	want := &result.ASMap{
		Links: result.RelationshipCounts{ProviderCustomer: 2, Peer: 1, Backup: 1}, NoProvider: []string{"1", "2", "4"}, Destinations: 4,
		RouteCounts: result.RouteCounts{Pairs: result.RankCounts{Customer: 2, Peer: 4, Provider: 2, Backup: 4}, Multipath: 2, Loops: [][]string{}},
		Elapsed:     got.Elapsed, Unsolved: []string{},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
	s := Summary(n)
	if s.Interdomain, err = asMap(t.Context(), &n.Graph, 2*12*transitWork); err != nil {
		t.Fatal(err)
	}
	s.Interdomain.Loops, s.Interdomain.Unsolved = [][]string{{"1", "2", "1"}}, []string{"4"}
	text := report.Topology(s, "map.txt", nil)
	for _, want := range []string{"4 ASes, 4 links", "3 ASes with no provider: 1, 2, 4", "only 2 of the 4 destinations", "as round 1 - 2 - 1", "1 unsolved destination: 4"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
}

func TestRoutesToAnAS(t *testing.T) {
	n := survey(t, smallMap)
	r, err := RoutesTo(n, "as1")
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(r.Routes); got != "[{2 peer [1]} {3 provider [1 2]} {4 backup-1 [3]}]" || !strings.Contains(report.ASRoutes(r), "provider  1, 2\n") {
		t.Errorf("got %s, shown as:\n%s", got, report.ASRoutes(r))
	}
	if _, err := RoutesTo(n, "9"); err == nil || !strings.Contains(err.Error(), `no AS "9"`) {
		t.Errorf("an unknown AS: %v", err)
	}
	if _, err := RoutesTo(checkConversions(t, "triangle"), "A"); err == nil || !strings.Contains(err.Error(), "needs links with relationships") {
		t.Errorf("a network of routers: %v", err)
	}
}
