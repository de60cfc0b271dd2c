package lab

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"mplslab/controlplane/topology"
	"mplslab/internal/hint"
)

const maxFlaps = 1000

var (
	// An item of "together" has the same shape, so that a key in the wrong place gets a better cure than "unknown".
	faultShape = shape{what: "a fault", keys: []string{"link", "node", "srlg", "each", "start", "end", "together", "kind", "flap", "after"}}
	flapShape  = shape{what: "flap", keys: []string{"count", "down", "up"}}

	// kindsOf has the default first.
	kindsOf = map[Target][]FaultKind{Link: {Silent, Carrier, OneWay}, Node: {Crash, Freeze}, SRLG: {Silent, Carrier}}
	nouns   = map[Target]string{Link: "a link", Node: "a node", SRLG: "an SRLG"}
)

// Kinds returns the ways in which a target can fail, the default first.
func (t Target) Kinds() []FaultKind { return slices.Clone(kindsOf[t]) }

func (r *reader) readFaults(f field) {
	r.srlgs.partial = !r.graphRead
	for _, l := range r.lab.Graph.Links {
		for _, name := range l.SRLGs {
			if _, known := r.srlgs.index[name]; !known {
				r.srlgs.add(name, place{}, len(r.srlgs.all))
			}
		}
	}
	before := len(r.errors)
	var changes [][]placedChange // by trial
	for _, v := range r.list(f) {
		o := r.object(v, faultShape)
		subject, ok := r.subject(o)
		if !ok {
			continue
		}
		if subject.key == "together" {
			r.refuse(o, "give it to each item of the list", `beside "together"`, "kind", "after")
			r.refuse(o, "make the flapping link a fault of its own", `beside "together"`, "flap")
			fault, placed := r.together(subject)
			r.lab.Faults, changes = append(r.lab.Faults, fault), append(changes, placed)
			continue
		}
		r.refuse(o, "list the failures of one trial as together: [{...}, {..., after: 100ms}]", `outside "together"`, "after")
		if isChange(subject) {
			c := r.change(o, subject)
			r.lab.Faults, changes = append(r.lab.Faults, Fault{Changes: []Change{c.Change}}), append(changes, []placedChange{c})
			continue
		}
		r.lab.Faults = append(r.lab.Faults, Fault{Each: subject.key == "each", Failures: []Failure{r.failure(o, subject)}})
	}
	if len(r.errors) == before && !r.lsps.partial {
		r.checkChanges(changes)
	}
}

// subject returns the one key that says what fails.
func (r *reader) subject(o object) (field, bool) {
	var given []field
	for _, key := range []string{"link", "node", "srlg", "each", "start", "end", "together"} {
		if f := o.field(key); f.given() {
			given = append(given, f)
		}
	}
	switch {
	case o.faulty:
	case r.ases.wanted && r.refuse(o, "give a flow its start under interdomain.flows", inInterdomain, "start", "end"):
	case len(given) == 0:
		r.report(o.error("add link: [A, B], node: NAME, srlg: NAME, each: link, start: LSP or end: LSP", "a fault does not say what fails"))
	case len(given) > 1:
		r.report(blame(given[1], given[0]).error("keep one of them, or set the whole list", "a fault has both %q and %q", given[0].key, given[1].key))
	default:
		return given[0], true
	}
	return field{}, false
}

// refuse reports those of the keys that are given, and returns whether any is.
func (r *reader) refuse(o object, cure, where string, keys ...string) (found bool) {
	for _, key := range keys {
		if f := o.field(key); f.given() {
			r.report(f.error(cure, "%q cannot be used %s", key, where))
			found = true
		}
	}
	return found
}

func (r *reader) failure(o object, subject field) Failure {
	f := Failure{Target: Target(subject.key)}
	switch f.Target {
	case Link:
		f.Arc = r.faultArc(subject)
	case Node:
		f.Node = r.failingNode(subject)
	case SRLG:
		r.lookUp(&r.srlgs, "SRLG", "topology.links, by giving links srlg: NAME", subject)
		f.SRLG = subject.text
	default:
		before := len(r.errors)
		if f.Target = keyword(r, subject, []Target{Link, Node, SRLG}); len(r.errors) > before {
			return f // the target says how to read the rest
		}
		if f.Target == SRLG && len(r.srlgs.all) == 0 {
			r.noteOnce("No link has an srlg, so each: srlg stands for no fault.")
		}
	}
	f.Kind = r.faultKind(o.field("kind"), f.Target, subject)
	if flap := o.field("flap"); flap.given() && f.Target == Link {
		f.Flap = r.flap(r.object(flap.value, flapShape))
	} else if flap.given() {
		r.report(blame(flap, subject).error(`remove "flap", which is for links`, "%s cannot flap", nouns[f.Target]))
	}
	return f
}

func (r *reader) faultKind(f field, target Target, subject field) FaultKind {
	word, _ := r.word(f)
	for _, kind := range slices.Concat(kindsOf[Link], kindsOf[Node]) {
		if sameKeyword(word, string(kind)) && !slices.Contains(kindsOf[target], kind) {
			r.report(blame(f, subject).error(hint.UseOneOf(spell(kindsOf[target])), "kind %q does not suit %s", f.text, nouns[target]))
			return kind
		}
	}
	return keyword(r, f, kindsOf[target])
}

func (r *reader) flap(o object) Flap {
	if len(o.fields) < len(flapShape.keys) && !o.faulty {
		r.report(o.error("write it like {count: 3, down: 20ms, up: 30ms}", `flap needs all of "count", "down" and "up"`))
	}
	return Flap{
		Count: whole(r, o.field("count"), 0, 1, maxFlaps),
		Down:  r.duration(o.field("down"), 0, atLeast(time.Millisecond)),
		Up:    r.duration(o.field("up"), 0, atLeast(time.Millisecond)),
	}
}

// together reads the failures and changes of one trial, and sorts each by time.
func (r *reader) together(f field) (fault Fault, changes []placedChange) {
	before, first := len(r.errors), waitSpan.most
	var items []*value // of the failures
	for _, v := range r.list(f) {
		o := r.object(v, faultShape)
		if r.refuse(o, "list single links, nodes, SRLGs, starts and ends, each with its after", `inside "together"`, "each", "together", "flap") {
			continue
		}
		subject, ok := r.subject(o)
		if !ok {
			continue
		}
		after := r.duration(o.field("after"), 0, waitSpan)
		if first = min(first, after); isChange(subject) {
			changes = append(changes, r.change(o, subject))
			changes[len(changes)-1].After = after
		} else {
			fault.Failures, items = append(fault.Failures, r.failure(o, subject)), append(items, v)
			fault.Failures[len(items)-1].After = after
		}
	}
	// An item whose error was reported before, through an alias, is missing too.
	if len(r.errors) > before || r.full() || !r.graphRead || len(items)+len(changes) != len(f.items) {
		return Fault{}, nil
	}
	if len(f.items) < 2 {
		r.report(f.error(`add another, or write the fault without "together"`, "together needs two failures or more"))
		return Fault{}, nil
	}
	r.checkApart(fault.Failures, items)
	if first != 0 {
		r.report(f.error("after counts from the first failure, so leave it out there", "the first failure has after: %v", first))
	}
	slices.SortStableFunc(fault.Failures, func(a, b Failure) int { return cmp.Compare(a.After, b.After) })
	slices.SortStableFunc(changes, func(a, b placedChange) int { return cmp.Compare(a.After, b.After) })
	for _, c := range changes {
		fault.Changes = append(fault.Changes, c.Change)
	}
	return fault, changes
}

// checkApart refuses failures that overlap, since a link that is down cannot fail again.
func (r *reader) checkApart(failures []Failure, items []*value) {
	owner, failed := map[topology.LinkID]int{}, map[topology.NodeID]bool{}
	for i, f := range failures {
		if f.Target == Node && failed[f.Node] {
			r.report(items[i].error("keep one of them", "%s fails twice", r.failureName(f)))
			return
		}
		failed[f.Node] = failed[f.Node] || f.Target == Node
		for _, id := range r.linksOf(f) {
			if j, taken := owner[id]; taken {
				l := r.lab.Graph.Links[id]
				r.report(items[i].error("a link can fail only once in a trial, so keep one of them", "%s and %s share the link between %q and %q",
					r.failureName(failures[j]), r.failureName(f), r.nodeName(l.A), r.nodeName(l.B)))
				return
			}
			owner[id] = i
		}
	}
}

func (r *reader) linksOf(f Failure) []topology.LinkID {
	if f.Target == Link {
		return []topology.LinkID{f.Arc.Link()}
	}
	if r.nodeLinks == nil {
		r.nodeLinks, r.srlgLinks = map[topology.NodeID][]topology.LinkID{}, map[string][]topology.LinkID{}
		for i, l := range r.lab.Graph.Links {
			id := topology.LinkID(i)
			r.nodeLinks[l.A], r.nodeLinks[l.B] = append(r.nodeLinks[l.A], id), append(r.nodeLinks[l.B], id)
			for _, name := range l.SRLGs {
				r.srlgLinks[name] = append(r.srlgLinks[name], id)
			}
		}
	}
	if f.Target == Node {
		return r.nodeLinks[f.Node]
	}
	return r.srlgLinks[f.SRLG]
}

func (r *reader) failureName(f Failure) string {
	switch g := &r.lab.Graph; f.Target {
	case Node:
		return fmt.Sprintf("node %q", r.nodeName(f.Node))
	case SRLG:
		return fmt.Sprintf("SRLG %q", f.SRLG)
	default:
		return fmt.Sprintf("link [%q, %q]", r.nodeName(g.From(f.Arc)), r.nodeName(g.To(f.Arc)))
	}
}

func (r *reader) faultArc(f field) topology.Arc {
	if f.kind == scalar {
		i, _ := r.lookUp(&r.links, "link", "topology.links with a name, or give its ends, like [A, B]", f)
		return topology.LinkID(i).Forward()
	}
	if len(f.items) != 2 {
		r.report(f.error("give its two ends, like [A, B], or its name", "link is not a pair of routers"))
		return 0
	}
	from, hasFrom := r.node(field{"an end of the link", f.items[0]})
	to, hasTo := r.node(field{"an end of the link", f.items[1]})
	if !hasFrom || !hasTo {
		return 0
	}
	arcs := r.between(from, to, f.place)
	if len(arcs) == 1 {
		return arcs[0]
	}
	if len(arcs) > 1 && !r.full() {
		var named []string
		for _, a := range arcs {
			if name := r.lab.Graph.Links[a.Link()].Name; name != "" {
				named = append(named, name)
			}
		}
		cure := "give the link a name under topology.links, and write link: NAME"
		if len(named) == len(arcs) {
			cure = "name it: write link: NAME with one of " + hint.List(named)
		}
		r.report(f.error(cure, "there are %d links between %q and %q", len(arcs), r.nodeName(from), r.nodeName(to)))
	}
	return 0
}
