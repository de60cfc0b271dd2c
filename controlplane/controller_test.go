package controlplane_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/rules"
	"mplslab/controlplane/topology"
)

const (
	ladder = "A-B B-C C-D E-F F-G G-H A-E B-F C-G D-H"
	// The shortest path from S to T, S A B T, has no disjoint partner.
	trap = "S-A A-B B-T S-C:2 C-B:2 A-D:2 D-T:3"
)

func tableB(rows ...rules.Row) rules.Table { return rules.Table{Stage: "B", Number: 99, Rows: rows} }

// row is for LSPs with no class.
func row(when, use string) rules.Row {
	return rules.Row{When: when, Cells: map[string]rules.Cell{"": {Use: use}}}
}

// chain returns the links of a path of so many hops between two routers.
func chain(from, to string, hops int) string {
	links := from
	for i := 1; i < hops; i++ {
		links += fmt.Sprintf("-%s%s%d %[1]s%[2]s%[3]d", from, to, i)
	}
	return links + "-" + to + " "
}

func TestLadderLab(t *testing.T) {
	n := start(t, graph(ladder), tableB(rules.Row{Cells: map[string]rules.Cell{
		"BE": {Use: "reroute"}, "AF": {Use: "path"}, "EF": {Use: "one-to-one"},
	}}))
	place := func(class string) controlplane.Placement {
		r := n.request("A", "D", "", 10*mbps)
		r.Class.Name = class
		return n.place(t, r)
	}
	local, global, reroute := place("EF"), place("AF"), place("BE")
	for _, c := range []struct{ what, got, want string }{
		{"schemes", fmt.Sprintf("%s %s %s", local.Scheme, global.Scheme, reroute.Scheme), "one-to-one path reroute"},
		{"reroutes", fmt.Sprint(local.Reroutes, global.Reroutes, reroute.Reroutes), "false false true"},
		{"working", n.show(local.Working, global.Working, reroute.Working), "A B C D | A B C D | A B C D"},
		{"detours", n.show(local.Detours...), "A E F G H D | B F G H D | C G H D"},
		{"standby", n.show(global.Standby), "A E F G H D"},
		{"reroute", n.show(n.Reroute(2, []topology.LinkID{2})), "A B C G H D"},
		{"table", local.Steps[0].Table, "B.99"},
	} {
		if c.got != c.want {
			t.Errorf("%s: %s, want %s", c.what, c.got, c.want)
		}
	}
	for hop, want := range map[string]bandwidth.Rate{"A B": 30, "C D": 30, "G H": 30, "F G": 20, "B F": 10, "B A": 0} {
		if got := n.Reserved(n.path(hop)[0]); got != want*mbps {
			t.Errorf("%s has %d reserved, want %d", hop, got, want*mbps)
		}
	}
}

func TestProtection(t *testing.T) {
	for _, c := range []struct {
		name, links, pinned string
		scheme              controlplane.Scheme
		want                string // the working path, then the standby or the detours
		bare                []int
	}{
		{"trap", trap, "", "path", "S C B T | S A D T", nil},
		{"pinned in a trap", trap, "S A B T", "path", "S A B T | S C B T", []int{2}},
		{"trap behind a bridge", "S-X X-A A-B B-T X-C:2 C-B:2 A-D:2 D-T:3", "", "path", "S X C B T | S X A D T", []int{0}},
		{"node-disjoint before shorter", "S-A A-T S-A A-T S-B:9 B-T", "", "path", "S A T | S B T", nil},
		{"cut router", "S-A A-T S-B B-A A-C C-T", "", "path", "S A T | S B A C T", nil},
		{"bridges only", "S-A A-T", "", "path", "S A T | ", []int{0, 1}},
		{"detour round a cut router", "S-A A-T S-B B-A A-C C-T", "", "one-to-one", "S A T | S B A T | A C T", nil},
		{"bridge", "S-A A-T A-B B-T", "", "one-to-one", "S A T |  | A B T", []int{0}},
		{"ring", "S-A A-B B-T S-C C-D D-E E-T", "", "one-to-one", "S A B T | S C D E T | A S C D E T | B A S C D E T", nil},
		// S X Y B T is shorter, but X merges the detours of S and A, and that of A must avoid B.
		{"merge", "S-A A-B B-T S-X X-Y Y-B Y-T:9", "", "one-to-one", "S A B T | S X Y T | A S X Y T | B Y T", nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			n := start(t, graph(c.links))
			r := n.request("S", "T", c.scheme, mbps)
			if c.pinned != "" {
				r.Path = n.path(c.pinned)
			}
			p := n.place(t, r)
			backups := p.Detours
			if backups == nil {
				backups = []topology.Path{p.Standby}
			}
			if got := n.show(p.Working) + " | " + n.show(backups...); got != c.want || !slices.Equal(p.Bare, c.bare) {
				t.Errorf("got %s, bare %v; want %s, bare %v", got, p.Bare, c.want, c.bare)
			}
		})
	}
}

func TestParallelLinksProtectEachOther(t *testing.T) {
	n := start(t, graph("A-B B-A"))
	other := topology.Path{topology.LinkID(1).Forward().Reverse()}
	standby := n.place(t, n.request("A", "B", "path", mbps)).Standby
	detour := n.place(t, n.request("A", "B", "one-to-one", mbps)).Detours[0]
	reroute := n.Reroute(0, []topology.LinkID{0})
	if !slices.Equal(standby, other) || !slices.Equal(detour, other) || !slices.Equal(reroute, other) {
		t.Errorf("standby %v, detour %v, reroute %v; want %v", standby, detour, reroute, other)
	}
}

func TestHopLimit(t *testing.T) {
	n := start(t, graph(chain("A", "B", 250)+chain("C", "D", 251)+"C-D:1000 "+chain("S", "M", 100)+"M-T "+chain("M", "T", 151)))
	if p := n.place(t, n.request("A", "B", "none", mbps)); len(p.Working) != 250 {
		t.Errorf("a path of 250 hops: %q", p.Blocked)
	}
	if p := n.place(t, n.request("C", "D", "path", mbps)); n.show(p.Working) != "C D" || p.Standby != nil {
		t.Errorf("working %d hops, standby %d; want the dear link alone", len(p.Working), len(p.Standby))
	}
	if p := n.place(t, n.request("S", "T", "one-to-one", mbps)); p.Detours[100] != nil {
		t.Error("traffic would go 100 hops to a detour of 151")
	}
	if p := n.place(t, n.request("SM1", "T", "one-to-one", mbps)); len(p.Detours[99]) != 151 {
		t.Error("99 hops and a detour of 151 are within the limit")
	}

	// The cheapest detour from M is too long, and the next joins the working path.
	n = start(t, graph(chain("S", "M", 100)+"M-A A-B B-T M-B:500 "+chain("M", "T", 151)))
	if p := n.place(t, n.request("S", "T", "one-to-one", mbps)); n.show(p.Detours[100]) != "M B T" {
		t.Errorf("the detour is %s, want M B T", n.show(p.Detours[100]))
	}
}

func TestBlocked(t *testing.T) {
	g := graph("A-B B-C A-D D-C C-E X-Y " + chain("P", "Q", 251))
	g.Links[1].Capacity, g.Links[1].Name, g.Links[3].Capacity = 20*mbps, "thin", 30*mbps
	const required = "full protection is required, but "
	for _, c := range []struct {
		from, to, pinned string
		scheme           controlplane.Scheme
		rate             bandwidth.Rate
		want             string
	}{
		{"A", "X", "", "none", 1, "no path from A to X: the topology does not connect them"},
		{"P", "Q", "", "none", 1, "no path from P to Q is within the limit of 250 hops"},
		{"E", "A", "", "reroute", 40, "no path from E to A has room for 40 Mbit/s: on the widest, link C -> D has 30 Mbit/s free of 30 Mbit/s"},
		{"A", "C", "A B C", "none", 25, "the pinned path has no room for 25 Mbit/s: link thin (B -> C) has 20 Mbit/s free of 20 Mbit/s"},
		{"A", "E", "", "one-to-one", 1, required + "link C -> E cannot be protected: every path from A to E uses that link"},
		{"D", "C", "", "path", 25, required + "link D -> C cannot be protected: no backup round it has room for 25 Mbit/s"},
	} {
		n := start(t, g)
		r := n.request(c.from, c.to, c.scheme, c.rate*mbps)
		r.RequireProtection = true
		if c.pinned != "" {
			r.Path = n.path(c.pinned)
		}
		p := n.place(t, r)
		if p.Blocked != c.want || p.Scheme != c.scheme {
			t.Errorf("%s is blocked with\n%s, want\n%s", p.Scheme, p.Blocked, c.want)
		}
		if p.Working != nil || n.Reroute(0, nil) != nil || slices.Max(n.ledger()) != 0 {
			t.Errorf("%s: the LSP has a path or a reservation", c.want)
		}
	}
}

func TestBlockedByPinningInATrap(t *testing.T) {
	n := start(t, graph(trap))
	r := n.request("S", "T", "path", mbps)
	r.RequireProtection, r.Path = true, n.path("S A B T")
	if got := n.place(t, r).Blocked; !strings.Contains(got, "link B -> T cannot be protected") || !strings.Contains(got, "pin another") {
		t.Errorf("blocked with %q", got)
	}
}

func TestRulesSeeTheNetworkAsItIsNow(t *testing.T) {
	n := start(t, graph("A-B B-C A-C"), tableB(
		row(`hops == 1 and load == 0 and from == "A" and to == "C" and bandwidth == 60 and not guaranteed`, "none"),
		row("hops == 2 and load == 0.1", "reroute"),
		row("hops == 1 and load == 0.3", "one-to-one"),
		row("hops == 2 and load == 0.3", "path"),
		row("", "facility"),
	))
	r := n.request("A", "C", "", 60*mbps)
	for _, want := range []controlplane.Scheme{"none", "reroute", "one-to-one"} { // the last is blocked
		if p := n.place(t, r); p.Scheme != want {
			t.Errorf("scheme %s, want %s", p.Scheme, want)
		}
	}
	r.Bandwidth, r.Path = mbps, n.path("A B C")
	if p := n.place(t, r); p.Scheme != "path" {
		t.Errorf("the pinned path has the scheme %s, want path", p.Scheme)
	}
	r.Scheme = "rg2"
	if p := n.place(t, r); p.Scheme != "reroute" || p.Steps != nil {
		t.Errorf("the request named its scheme, and got %+v", p)
	}
}

func TestEveryCallToPlaceTakesANumber(t *testing.T) {
	n := start(t, graph(ladder))
	n.place(t, n.request("A", "D", "reroute", 500*mbps))
	if _, err := n.Place(n.request("A", "A", "reroute", mbps)); err == nil {
		t.Error("placed an LSP to its own ingress")
	}
	n.place(t, n.request("E", "F", "reroute", mbps))
	for lsp, want := range map[int]string{-1: "", 0: "", 1: "", 2: "E F", 3: ""} {
		n.Release(lsp)
		if got := n.show(n.Reroute(lsp, []topology.LinkID{-1, 99})); got != want {
			t.Errorf("LSP %d is rerouted on %q, want %q", lsp, got, want)
		}
	}
}

func TestBadRequests(t *testing.T) {
	n := start(t, graph(ladder), tableB(
		row("bandwidth == 1", "path"), row("hops % (hops - 3) == 0", "none"),
	))
	for want, r := range map[string]controlplane.Request{
		"table B.99, row 2: cannot evaluate":        {To: 3},
		`did you mean "path"`:                       {To: 3, Scheme: "pth"},
		"has only 8":                                {To: 8},
		"negative":                                  {To: 3, Bandwidth: -1},
		"ends at C, not at the egress D":            {To: 3, Path: n.path("A B C")},
		"takes link B -> C where it should leave A": {To: 3, Path: n.path("B C D")},
		"visits A twice":                            {To: 3, Path: n.path("A E A B C D")},
		"set-up is never the stronger":              {To: 3, Priority: controlplane.Priorities{Hold: 1}},
		"has arc 20":                                {To: 3, Path: topology.Path{20}},
		"has 251 hops":                              {To: 3, Path: make(topology.Path, 251)},
	} {
		if _, err := n.Place(r); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func TestBadLabs(t *testing.T) {
	for want, c := range map[string]struct {
		g    *topology.Graph
		when string
	}{
		"needs a topology":          {nil, ""},
		"joins a router to itself":  {graph("A-A"), ""},
		"has the metric -1":         {graph("A-B:-1"), ""},
		"unknown variable":          {graph("A-B"), "hop_s > 1"},
		`(did you mean "Lisbon"?)`:  {graph("Lisbon-Porto"), `from == "lisbon"`},
		`no router is named "Faro"`: {graph("Lisbon-Porto"), `to not in ["Porto", "Faro"]`},
	} {
		if _, err := controlplane.New(c.g, []rules.Table{tableB(row(c.when, "path"))}, controlplane.Policy{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}

func TestParseScheme(t *testing.T) {
	for want, words := range map[controlplane.Scheme]string{
		"none": "None", "reroute": "RG2", "reroute-unreserved": "RG1 rg", "local-reroute": "RL5 RL2",
		"local-reroute-unreserved": "RL4", "local-reroute-precomputed": "RL1", "local-reroute-upstream": "RL3",
		"path": "pg3", "path-unreserved": "PG2", "path-shared": "PG1", "one-plus-one": "", "connectivity-detour": "",
		"one-to-one": "PL1 One-To-One", "one-to-one-retry": "PL3", "one-to-one-shared": "PL2",
		"one-to-one-unreserved": "PL4", "facility": "", "reverse": "",
	} {
		for _, word := range append(strings.Fields(words), string(want)) {
			if got, err := controlplane.ParseScheme(word); got != want || err != nil {
				t.Errorf("%s is %s, %v; want %s", word, got, err, want)
			}
		}
	}
	for word, want := range map[string]string{"one_to_one": `did you mean "one-to-one"`, "protection": "the schemes are none, ", "": "unknown scheme"} {
		if _, err := controlplane.ParseScheme(word); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: error %v, want %q", word, err, want)
		}
	}
}

// rerouter returns a function that reroutes an LSP round its first link, on 50 routers.
func rerouter(tb testing.TB) func() {
	tb.Helper()
	rng := rand.New(rand.NewPCG(1, 4))
	g := graph(chain("A", "B", 25) + chain("B", "A", 25))
	g.Links = append(g.Links, randomGraph(rng, 50, 40).Links...)
	n := start(tb, g)
	avoid := []topology.LinkID{n.place(tb, n.request("A", "B", "reroute", mbps)).Working[0].Link()}
	return func() {
		if n.Reroute(0, avoid) == nil {
			tb.Fatal("no reroute")
		}
	}
}

func TestRerouteAllocatesOnlyItsResult(t *testing.T) {
	if allocations := testing.AllocsPerRun(100, rerouter(t)); allocations > 1 {
		t.Errorf("%v allocations", allocations)
	}
}

func BenchmarkReroute(b *testing.B) {
	reroute := rerouter(b)
	b.ReportAllocs()
	for b.Loop() {
		reroute()
	}
}
