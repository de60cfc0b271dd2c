package campaign

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/measure"
)

// chain plans a line of routers 0, 1, 2... with an LSP for each pair of ends.
func chain(t *testing.T, routers int, ends [][2]int, overrides ...string) *Plan {
	t.Helper()
	var links, lsps []string
	for i := 1; i < routers; i++ {
		links = append(links, fmt.Sprintf("{a: %d, b: %d}", i-1, i))
	}
	for i, e := range ends {
		lsps = append(lsps, fmt.Sprintf("{name: %d, from: %d, to: %d, scheme: none}", i, e[0], e[1]))
	}
	return planOf(t, "triangle", append([]string{
		"topology.links=[" + strings.Join(links, ",") + "]", "lsps=[" + strings.Join(lsps, ",") + "]", "faults=[]", "expect=[]",
	}, overrides...)...)
}

func TestEachLinkMeansThoseInUse(t *testing.T) {
	for kind, want := range map[string][]string{"silent": {"01", "12"}, "one-way": {"01", "10", "21"}} {
		var got []string
		for _, f := range chain(t, 4, [][2]int{{0, 1}, {2, 0}}, "faults=[{each: link, kind: "+kind+"}]").Outline().Faults {
			got = append(got, f.Fault.Link[0]+f.Fault.Link[1])
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", kind, got, want)
		}
	}
}

func TestEveryLSPOnTheLinkIsProbed(t *testing.T) {
	cut := measure.Fault{{Arcs: []topology.Arc{0}}}
	p := chain(t, 3, append([][2]int{{0, 1}, {2, 0}}, slices.Repeat([][2]int{{1, 2}}, 9)...))
	if got, interval := p.probed(cut, nil, []int{9, 0, 8, 7, 6, 5, 1}); !slices.Equal(got, []int{0, 1, 6, 7, 8, 9}) || interval != time.Millisecond {
		t.Errorf("probes %v every %v", got, interval)
	}

	crowd := append(slices.Repeat([][2]int{{0, 2}}, 500), [2]int{1, 2})
	if got, interval := chain(t, 3, crowd).probed(cut, nil, []int{500}); len(got) != 500 || interval <= time.Millisecond {
		t.Errorf("in a crowd, probes %d every %v", len(got), interval)
	}
	if got, interval := chain(t, 3, crowd, "probes.interval=1ms").probed(cut, nil, nil); len(got) != 500 || interval != time.Millisecond {
		t.Errorf("with the interval stated, probes %d every %v", len(got), interval)
	}
}

func TestSlowerBFDIsStated(t *testing.T) {
	small, large := chain(t, 10, nil).Outline(), chain(t, 100, nil).Outline()
	if small.Settings.BFDElsewhere != 10 || large.Settings.BFDElsewhere != 1000 || len(large.Notes) != len(small.Notes)+1 {
		t.Errorf("small %+v, large %+v %q", small.Settings, large.Settings, large.Notes)
	}
}

func TestEachNodeAndGroupMeansThoseInUse(t *testing.T) {
	var got []string
	for _, f := range chain(t, 5, [][2]int{{0, 3}}, "topology.links.0.srlg=[a, b]", "topology.links.1.srlg=a", "topology.links.3.srlg=c",
		"faults=[{each: node}, {each: srlg}]").Outline().Faults {
		got = append(got, f.Fault.Node+f.Fault.SRLG)
	}
	if want := []string{"1", "2", "a", "b"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
