package disjoint

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"mplslab/controlplane/internal/walk"
	"mplslab/controlplane/topology"
)

const plenty = 1 << 30

// parse reads arcs such as "0>1:4/7", whose costs are 1 unless given. The ends are 0 and the highest router.
func parse(arcs string) (*topology.Graph, Problem) {
	g, p := &topology.Graph{}, Problem{Budget: plenty}
	for _, text := range strings.Fields(arcs) {
		var from, to topology.NodeID
		working, backup := Cost(1), Cost(1)
		_, _ = fmt.Sscanf(text, "%d>%d:%d/%d", &from, &to, &working, &backup) // the costs are optional
		p.To = max(p.To, from, to)
		if l := slices.IndexFunc(g.Links, func(l topology.Link) bool { return l.A == to && l.B == from }); l >= 0 {
			p.Working[2*l+1], p.Backup[2*l+1] = working, backup
			continue
		}
		g.Links = append(g.Links, topology.Link{A: from, B: to})
		p.Working, p.Backup = append(p.Working, working, Never), append(p.Backup, backup, Never)
	}
	g.Nodes = make([]topology.Node, p.To+1)
	return g, p
}

func TestSmallCases(t *testing.T) {
	type outcome struct {
		cost  Cost
		pairs int
	}
	no := outcome{Never, 0}
	for name, c := range map[string]struct {
		arcs string
		want [3]outcome // by mode
	}{
		"shortest path blocks all others": {"0>1 1>2 2>3 0>2:3/4 1>3:3/5", [3]outcome{{9, 1}, {9, 1}, {9, 1}}},
		"first pairs are not optimal":     {"0>1:4/7 0>3:5/2 1>0:4/5 1>3:4/4 2>0:5/7 2>4:5/2 3>2:6/5 3>4:2/3", [3]outcome{{19, 1}, {19, 1}, no}},
		"opposite arcs":                   {"0>1:1/9 1>2:1/9 2>3:1/9 0>2:9/1 2>1:9/1 1>3:9/1", [3]outcome{{6, 1}, {20, 2}, {20, 2}}},
		"cut node":                        {"0>1 0>2 1>3 2>3 3>4 3>5 4>6 5>6", [3]outcome{{8, 4}, {8, 4}, no}},
		"tied completions":                {"0>1:1/5 1>5:1/5 0>2:5/1 2>5:5/1 0>3:5/1 3>5:5/1 0>4:5/1 4>5:5/1", [3]outcome{{4, 3}, {4, 3}, {4, 3}}},
		"zero-cost cycles":                {strings.ReplaceAll("0>1 0>2 0>3 1>0 1>2 1>3 2>0 2>1 2>3 3>0 3>1 3>2 ", " ", ":0/0 "), [3]outcome{{0, 12}, {0, 10}, {0, 10}}},
		"bridge":                          {"0>1 1>2 1>3 2>3", [3]outcome{no, no, no}},
	} {
		g, p := parse(c.arcs)
		s := NewSolver(walk.NewIndex(g))
		for mode, want := range c.want {
			p.Mode = Mode(mode)
			all, best := s.All(p), s.Best(p)
			if got := (outcome{all.Cost, len(all.Pairs)}); got != want || !all.Complete || best.Cost != want.cost || !best.Proven {
				t.Errorf("%s, mode %d: got %+v and %+v, want %+v", name, mode, all, best, want)
			}
		}
	}
}

func randomProblem(rng *rand.Rand) (*topology.Graph, Problem) {
	nodes := 4 + rng.IntN(5)
	g := &topology.Graph{Nodes: make([]topology.Node, nodes)}
	p := Problem{To: topology.NodeID(nodes - 1), Mode: Mode(rng.IntN(3)), Groups: rng.IntN(3) == 0, Budget: plenty}
	if rng.IntN(5) == 0 {
		p.MaxHops = 2 + rng.IntN(2)
	}
	spread := []int{1, 2, 4, 30}
	ranges := [2]int{spread[rng.IntN(4)], spread[rng.IntN(4)]}
	cost := func(side int) Cost {
		if rng.IntN(8) == 0 {
			return Never
		}
		return Cost(rng.IntN(ranges[side]))
	}
	for range nodes + 2 + rng.IntN(nodes) {
		a := rng.IntN(nodes)
		l := topology.Link{A: topology.NodeID(a), B: topology.NodeID((a + 1 + rng.IntN(nodes-1)) % nodes), OneWay: rng.IntN(8) == 0}
		if rng.IntN(3) == 0 {
			l.SRLGs = []string{fmt.Sprint(rng.IntN(2))}
		}
		g.Links, p.Working, p.Backup = append(g.Links, l), append(p.Working, cost(0), cost(0)), append(p.Backup, cost(1), cost(1))
	}
	return g, p
}

// everyPath lists the loopless paths that the costs allow, each with its cost.
func everyPath(g *topology.Graph, p Problem, costs []Cost) (paths []topology.Path, sums []Cost) {
	var extend func(path topology.Path, visited []topology.NodeID, sum Cost)
	extend = func(path topology.Path, visited []topology.NodeID, sum Cost) {
		at := visited[len(visited)-1]
		if at == p.To && (p.MaxHops == 0 || len(path) <= p.MaxHops) {
			paths, sums = append(paths, slices.Clone(path)), append(sums, sum)
		}
		for a := range topology.Arc(len(costs)) {
			against := g.Links[a.Link()].OneWay && a != a.Link().Forward()
			if at != p.To && g.From(a) == at && costs[a] < Never && !against && !slices.Contains(visited, g.To(a)) {
				extend(append(path, a), append(visited, g.To(a)), sum+costs[a])
			}
		}
	}
	extend(nil, []topology.NodeID{p.From}, 0)
	return paths, sums
}

func clash(g *topology.Graph, p Problem, x, y topology.Path) bool {
	for _, a := range x {
		for _, b := range y {
			groups := g.Links[a.Link()].SRLGs
			if a == b || p.Mode != Arc && a == b.Reverse() || p.Mode == Node && g.To(a) == g.To(b) && g.To(a) != p.To ||
				p.Groups && groups != nil && slices.Equal(groups, g.Links[b.Link()].SRLGs) {
				return true
			}
		}
	}
	return false
}

// everyPair returns the cost of each pair, and the least.
func everyPair(g *topology.Graph, p Problem) (costs map[string]Cost, least Cost) {
	costs, least = map[string]Cost{}, Never
	working, workingCosts := everyPath(g, p, p.Working)
	backups, backupCosts := everyPath(g, p, p.Backup)
	for i, x := range working {
		for j, y := range backups {
			if c := workingCosts[i] + backupCosts[j]; !clash(g, p, x, y) {
				costs[fmt.Sprint(Pair{x, y})], least = c, min(least, c)
			}
		}
	}
	return costs, least
}

// judge says what is wrong with a result, if anything.
func judge(r Result, costs map[string]Cost, least Cost) string {
	missing := map[string]bool{}
	for pair, c := range costs {
		if c == least {
			missing[pair] = true
		}
	}
	optimal := len(missing)
	for _, pair := range r.Pairs {
		if c, exists := costs[fmt.Sprint(pair)]; !exists || c != r.Cost {
			return "a pair is not allowed, or has another cost"
		}
		delete(missing, fmt.Sprint(pair))
	}
	switch {
	case r.Lower > least || r.Cost < least || (r.Cost == Never) != (len(r.Pairs) == 0):
		return "the bounds are wrong"
	case r.Proven != (r.Lower == r.Cost):
		return "the proof does not match the bounds"
	case r.Complete && (len(missing) > 0 || len(r.Pairs) != optimal):
		return "it is not the set of optimal pairs"
	}
	return ""
}

func TestAgreesWithBruteForce(t *testing.T) {
	var feasible, several, unproven int
	for seed := range uint64(1200) {
		rng := rand.New(rand.NewPCG(seed, 1))
		g, p := randomProblem(rng)
		s := NewSolver(walk.NewIndex(g))
		costs, least := everyPair(g, p)
		for _, p.Budget = range []int{rng.IntN(6), plenty} {
			all, best := s.All(p), s.Best(p)
			for _, r := range []Result{all, best} {
				if fault := judge(r, costs, least); fault != "" || r.Spent > p.Budget {
					t.Fatalf("seed %d, budget %d: %s: %+v; the least is %d", seed, p.Budget, fault, r, least)
				}
			}
			switch {
			case p.Budget == plenty && (!all.Complete || !best.Proven):
				t.Fatalf("seed %d: it stopped early: %+v, %+v", seed, all, best)
			case !best.Proven:
				unproven++
			case len(all.Pairs) > 1:
				several++
			}
		}
		if least == Never {
			continue
		}
		feasible++
		if p.Below = least + 1; s.Best(p).Cost != least {
			t.Fatalf("seed %d: nothing is below %d", seed, p.Below)
		}
		if p.Below = least; least > 0 && len(s.Best(p).Pairs) > 0 {
			t.Fatalf("seed %d: something is below the optimum", seed)
		}
	}
	if feasible < 500 || several < 100 || unproven < 100 {
		t.Errorf("%d feasible, %d with several optima and %d unproven are too few to tell", feasible, several, unproven)
	}
}

// grid has astronomically many paths between its corners.
func grid(side int) string {
	var arcs strings.Builder
	for n := range side * side {
		if n%side > 0 {
			fmt.Fprintf(&arcs, "%d>%d %d>%d ", n-1, n, n, n-1)
		}
		if n >= side {
			fmt.Fprintf(&arcs, "%d>%d %d>%d ", n-side, n, n, n-side)
		}
	}
	return arcs.String()
}

func TestACutIsFoundWithoutRanking(t *testing.T) {
	for mode, beyond := range map[Mode]string{Arc: "99>100", Link: "99>100", Node: "99>100 99>101 100>101"} {
		g, p := parse(grid(10) + beyond)
		p.Mode, p.Budget = mode, 1000
		if r := NewSolver(walk.NewIndex(g)).All(p); !r.Complete || r.Cost != Never || r.Spent > 1 {
			t.Errorf("mode %d: got %+v", mode, r)
		}
	}
}

func TestAnSRLGThatCutsIsFoundWithoutRanking(t *testing.T) {
	g, p := parse(grid(10) + "98>100 99>100")
	for i := range 2 {
		g.Links[len(g.Links)-1-i].SRLGs = []string{"duct"}
	}
	p.Mode, p.Groups, p.Budget = Link, true, 1000
	if r := NewSolver(walk.NewIndex(g)).Best(p); !r.Proven || r.Cost != Never || r.Spent > 1 {
		t.Errorf("got %+v", r)
	}
}

func TestTheBudgetBoundsAHugeSet(t *testing.T) {
	g, p := parse(grid(10))
	p.Budget = 500
	if r := NewSolver(walk.NewIndex(g)).All(p); !r.Proven || r.Complete || r.Cost != 36 || len(r.Pairs) != p.Budget {
		t.Errorf("got %d pairs of %d, proven %v, complete %v", len(r.Pairs), r.Cost, r.Proven, r.Complete)
	}
}

// BenchmarkPairs uses one of Jorge's hardest settings: 800 routers, 4 arcs each, and costs of unequal range.
func BenchmarkPairs(b *testing.B) {
	const nodes = 800
	rng := rand.New(rand.NewPCG(1, 2))
	g, p := &topology.Graph{Nodes: make([]topology.Node, nodes)}, Problem{Budget: 10_000}
	for i := range 4 * nodes {
		from, step := i%nodes, 1
		if i >= nodes {
			step += rng.IntN(nodes - 1)
		}
		g.Links = append(g.Links, topology.Link{A: topology.NodeID(from), B: topology.NodeID((from + step) % nodes), OneWay: true})
		p.Working, p.Backup = append(p.Working, Cost(rng.IntN(11)), Never), append(p.Backup, Cost(rng.IntN(10_001)), Never)
	}
	s := NewSolver(walk.NewIndex(g))
	for name, solve := range map[string]func(Problem) Result{"best": s.Best, "all": s.All} {
		b.Run(name, func(b *testing.B) {
			unproven := 0
			for b.Loop() {
				p.From = topology.NodeID(rng.IntN(nodes))
				if p.To = (p.From + 1 + topology.NodeID(rng.IntN(nodes-1))) % nodes; !solve(p).Proven {
					unproven++
				}
			}
			b.ReportMetric(float64(unproven)/float64(b.N), "unproven")
		})
	}
}
