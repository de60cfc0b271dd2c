package lab

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"mplslab/controlplane/topology"
	"mplslab/internal/hint"
)

var nodeShape = shape{what: "a node", keys: []string{"name", "longitude", "latitude", "x", "y", "as"}}

// readNodes reads topology.nodes. An item is a name, or a map that has one.
func (r *reader) readNodes(items []*value) {
	g := &r.lab.Graph
	located := slices.ContainsFunc(g.Nodes, func(n topology.Node) bool { return n.Located })
	var listed names
	for _, v := range items {
		name, o := field{"a node", v}, object{}
		if v.kind == mapping {
			o = r.object(v, nodeShape)
			name = r.required(o, "name")
		}
		if r.define(&listed, "node", name, 0) == "" {
			continue
		}
		id, _ := r.end(name)
		r.readASNumber(id, o.field("as"))
		drawing, degrees := o.field("x").given() || o.field("y").given(), o.field("longitude").given() || o.field("latitude").given()
		switch n := &g.Nodes[id]; {
		case !drawing && !degrees:
			continue
		case drawing && degrees, located && drawing != g.Drawing:
			r.report(v.error("give all routers longitude and latitude, or all x and y", "the coordinates of %q mix degrees with a drawing's", n.Name))
			continue
		case drawing:
			n.X, n.Y = r.coordinate(r.required(o, "x"), math.MaxFloat64), r.coordinate(r.required(o, "y"), math.MaxFloat64)
		default:
			n.X, n.Y = r.coordinate(r.required(o, "longitude"), 180), r.coordinate(r.required(o, "latitude"), 90)
		}
		g.Nodes[id].Located, g.Drawing, located = true, drawing, true
	}
}

func (r *reader) coordinate(f field, most float64) float64 {
	word, ok := r.number(f)
	if !ok {
		return 0
	}
	n, err := strconv.ParseFloat(word, 64)
	if err != nil || !decimal().MatchString(word) || math.Abs(n) > most {
		cure := "give a plain number"
		if most < math.MaxFloat64 {
			cure = fmt.Sprintf("give degrees from -%g to %g, or use x and y for a drawing", most, most)
		}
		r.report(f.error(cure, "%s cannot be %q", f.key, f.text))
		return 0
	}
	return n
}

// noteUnlisted is for the user who misspelt a router that topology.nodes lists.
func (r *reader) noteUnlisted(listed int) {
	if added := r.nodes.all[listed:]; listed > 0 && len(added) > 0 {
		r.note("Links add routers that topology.nodes does not list: %s.", hint.List(added))
	}
}
