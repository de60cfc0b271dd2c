package lab

import (
	"cmp"
	"fmt"
	"slices"

	"mplslab/controlplane"
	"mplslab/controlplane/topology"
)

// maxLSPs is what RSVP-TE's 16-bit tunnel ID can number.
const maxLSPs = 65535

var lspShape = shape{
	what:        "an LSP",
	keys:        []string{"name", "from", "to", "class", "bandwidth", "load", "path", "scheme", "require_protection", "priority", "setup_priority", "hold_priority", "carries"},
	unsupported: map[string]string{"max_delay": "offline plans"},
}

func (r *reader) readLSPs(f field) {
	items := r.list(f)
	r.lsps.partial = f.given() && !f.null && f.kind != list
	if len(items) > maxLSPs {
		r.report(items[maxLSPs].error(fmt.Sprintf("use at most %d", maxLSPs), "the lab has %d LSPs", len(items)))
		r.lsps.partial = true
		return
	}
	taken, single := map[string]bool{}, 0
	for _, v := range items {
		if !isLSPSet(v) {
			taken[itemName(v)] = true
			single++
		}
	}
	if sets := len(items) - single; sets > maxLSPSets {
		r.report(f.error(fmt.Sprintf("use at most %d", maxLSPSets), "the lab has %d sets of LSPs", sets))
		r.lsps.partial = true
		return
	}
	for _, v := range items {
		if isLSPSet(v) {
			r.readLSPSet(v, maxLSPs-len(r.lab.LSPs)-single, taken)
			continue
		}
		single--
		o, at := r.object(v, lspShape), v.place
		if scheme := o.field("scheme"); scheme.given() {
			at = scheme.place
		}
		r.readLoad(o)
		r.lab.LSPs, r.lab.lspPlaces = append(r.lab.LSPs, r.lsp(o)), append(r.lab.lspPlaces, at)
	}
}

// LSPError gives the file and line to a fault that shows only when an LSP is placed.
func (l *Lab) LSPError(lsp int, err error) error {
	at := place{file: l.Name}
	if len(l.lspPlaces) == len(l.LSPs) { // a program may have made or changed the lab
		at = l.lspPlaces[lsp]
	}
	return at.wrap(fmt.Errorf("LSP %q: %w", l.LSPs[lsp].Name, err), "")
}

// service reads what an LSP asks of the network, wherever it runs.
func (r *reader) service(o object, class field) controlplane.Request {
	lsp := controlplane.Request{
		Bandwidth:         r.rate(o.field("bandwidth"), 0, 0),
		RequireProtection: r.boolean(o.field("require_protection"), false),
	}
	lsp.Class, _ = r.class(class)
	lsp.Priority = r.priorities(o, lsp.Class.Type, lsp.Class.Priority)
	if text, ok := r.text(o.field("scheme")); ok {
		var err error
		if lsp.Scheme, err = controlplane.ParseScheme(text); err != nil {
			r.report(o.field("scheme").wrap(err, "leave it out, and the rules choose"))
		}
	}
	return lsp
}

func (r *reader) lsp(o object) controlplane.Request {
	name := r.define(&r.lsps, "LSP", r.required(o, "name"), len(r.lab.LSPs))
	lsp := r.service(o, o.field("class"))
	lsp.Name = name
	var hasFrom, hasTo bool
	lsp.From, hasFrom = r.node(r.required(o, "from"))
	if lsp.To, hasTo = r.node(r.required(o, "to")); hasTo {
		r.readCarries(o.field("carries"), lsp.Name, lsp.To)
	}
	switch path := o.field("path"); {
	case !hasFrom || !hasTo:
	case r.isExternal(lsp.From):
		r.report(o.field("from").error("configure it in the router that you run there, and leave it out of the lab",
			"the LSP %q starts at the external node %q", lsp.Name, r.nodeName(lsp.From)))
	case lsp.From == lsp.To:
		r.report(blame(o.field("to"), o.field("from")).error("give it two different ends", "the LSP %q starts and ends at %q", lsp.Name, r.nodeName(lsp.To)))
	case path.given():
		lsp.Path = r.path(o, lsp)
	}
	return lsp
}

// path is nil for an empty list, which is how an override hands the choice back to CSPF.
func (r *reader) path(o object, lsp controlplane.Request) topology.Path {
	f := o.field("path")
	hops := r.list(f)
	if len(hops) == 0 {
		return nil
	}
	nodes := make([]topology.NodeID, len(hops))
	seen := map[topology.NodeID]bool{}
	for i, hop := range hops {
		var ok bool
		if nodes[i], ok = r.node(field{"a hop of the path", hop}); !ok {
			return nil
		}
		if seen[nodes[i]] {
			r.report(hop.error("name each router once", "the path passes %q twice", hop.text))
			return nil
		}
		seen[nodes[i]] = true
	}
	if first, last := nodes[0], nodes[len(nodes)-1]; first != lsp.From || last != lsp.To {
		r.report(blame(f, o.field("from"), o.field("to")).error(
			fmt.Sprintf("list every router from %q to %q, both included", r.nodeName(lsp.From), r.nodeName(lsp.To)),
			"the path runs from %q to %q", r.nodeName(first), r.nodeName(last)))
		return nil
	}
	var path topology.Path
	links := r.lab.Graph.Links
	for i := 1; i < len(nodes); i++ {
		arcs := r.usable(nodes[i-1], nodes[i], hops[i].place)
		if len(arcs) == 0 {
			return nil
		}
		if len(arcs) > 1 {
			r.noteOnce("Where a stated path has parallel links to choose from, it takes the first of those with the lowest metric.")
		}
		path = append(path, slices.MinFunc(arcs, func(a, b topology.Arc) int {
			return cmp.Compare(links[a.Link()].Metric, links[b.Link()].Metric)
		}))
	}
	return path
}

// usable is between, less the arcs that run against a one-way link.
func (r *reader) usable(from, to topology.NodeID, at place) []topology.Arc {
	all := r.between(from, to, at)
	arcs := slices.DeleteFunc(slices.Clone(all), func(a topology.Arc) bool {
		l := r.lab.Graph.Links[a.Link()]
		return l.OneWay && l.A != from
	})
	if len(arcs) == 0 && len(all) > 0 {
		r.report(at.error("take another path, or add a link in this direction",
			"the path goes from %q to %q, against a one-way link", r.nodeName(from), r.nodeName(to)))
	}
	return arcs
}
