package share

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"mplslab/controlplane/topology"
)

// literal is the algorithm with no short cut: every arc is priced, from every merge point.
type literal struct {
	*network
	Variant
	q      Query
	phi    map[topology.NodeID]rate
	next   map[topology.NodeID]topology.Arc
	backup map[topology.NodeID]topology.Path
	lambda map[topology.NodeID]map[topology.Arc]rate
}

func (n *network) literal(q Query, v Variant) (*literal, demand) {
	if q.Bandwidth == 0 {
		v = ILEDSafe
	}
	l := &literal{n, v, q, map[topology.NodeID]rate{q.To: 0}, map[topology.NodeID]topology.Arc{},
		map[topology.NodeID]topology.Path{}, map[topology.NodeID]map[topology.Arc]rate{}}
	d, settled := demand{b: q.Bandwidth}, map[topology.NodeID]bool{}
	for !settled[q.From] {
		k, found := settleLeast(l.phi, settled)
		if !found {
			return l, d
		}
		for a := range topology.Arc(len(n.room)) {
			if n.To(a) == k && k != q.From && !settled[n.From(a)] && l.mayWork(a) {
				l.relax(a)
			}
		}
	}
	for _, j := range l.downstream(q.From) {
		if j != q.To {
			d.working, d.backups = append(d.working, l.next[j]), append(d.backups, l.backup[j])
		}
	}
	return l, d
}

func settleLeast(cost map[topology.NodeID]rate, settled map[topology.NodeID]bool) (least topology.NodeID, found bool) {
	for n, c := range cost {
		if !settled[n] && (!found || c < cost[least] || c == cost[least] && n < least) {
			least, found = n, true
		}
	}
	settled[least] = true
	return least, found
}

func (l *literal) downstream(k topology.NodeID) []topology.NodeID {
	if k == l.q.To {
		return []topology.NodeID{k}
	}
	return append([]topology.NodeID{k}, l.downstream(l.To(l.next[k]))...)
}

func (l *literal) mayWork(a topology.Arc) bool {
	if !l.with(safe) {
		return l.room[a] >= l.q.Bandwidth
	}
	crossed := slices.ContainsFunc(l.downstream(l.To(a)), func(n topology.NodeID) bool { return slices.Contains(l.backup[n], a) })
	return l.room[a] >= l.q.Bandwidth+l.lambda[l.To(a)][a] && (!crossed || l.q.Avoid == Arc || l.q.AllowUpstream)
}

func (l *literal) relax(a topology.Arc) {
	j, k := l.From(a), l.To(a)
	var path topology.Path
	if l.with(safe) {
		path = l.forward(a)
	} else {
		for _, u := range l.downstream(k) {
			if p := l.backward(a, u); p != nil && (path == nil || l.cost(a, p) <= l.cost(a, path)) {
				path = p
			}
		}
	}
	if path == nil {
		return
	}
	phi := l.phi[k] + l.cost(a, path)
	if l.with(priceWorking) {
		phi += max(l.q.Bandwidth, 1)
	}
	if old, reached := l.phi[j]; !reached || phi < old || phi == old && !l.with(priceWorking) {
		l.phi[j], l.next[j], l.backup[j], l.lambda[j] = phi, a, path, map[topology.Arc]rate{}
		maps.Copy(l.lambda[j], l.lambda[k])
		for _, e := range path {
			l.lambda[j][e] += l.weight(a, e, l.To(path[len(path)-1]))
		}
	}
}

func (l *literal) cost(a topology.Arc, p topology.Path) (sum rate) {
	for _, e := range p {
		sum += l.weight(a, e, l.To(p[len(p)-1]))
	}
	return sum
}

// weight is -1 for an arc that may not be used.
func (l *literal) weight(a, e topology.Arc, u topology.NodeID) rate {
	b, claimed := l.q.Bandwidth, l.lambda[l.To(a)][e]
	delta := l.active[a] + b - l.table.Reserved(e) - l.lambda[u][e]
	if l.with(changes &^ noCeiling) {
		delta = min(l.table.most(l.risks.Append(nil, a, l.q.To))+b-l.table.Reserved(e), b) - claimed
	}
	switch {
	case l.room[e] < 0 || l.fallsWith(l.q, a, e):
		return -1
	case delta <= 0:
		return 0
	case l.room[e] >= delta+claimed && (delta <= b || l.with(noCeiling)):
		return delta
	}
	return -1
}

func (l *literal) backward(a topology.Arc, u topology.NodeID) (p topology.Path) {
	cost, first, settled := map[topology.NodeID]rate{u: 0}, map[topology.NodeID]topology.Arc{}, map[topology.NodeID]bool{}
	for !settled[l.From(a)] {
		at, found := settleLeast(cost, settled)
		if !found {
			return nil
		}
		for e := range topology.Arc(len(l.room)) {
			if l.To(e) != at {
				continue
			}
			w := l.weight(a, e, u)
			if old, reached := cost[l.From(e)]; w >= 0 && (!reached || cost[at]+w < old) {
				cost[l.From(e)], first[l.From(e)] = cost[at]+w, e
			}
		}
	}
	for at := l.From(a); at != u; at = l.To(first[at]) {
		p = append(p, first[at])
	}
	return p
}

// forward is Dijkstra's algorithm on whole paths, which stops at the first router downstream.
func (l *literal) forward(a topology.Arc) topology.Path {
	order := func(p, q topology.Path) int {
		return cmp.Or(cmp.Compare(l.cost(a, p), l.cost(a, q)), len(p)-len(q),
			slices.CompareFunc(p, q, func(e, f topology.Arc) int { return int(l.To(e) - l.To(f)) }), slices.Compare(p, q))
	}
	var open []topology.Path
	var p topology.Path
	settled := map[topology.NodeID]bool{}
	for at := l.From(a); !slices.Contains(l.downstream(l.To(a)), at); at = l.To(p[len(p)-1]) {
		for e := range topology.Arc(len(l.room)) {
			if l.From(e) == at && l.weight(a, e, at) >= 0 {
				open = append(open, append(slices.Clone(p), e))
			}
		}
		settled[at] = true
		open = slices.DeleteFunc(open, func(q topology.Path) bool { return settled[l.To(q[len(q)-1])] })
		if len(open) == 0 {
			return nil
		}
		p = slices.MinFunc(open, order)
	}
	return p
}

func TestLocalAgreesWithTheLiteralAlgorithm(t *testing.T) {
	for name, v := range variants {
		accepted, rejected, seeds := 0, 0, uint64(15)
		if v == ILEDSafe {
			seeds = 70
		}
		for seed := range seeds {
			rng := rand.New(rand.NewPCG(seed, 1))
			n := randomNetwork(rng, 4+rng.IntN(7))
			n.churn(rng, 30, func(q Query) demand {
				got := n.local(q, v)
				l, want := n.literal(q, v)
				if !reflect.DeepEqual(got, want) {
					t.Fatalf("%s, seed %d: got %s, want %s", name, seed, n.text(got), n.text(want))
				}
				if got.working == nil {
					rejected++
					return got
				}
				if accepted++; n.router.labels[q.From].cost != l.phi[q.From] {
					t.Fatalf("%s, seed %d: the label is %d, want %d", name, seed, n.router.labels[q.From].cost, l.phi[q.From])
				}
				checkBackups(t, n, q, got)
				if v.with(byPeak) && q.Bandwidth > 0 {
					checkEstimate(t, l, got)
				}
				return got
			})
		}
		if accepted < 100 || rejected < 30 {
			t.Errorf("%s: %d accepted and %d rejected are too few to tell", name, accepted, rejected)
		}
	}
}

func checkBackups(t *testing.T, n *network, q Query, d demand) {
	t.Helper()
	for i, a := range d.working {
		p := d.backups[i]
		merges := slices.ContainsFunc(d.working[i:], func(w topology.Arc) bool { return n.To(w) == n.To(p[len(p)-1]) })
		if n.From(p[0]) != n.From(a) || !merges || slices.ContainsFunc(p, func(e topology.Arc) bool { return n.fallsWith(q, a, e) }) {
			t.Fatalf("hop %d of %s is not protected", i, n.text(d))
		}
	}
}

// checkEstimate checks that the claims bound the exact growth, and that safe answers fit.
func checkEstimate(t *testing.T, l *literal, d demand) {
	t.Helper()
	sum := d.b * rate(len(d.working))
	for e, risks := range l.covers(d) {
		growth, claimed := l.table.Growth(e, risks, d.b), l.lambda[l.q.From][e]
		if sum += claimed; growth < 0 || growth > claimed || claimed > d.b {
			t.Fatalf("%s of %d: arc %d grows by %d and claims %d", l.text(d), d.b, e, growth, claimed)
		}
	}
	if sum != l.phi[l.q.From] {
		t.Fatalf("%s: the label is %d, and its parts make %d", l.text(d), l.phi[l.q.From], sum)
	}
	if l.with(safe) {
		if !l.setUp(d) {
			t.Fatalf("%s does not fit", l.text(d))
		}
		l.release(d)
	}
}

var variants = map[string]Variant{"ILED-safe": ILEDSafe, "ILED": ILED, "LEDb": LEDb, "LED": LED}
