package lab

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"mplslab/controlplane/topology"
	"mplslab/internal/lazy"
)

var (
	generatorKinds = []string{"ring", "ladder", "grid", "waxman"}
	generateShape  = shape{what: "topology.generate", keys: []string{"kind", "size", "alpha", "beta", "seed"}}
	generatorSize  = lazy.Regexp(`^(\d{1,9})(?:\s*[x×]\s*(\d{1,9}))?$`)
)

const generatorExamples = "ring:8, ladder:4, grid:4x5 or waxman:50"

// expandGenerator turns the short form, kind:size, into the map.
func expandGenerator(at place, short string) (*value, bool) {
	kind, size, ok := strings.Cut(short, ":")
	return &value{place: at, kind: mapping, entries: []entry{
		{at, "kind", &value{place: at, text: kind}}, {at, "size", &value{place: at, text: size}},
	}}, ok
}

var generatorSource = lazy.Regexp(`^(?i:ring|ladder|grid|waxman):|^\pL+:\d+(?:x\d+)?$`)

// generatedLab reads a source such as ring:8 as a bare topology with no text.
func (r *reader) generatedLab(source string, overrides []override) error {
	at := place{file: source}
	v, _ := expandGenerator(at, source)
	r.lab.Name = strings.ToLower(strings.Replace(source, ":", "-", 1))
	return r.bareTopology(source, "", append([]override{{at, "topology.generate", v}}, overrides...))
}

// generate reads topology.generate. It is nil after an error.
func (r *reader) generate(f field, defaults topology.Defaults) *topology.Imported {
	v, before := f.value, len(r.errors)
	if f.kind != mapping {
		var ok bool
		if v, ok = expandGenerator(f.place, f.text); !ok {
			r.report(f.error("write it like "+generatorExamples+", or as a map with kind and size", "generate is %s", f.describe()))
			return nil
		}
	}
	o := r.object(v, generateShape)
	kind := keyword(r, r.required(o, "kind"), generatorKinds)
	if len(r.errors) > before {
		return nil
	}
	size, columns := r.generatorSize(r.required(o, "size"), kind)
	waxman := topology.Waxman{Routers: size, Alpha: r.aboveZero(o.field("alpha"), 1), Beta: r.aboveZero(o.field("beta"), 1000)}
	seed := whole(r, o.field("seed"), r.lab.Seed, 0, math.MaxUint64)
	for _, key := range []string{"alpha", "beta", "seed"} {
		if extra := o.field(key); extra.given() && kind != "waxman" {
			r.report(extra.error("remove it", "%s is for a Waxman network, and this is a %s", key, kind))
		}
	}
	if len(r.errors) > before {
		return nil
	}

	var g *topology.Graph
	var err error
	switch kind {
	case "ring":
		g, err = topology.Ring(size)
	case "ladder":
		g, err = topology.Ladder(size)
	case "grid":
		g, err = topology.Grid(size, columns)
	default:
		g, err = waxman.Draw(seed)
		r.note("The network is drawn at random on a square of 2000 km, with seed %d.", seed)
	}
	if err != nil {
		r.report(blame(o.field("size"), o.field("alpha"), o.field("beta")).wrap(err, ""))
		return nil
	}
	for i := range g.Links {
		l := &g.Links[i]
		l.Capacity, l.Delay = defaults.Capacity, *cmp.Or(defaults.Delay, &l.Delay)
	}
	return &topology.Imported{Format: "generated", Graph: *g, Listed: len(g.Links)}
}

func (r *reader) generatorSize(f field, kind string) (size, columns int) {
	if !f.given() {
		return 0, 0
	}
	parts := generatorSize().FindStringSubmatch(strings.ToLower(strings.TrimSpace(f.text)))
	if parts == nil || (parts[2] != "") != (kind == "grid") {
		cure := map[string]string{"grid": "rows and columns, as in grid:4x5", "ladder": "the number of rungs, as in ladder:4"}[kind]
		r.report(f.error("give "+cmp.Or(cure, fmt.Sprintf("the number of routers, as in %s:20", kind)), "the size is %s", f.describe()))
		return 0, 0
	}
	size, _ = strconv.Atoi(parts[1])    // nine digits fit
	columns, _ = strconv.Atoi(parts[2]) // 0 if there are none
	return size, columns
}

// aboveZero is amount for a key that is 0 only when it is left out.
func (r *reader) aboveZero(f field, most float64) float64 {
	before := len(r.errors)
	n := r.amount(f, most, "")
	if f.given() && n == 0 && len(r.errors) == before {
		r.report(f.error("give a number above 0", "%s cannot be %q", f.key, f.text))
	}
	return n
}
