package topology

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"

	"mplslab/controlplane/bandwidth"
)

// records is a file as its format lists it. A reader only fills it in, so
// that every format gets the same reading of loops, duplicates and gaps.
type records struct {
	nodes   []nodeRecord
	links   []linkRecord
	demands []demandRecord
	notes   []string

	ases *asMap // in place of nodes and links

	directed      bool // a record is one direction, unless it says bothWays
	parallelMeant bool // an undirected record and its reverse are two links
	outward       int  // links to something outside the network, which have no record
	coordinates   coordinateKind
	listedPlaces  bool // only their order tells longitude from latitude
}

type optional[T comparable] struct {
	value T
	given bool
}

func some[T comparable](v T) optional[T] { return optional[T]{v, true} }

type nodeRecord struct {
	line     int
	id, name string
	at       optional[point]
	as       ASN
}

// ends are the ids of a link's or a demand's nodes.
type ends struct{ from, to string }

type linkRecord struct {
	line int
	name string
	ends
	properties
	statedRelationship
	srlgs    []string
	bothWays bool
}

// properties must agree between the two directions of a link.
type properties struct {
	capacity           bandwidth.Rate
	delay              optional[time.Duration]
	km                 optional[float64]
	metric             int
	failureProbability float64
}

type demandRecord struct {
	line int
	ends
	rate bandwidth.Rate
}

func (r *records) note(format string, args ...any) {
	r.notes = append(r.notes, fmt.Sprintf(format, args...))
}

func (r *records) build(defaults Defaults) (*Imported, error) {
	if r.ases != nil {
		return r.ases.build(defaults, r.notes)
	}
	ids, err := r.indexNodes()
	if err != nil {
		return nil, err
	}
	if len(r.nodes) == 0 {
		return nil, errorAt(0, "check that it is the network's file, and that it is whole", "the file has no nodes")
	}
	listed := r.settleDirections()
	out := &Imported{Graph: Graph{Nodes: r.nameNodes()}, Listed: listed}
	r.placeNodes(&out.Graph)
	var kept []linkRecord
	for _, l := range r.links {
		a, b, err := l.resolve(ids, l.line, "link")
		if err != nil {
			return nil, err
		}
		if a == b {
			out.SelfLoops++
			continue
		}
		kept = append(kept, l)
		out.Graph.Links = append(out.Graph.Links, Link{
			Name: l.name, A: a, B: b, Capacity: l.capacity,
			Metric: max(l.metric, 1), SRLGs: l.srlgs, FailureProbability: l.failureProbability,
		})
	}
	r.links = kept
	if out.SelfLoops > 0 {
		r.note("Links from a router to itself are left out (%d in the file).", out.SelfLoops)
	}
	for _, d := range r.demands {
		from, to, err := d.resolve(ids, d.line, "demand")
		if err != nil {
			return nil, err
		}
		out.Demands = append(out.Demands, Demand{from, to, d.rate})
	}
	if err := r.relate(&out.Graph); err != nil {
		return nil, err
	}
	r.nameLinks(&out.Graph)
	r.fillCapacities(out.Graph.Links, defaults.Capacity)
	if err := r.fillDelays(&out.Graph, defaults.Delay); err != nil {
		return nil, err
	}
	out.Notes = r.notes
	return out, nil
}

func (e ends) resolve(ids map[string]NodeID, line int, what string) (from, to NodeID, err error) {
	for _, id := range []string{e.from, e.to} {
		if _, ok := ids[id]; !ok {
			return 0, 0, errorAt(line, "add it to the file's nodes, or correct the id", "a %s names the unknown node %q", what, id)
		}
	}
	return ids[e.from], ids[e.to], nil
}

// indexNodes drops records that only repeat an earlier one.
func (r *records) indexNodes() (map[string]NodeID, error) {
	ids := make(map[string]NodeID, len(r.nodes))
	var kept []nodeRecord
	for _, n := range r.nodes {
		i, seen := ids[n.id]
		if !seen {
			ids[n.id] = NodeID(len(kept))
			kept = append(kept, n)
		} else if first := kept[i]; first.name != n.name || first.at != n.at {
			return nil, errorAt(n.line, "give each node its own id", "node %q differs from the one with that id on line %d", n.id, first.line)
		}
	}
	if repeats := len(r.nodes) - len(kept); repeats > 0 {
		r.note("A node that is listed again is one router (%d repeated in the file).", repeats)
	}
	r.nodes = kept
	return ids, nil
}

// nameNodes renames every holder of a shared name, so that the bare name can
// never be taken for the wrong one.
func (r *records) nameNodes() []Node {
	uses := map[string]int{}
	numeric := 0
	for _, n := range r.nodes {
		name := cmp.Or(n.name, n.id)
		uses[name]++
		if decimal().MatchString(name) {
			numeric++
		}
	}
	if numeric > 0 {
		r.note("%d of %d routers have only a number in the file, and it is their name.", numeric, len(r.nodes))
	}
	nodes := make([]Node, len(r.nodes))
	var renamed []string
	for i, n := range r.nodes {
		name := cmp.Or(n.name, n.id)
		if uses[name] > 1 {
			name = unusedName(name+"#"+n.id, uses)
			renamed = append(renamed, name)
		}
		nodes[i].Name = name
	}
	if len(renamed) > 0 {
		r.note("%d routers share their names, so their ids are added, as in %q.", len(renamed), renamed[0])
	}
	return nodes
}

func unusedName(name string, uses map[string]int) string {
	for uses[name] > 0 {
		name += "+"
	}
	uses[name]++
	return name
}

// nameLinks gives a name of its own to every link that a fault could not
// otherwise single out.
func (r *records) nameLinks(g *Graph) {
	pair := func(l Link) [2]NodeID { return [2]NodeID{min(l.A, l.B), max(l.A, l.B)} }
	between, uses := map[[2]NodeID]int{}, map[string]int{}
	for _, l := range g.Links {
		between[pair(l)]++
		uses[l.Name]++
	}
	serial := map[string]int{}
	var renamed, parallel []string
	for i, l := range g.Links {
		shared := l.Name != "" && uses[l.Name] > 1
		if shared || l.Name == "" && between[pair(l)] > 1 {
			stem := cmp.Or(l.Name, g.Nodes[min(l.A, l.B)].Name+"-"+g.Nodes[max(l.A, l.B)].Name)
			serial[stem]++
			g.Links[i].Name = unusedName(stem+"#"+strconv.Itoa(serial[stem]), uses)
		}
		if shared {
			renamed = append(renamed, g.Links[i].Name)
		}
		if between[pair(l)] > 1 {
			parallel = append(parallel, g.Links[i].Name)
		}
	}
	if len(renamed) > 0 {
		r.note("%d links share their names, so they are numbered, as in %q.", len(renamed), renamed[0])
	}
	if len(parallel) > 0 {
		r.note("%d links, such as %q, run parallel to another; each is a link of its own and fails alone.", len(parallel), parallel[0])
	}
}

func (r *records) fillCapacities(links []Link, fallback bandwidth.Rate) {
	// No link is this fast: the file counts in bit/s or in some unit of its own.
	const implausible = 100_000 * bandwidth.Gbps
	otherUnit := slices.ContainsFunc(links, func(l Link) bool { return l.Capacity >= implausible })
	missing := 0
	for i := range links {
		if otherUnit || links[i].Capacity == 0 {
			links[i].Capacity = fallback
			missing++
		}
	}
	if otherUnit {
		r.note("The file's capacities are too large to be Mbit/s and are not used; every link takes %v.", fallback)
	} else if missing > 0 {
		r.note("%d of %d links have no capacity in the file and take %v.", missing, len(links), fallback)
	}
}
