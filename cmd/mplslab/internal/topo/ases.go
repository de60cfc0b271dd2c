package topo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"mplslab/controlplane/interdomain"
	"mplslab/controlplane/topology"
	"mplslab/emu/lab"
	"mplslab/emu/result"
	"mplslab/internal/hint"
	"mplslab/internal/parallel"
)

const (
	// routingWork is in ASes and arcs over all destinations, and takes some seconds.
	routingWork = 1_000_000_000
	// transitWork is how much more each costs on a map with backups or siblings.
	transitWork = 15
	// maxUnsolved ends a summary early, since each such destination takes the search's whole allowance.
	maxUnsolved = 10
)

var errTangled = errors.New("too many destinations are unsolved")

// ASMap computes the routes toward every AS of a map, and sums them up.
func ASMap(ctx context.Context, g *topology.Graph) (*result.ASMap, error) {
	return asMap(ctx, g, routingWork)
}

func asMap(ctx context.Context, g *topology.Graph, work int) (*result.ASMap, error) {
	began := time.Now()
	m, err := interdomain.New(g)
	if err != nil {
		return nil, err
	}
	s := countLinks(g)
	each := len(g.Nodes) + 2*len(g.Links)
	if s.Links.Backup+s.Links.Sibling > 0 {
		each *= transitWork
	}
	sample := min(len(g.Nodes), max(work/each, 1))
	var adding sync.Mutex
	err = parallel.Workers(0).Each(ctx, sample, func(i int) error {
		dst := topology.NodeID(i * len(g.Nodes) / sample)
		routes := m.Toward(dst)
		counts := countRoutes(g, routes)
		adding.Lock()
		defer adding.Unlock()
		if routes.Err() == nil {
			s.Destinations++
			add(&s.RouteCounts, counts)
		} else if s.Unsolved = append(s.Unsolved, g.Nodes[dst].Name); len(s.Unsolved) >= maxUnsolved {
			return errTangled
		}
		return nil
	}, nil)
	if err != nil && !errors.Is(err, errTangled) {
		return nil, err
	}
	slices.Sort(s.Unsolved)
	slices.SortFunc(s.Loops, slices.Compare)
	s.Elapsed = result.MillisOf(time.Since(began))
	return s, nil
}

func countLinks(g *topology.Graph) *result.ASMap {
	s := &result.ASMap{NoProvider: []string{}, Unsolved: []string{}, RouteCounts: result.RouteCounts{Loops: [][]string{}}}
	served := make([]bool, len(g.Nodes))
	for _, l := range g.Links {
		switch l.Relationship {
		case topology.Provider:
			s.Links.ProviderCustomer++
			served[l.B] = true
		case topology.Customer:
			s.Links.ProviderCustomer++
			served[l.A] = true
		case topology.Peer:
			s.Links.Peer++
		case topology.Backup:
			s.Links.Backup++
		case topology.Sibling:
			s.Links.Sibling++
		}
	}
	for i, n := range g.Nodes {
		if !served[i] {
			s.NoProvider = append(s.NoProvider, n.Name)
		}
	}
	return s
}

func countRoutes(g *topology.Graph, routes interdomain.Routes) result.RouteCounts {
	c := result.RouteCounts{Loops: [][]string{}}
	for as := range topology.NodeID(len(g.Nodes)) {
		switch routes.Rank(as) {
		case interdomain.Self:
		case interdomain.Customer:
			c.Pairs.Customer++
		case interdomain.Peer:
			c.Pairs.Peer++
		case interdomain.Provider:
			c.Pairs.Provider++
		case interdomain.Unreachable:
			c.Pairs.Unreachable++
		default:
			c.Pairs.Backup++
		}
		if len(routes.Hops(as)) > 1 {
			c.Multipath++
		}
	}
	if loop := routes.Loop(); loop != nil {
		c.Loops = append(c.Loops, g.Names(loop))
	}
	return c
}

func add(sum *result.RouteCounts, c result.RouteCounts) {
	sum.Pairs.Customer += c.Pairs.Customer
	sum.Pairs.Peer += c.Pairs.Peer
	sum.Pairs.Provider += c.Pairs.Provider
	sum.Pairs.Backup += c.Pairs.Backup
	sum.Pairs.Unreachable += c.Pairs.Unreachable
	sum.Multipath += c.Multipath
	sum.Loops = append(sum.Loops, c.Loops...)
}

// RoutesTo computes and times the routes toward the AS with a name or number.
func RoutesTo(n *lab.Network, name string) (*result.ASRoutes, error) {
	g := &n.Graph
	if !g.Interdomain() {
		return nil, errors.New("--routes-to needs links with relationships, and these have none; name an AS-relationship file or an inter-domain lab, or see LSPs' paths with mplslab check")
	}
	dst, err := findAS(g, name)
	if err != nil {
		return nil, err
	}
	began := time.Now()
	m, err := interdomain.New(g)
	if err != nil {
		return nil, err
	}
	routes := m.Toward(dst)
	elapsed := time.Since(began)
	if err := routes.Err(); err != nil {
		return nil, err
	}
	r := &result.ASRoutes{
		Format: result.Format, Name: n.Name, To: g.Nodes[dst].Name, Elapsed: result.MillisOf(elapsed),
		RouteCounts: countRoutes(g, routes), Notes: append([]string{}, n.Notes...),
	}
	ases := everyAS(g)
	slices.SortFunc(ases, func(a, b topology.NodeID) int {
		return cmp.Or(cmp.Compare(routes.Rank(a), routes.Rank(b)), cmp.Compare(g.Nodes[a].AS, g.Nodes[b].AS))
	})
	for _, as := range ases[1:] { // the first is the destination
		route := result.ASRoute{From: g.Nodes[as].Name, Rank: routes.Rank(as).String(), NextHops: []string{}}
		for _, a := range routes.Hops(as) {
			route.NextHops = append(route.NextHops, g.Nodes[g.To(a)].Name)
		}
		r.Routes = append(r.Routes, route)
	}
	return r, nil
}

func everyAS(g *topology.Graph) []topology.NodeID {
	ases := make([]topology.NodeID, len(g.Nodes))
	for i := range ases {
		ases[i] = topology.NodeID(i)
	}
	return ases
}

func findAS(g *topology.Graph, name string) (topology.NodeID, error) {
	all := names(g, everyAS(g))
	i := slices.Index(all, name)
	if number := strings.TrimPrefix(strings.ToUpper(name), "AS"); i < 0 {
		i = slices.IndexFunc(g.Nodes, func(n topology.Node) bool { return fmt.Sprint(n.AS) == number })
	}
	if i < 0 {
		return 0, fmt.Errorf("the map has no AS %q; %s", name, hint.Cure(name, all))
	}
	return topology.NodeID(i), nil
}
