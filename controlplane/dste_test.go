package controlplane_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// dste is a network of Flows, and a record of its unprotected LSPs that is kept apart from the controller's.
type dste struct {
	*controlplane.Flows
	g      *topology.Graph
	policy controlplane.Policy
	lsps   map[int]controlplane.Request // with the Path taken
	next   int
}

func startDSTE(t *testing.T, g *topology.Graph, policy controlplane.Policy) *dste {
	t.Helper()
	f, err := controlplane.NewFlows(g, nil, policy, false)
	if err != nil {
		t.Fatal(err)
	}
	return &dste{Flows: f, g: g, policy: policy, lsps: map[int]controlplane.Request{}}
}

func (n *dste) request(from, to topology.NodeID, ct bandwidth.ClassType, rate bandwidth.Rate) controlplane.Request {
	p := n.policy.Bandwidth.Kind.DefaultPriority(ct)
	return controlplane.Request{
		From: from, To: to, Bandwidth: rate, Scheme: "none",
		Class: controlplane.Class{Type: ct, Guaranteed: true}, Priority: controlplane.Priorities{Setup: p, Hold: p},
	}
}

func (n *dste) usages() []bandwidth.Usage {
	all := make([]bandwidth.Usage, 2*len(n.g.Links))
	for a := range all {
		all[a] = n.Usage(topology.Arc(a))
	}
	return all
}

func (n *dste) recorded() []bandwidth.Usage {
	all := make([]bandwidth.Usage, 2*len(n.g.Links))
	for _, r := range n.lsps {
		for _, a := range r.Path {
			all[a].Add(r.Class.Type, r.Priority.Hold, r.Bandwidth)
		}
	}
	return all
}

func (n *dste) limits(a topology.Arc) *bandwidth.Limits {
	return new(n.policy.Bandwidth.On(n.g.Links[a.Link()].Capacity))
}

// ousted is an eviction, with the victim's request.
type ousted struct {
	controlplane.Eviction
	victim controlplane.Request
}

// offer reads the path of a request from what the arcs hold afterwards. It is nil if the request is blocked.
func (n *dste) offer(t *testing.T, r controlplane.Request) (path topology.Path, victims []ousted) {
	t.Helper()
	lsp := n.next
	n.next++
	admission, err := n.Admit(lsp, &r)
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range n.Evictions() {
		victim, up := n.lsps[e.LSP]
		if !up || !admission.Admitted || e.By != lsp || !e.Lost || !e.Working || !slices.Contains(victim.Path, e.Arc) {
			t.Fatalf("%+v gives %+v and %+v, whose victim is %+v", r, admission, e, victim)
		}
		victims = append(victims, ousted{e, victim})
		delete(n.lsps, e.LSP)
	}
	now, others := n.usages(), n.recorded()
	if admission.Admitted {
		paths := allPaths(n.g, r.From, r.To, func(a topology.Arc) bool { return now[a] != others[a] })
		if len(paths) != 1 || len(paths[0]) != admission.Hops {
			t.Fatalf("%+v gives %+v, and changes the paths %v", r, admission, paths)
		}
		path, r.Path = paths[0], paths[0]
		n.lsps[lsp] = r
	}
	if !slices.Equal(now, n.recorded()) {
		t.Fatalf("after %+v and the evictions %+v, the arcs do not hold what the LSPs add up to", r, victims)
	}
	return path, victims
}

// The network of Reale (2011), annex B.
func TestPathsOnRealesNetwork(t *testing.T) {
	g := graph("1-2 2-3 1-3 1-4 4-5 5-3")
	for i := range g.Links {
		g.Links[i].Name, g.Links[i].Capacity, g.Links[i].OneWay = string(rune('A'+i)), 622*mbps, true
	}
	policy := func(kind bandwidth.Kind, listing, loans bool) controlplane.Policy {
		return controlplane.Policy{LoanCSPF: loans, Bandwidth: bandwidth.Model{
			Kind: kind, Listing: listing, Constraints: []bandwidth.Amount{{Share: 1}, {Share: 0.7}, {Share: 0.4}},
		}}
	}
	rdm, text, listing := policy(bandwidth.RDM, false, false), policy(bandwidth.AllocCT, false, true), policy(bandwidth.AllocCT, true, true)
	const lent, high, full = "C:0:622 B:1:400 B:1:222 EF:0:622", "C:2:240 B:2:240 EF:2:240", "C:0:622 B:0:622 EF:0:622"
	for _, c := range []struct {
		policy   controlplane.Policy
		existing string // links, class type and Mbit/s
		ct       bandwidth.ClassType
		want     string
	}{
		{rdm, "C:0:622", 2, "C, preemption of 622"},
		{text, "C:0:622", 2, "AB"},
		{policy(bandwidth.RDM, false, true), "C:0:622", 2, "AB"},
		{policy(bandwidth.AllocCT, false, false), "C:0:622", 2, "C, preemption of 622"},
		{text, lent, 2, "AB, devolution of 222"},
		{listing, lent, 2, "C, preemption of 622"},
		{rdm, high, 2, ""},
		{text, high, 2, "C"},
		{rdm, full, 0, ""},
		{text, full, 0, ""},
	} {
		n := startDSTE(t, g, c.policy)
		for _, lsp := range strings.Fields(c.existing) {
			n.pin(t, lsp)
		}
		path, victims := n.offer(t, n.request(node(g, "1"), node(g, "3"), c.ct, 20*mbps))
		var got string
		for _, a := range path {
			got += g.Links[a.Link()].Name
		}
		for _, v := range victims {
			got += fmt.Sprintf(", %s of %v", v.Cause, v.victim.Bandwidth.Megabits())
		}
		if got != c.want {
			t.Errorf("%+v beside %s: got %q, want %q", c.policy, c.existing, got, c.want)
		}
	}
}

func (n *dste) pin(t *testing.T, lsp string) {
	t.Helper()
	var (
		links string
		ct    bandwidth.ClassType
		rate  bandwidth.Rate
		path  topology.Path
	)
	if _, err := fmt.Sscan(strings.ReplaceAll(lsp, ":", " "), &links, &ct, &rate); err != nil {
		t.Fatal(err)
	}
	for _, name := range links {
		path = append(path, topology.LinkID(name-'A').Forward())
	}
	r := n.request(n.g.From(path[0]), n.g.To(path[len(path)-1]), ct, rate*mbps)
	r.Path = path
	if got, victims := n.offer(t, r); !slices.Equal(got, path) || victims != nil {
		t.Fatalf("%s takes %v and evicts %+v", lsp, got, victims)
	}
}

// eachDSTE runs every model and routing on small random networks.
func eachDSTE(t *testing.T, dropVictims bool, check func(*testing.T, *dste, *rand.Rand)) {
	t.Helper()
	for name, m := range map[string]bandwidth.Model{
		"none": {}, "mam": {Kind: bandwidth.MAM}, "rdm": {Kind: bandwidth.RDM}, "rdm by class": {Kind: bandwidth.RDM, ByClass: true},
		"mar":     {Kind: bandwidth.MAR, Threshold: bandwidth.Amount{Share: 0.2}},
		"allocct": {Kind: bandwidth.AllocCT}, "listing": {Kind: bandwidth.AllocCT, Listing: true},
	} {
		for seed := range uint64(4) {
			rng := rand.New(rand.NewPCG(seed, 4124))
			g := randomGraph(rng, 5, 8)
			for i := range g.Links {
				g.Links[i].Capacity, g.Links[i].OneWay = bandwidth.Rate(20+rng.IntN(20))*mbps, rng.IntN(6) == 0
			}
			m.Constraints = randomConstraints(rng, m.Kind)
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				check(t, startDSTE(t, g, controlplane.Policy{Bandwidth: m, LoanCSPF: seed%2 == 0, DropVictims: dropVictims}), rng)
			})
		}
	}
}

func randomConstraints(rng *rand.Rand, kind bandwidth.Kind) (all []bandwidth.Amount) {
	if !kind.Divides() {
		return nil
	}
	share := 1.0
	for range 2 + rng.IntN(7) {
		all = append(all, bandwidth.Amount{Share: share})
		if !kind.Nested() {
			share = 1
		}
		share *= 0.5 + rng.Float64()/2
	}
	return all
}

func (n *dste) randomRequest(rng *rand.Rand) controlplane.Request {
	from, to := randomEnds(rng, n.g)
	ct := rng.IntN(max(2, len(n.policy.Bandwidth.Constraints)))
	r := n.request(from, to, bandwidth.ClassType(ct), bandwidth.Rate(1+rng.IntN(12))*mbps)
	setup := rng.IntN(8)
	r.Priority = controlplane.Priorities{Setup: bandwidth.Priority(setup), Hold: bandwidth.Priority(max(0, setup-rng.IntN(2)))}
	return r
}

func (n *dste) checkConstraints(t *testing.T) {
	t.Helper()
	m := n.policy.Bandwidth
	for a, u := range n.usages() {
		capacity := n.g.Links[topology.Arc(a).Link()].Capacity
		nested := u.Total()
		if nested > capacity {
			t.Fatalf("arc %d holds %v of %v", a, nested, capacity)
		}
		for k, c := range m.Constraints {
			own, bc := u.Of(bandwidth.ClassType(k)), bandwidth.Rate(c.Share*float64(capacity)+0.5)
			if own < 0 || m.Kind == bandwidth.MAM && own > bc || m.Kind == bandwidth.RDM && nested > bc {
				t.Fatalf("arc %d holds %v of CT%d and %v with the higher ones, and BC%[3]d is %[5]v", a, own, k, nested, bc)
			}
			nested -= own
		}
	}
}

// search returns the paths of the first pass that has any, by brute force.
func (n *dste) search(r controlplane.Request) (paths []topology.Path, reach bandwidth.Reach) {
	passes := []bandwidth.Reach{bandwidth.Idle, bandwidth.Devolving, bandwidth.Preempting}
	if !n.policy.LoanCSPF {
		passes = passes[2:]
	}
	held := n.recorded()
	for _, reach = range passes {
		paths = allPaths(n.g, r.From, r.To, func(a topology.Arc) bool {
			l := n.g.Links[a.Link()]
			return (!l.OneWay || n.g.From(a) == l.A) && r.Bandwidth <= n.limits(a).Room(&held[a], r.Class.Type, r.Priority.Setup, reach)
		})
		if len(paths) > 0 {
			break
		}
	}
	return paths, reach
}

func (n *dste) mayEvict(r controlplane.Request, v ousted, reach bandwidth.Reach) bool {
	switch m := n.policy.Bandwidth; {
	case reach == bandwidth.Idle:
		return false
	case v.Cause == bandwidth.Devolution:
		return m.Kind == bandwidth.AllocCT && v.victim.Class.Type != r.Class.Type
	case reach == bandwidth.Devolving && !m.Listing:
		return false
	case m.ByClass || m.Kind == bandwidth.AllocCT:
		return v.victim.Class.Type < r.Class.Type
	}
	return v.victim.Priority.Hold > r.Priority.Setup
}

// foresee makes room on a path from the ingress on, as Reale does, and returns who has to go.
func (n *dste) foresee(lsps map[int]controlplane.Request, r controlplane.Request, path topology.Path) (gone []int) {
	left := dste{g: n.g, lsps: lsps}
	for _, a := range path {
		for {
			v, ok := n.limits(a).Victim(&left.recorded()[a], r.Class.Type, r.Priority.Setup, r.Bandwidth)
			if !ok {
				break
			}
			newest := -1
			for lsp, o := range lsps {
				if o.Class.Type == v.Class && o.Priority.Hold == v.Hold && slices.Contains(o.Path, a) {
					newest = max(newest, lsp)
				}
			}
			delete(lsps, newest)
			gone = append(gone, newest)
		}
	}
	return gone
}

func (n *dste) checkOffer(t *testing.T, r controlplane.Request) {
	t.Helper()
	before := maps.Clone(n.lsps)
	paths, reach := n.search(r)
	path, victims := n.offer(t, r)
	if len(paths) == 0 && path == nil {
		return
	}
	if !slices.ContainsFunc(paths, func(p topology.Path) bool { return slices.Equal(p, path) }) ||
		slices.ContainsFunc(paths, func(p topology.Path) bool { return metric(n.g, p) < metric(n.g, path) }) {
		t.Fatalf("%+v takes %v, want the shortest of %v", r, path, paths)
	}
	var gone []int
	for _, v := range victims {
		if gone = append(gone, v.LSP); !slices.Contains(path, v.Arc) || !n.mayEvict(r, v, reach) {
			t.Fatalf("%+v takes %v at reach %d, and evicts %+v", r, path, reach, v)
		}
	}
	if want := n.foresee(before, r, path); !slices.Equal(gone, want) {
		t.Fatalf("%+v takes %v and evicts %v, want %v", r, path, gone, want)
	}
}

func TestAdmissionFollowsTheModelOnEveryLink(t *testing.T) {
	eachDSTE(t, true, func(t *testing.T, n *dste, rng *rand.Rand) {
		t.Helper()
		for range 200 {
			n.checkOffer(t, n.randomRequest(rng))
			n.checkConstraints(t)
			if lsp := rng.IntN(n.next); rng.IntN(2) == 0 {
				n.Remove(lsp)
				delete(n.lsps, lsp)
			}
		}
	})
}

// moveFault repairs the arcs that are cut, or cuts another if none is.
func (n *dste) moveFault(t *testing.T, cut []topology.Arc, next topology.Arc) []topology.Arc {
	t.Helper()
	if cut != nil {
		n.Repair(cut)
		cut = nil
	} else {
		cut = []topology.Arc{next}
		if _, err := n.Fail(cut); err != nil {
			t.Fatal(err)
		}
	}
	n.Evictions()
	n.checkConstraints(t)
	return cut
}

func TestConstraintsHoldThroughEvictionsAndFaults(t *testing.T) {
	schemes := runnable()
	eachDSTE(t, false, func(t *testing.T, n *dste, rng *rand.Rand) {
		t.Helper()
		const requests = 150
		var cut []topology.Arc
		for lsp := range requests {
			r, before := n.randomRequest(rng), n.usages()
			r.Scheme = schemes[rng.IntN(len(schemes))]
			admission, err := n.Admit(lsp, &r)
			if err != nil {
				t.Fatal(err)
			}
			if evictions := n.Evictions(); !admission.Admitted && (len(evictions) > 0 || !slices.Equal(before, n.usages())) {
				t.Fatalf("%+v is blocked, and changes the network: %+v", r, evictions)
			}
			n.checkConstraints(t)
			if rng.IntN(2) == 0 {
				n.Remove(rng.IntN(lsp + 1))
			}
			if lsp%10 == 9 {
				cut = n.moveFault(t, cut, topology.Arc(rng.IntN(2*len(n.g.Links))))
			}
		}
		for lsp := range requests {
			n.Remove(lsp)
		}
		if !slices.Equal(n.usages(), n.recorded()) {
			t.Error("bandwidth is still held after every LSP has ended")
		}
	})
}
