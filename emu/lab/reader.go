package lab

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"mplslab/controlplane/topology"
	"mplslab/internal/hint"
)

// maxErrors keeps one mistake, repeated down a long list, from filling the screen.
const maxErrors = 10

// reader builds a Lab. It goes on after an error, to report the others too,
// but leaves out those that only follow from an earlier one.
type reader struct {
	lab    Lab
	dir    string // what topology.file is relative to
	folder string // dir, as an absolute path
	errors []*Error

	generated bool               // the source is a generator's short form, and no file
	root      *value             // the lab, after its overrides
	surveyed  *topology.Imported // nil until the topology has been read without an error
	stated    statedTopology

	graphRead     bool // whether nodes and links can be looked up
	nodes, links  names
	hosts         names
	srlgs         names
	classes, lsps names
	arcs          map[[2]topology.NodeID][]topology.Arc
	nodeLinks     map[topology.NodeID][]topology.LinkID // made, like srlgLinks, when first needed
	srlgLinks     map[string][]topology.LinkID
	linkMTU       int // for the links that state none
	teClasses     []teClass
	demands       []topology.Demand
	queueing      queueingPlaces
	ases          asReading
}

func (r *reader) full() bool { return len(r.errors) >= maxErrors }

func (r *reader) report(e *Error) {
	// An alias brings its anchor's fault to every place that uses it.
	if !r.full() && !slices.ContainsFunc(r.errors, func(old *Error) bool { return *old == *e }) {
		r.errors = append(r.errors, e)
	}
}

func (r *reader) err() error {
	if len(r.errors) == 1 {
		return r.errors[0]
	}
	// Sections are not read in the order in which they are written.
	slices.SortStableFunc(r.errors, func(a, b *Error) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line))
	})
	all := make([]error, len(r.errors))
	for i, e := range r.errors {
		all[i] = e
	}
	return errors.Join(all...)
}

func (r *reader) note(format string, args ...any) {
	r.lab.Notes = append(r.lab.Notes, fmt.Sprintf(format, args...))
}

// field is a key and its value. The value is nil if the key was left out, and
// the methods that read a field then return the default.
type field struct {
	key string
	*value
}

func (f field) given() bool { return f.value != nil }

// object is a map whose keys have been checked.
type object struct {
	place
	what   string
	fields map[string]*value
	faulty bool // a key that seems to be missing may only be misspelt
}

func (o object) field(key string) field { return field{key, o.fields[key]} }

// shape is the keys that one kind of map may have.
type shape struct {
	what      string
	keys      []string
	spellings map[string]string // other spellings of keys
}

func (r *reader) object(v *value, s shape) object {
	o := object{what: s.what, fields: map[string]*value{}}
	if v == nil {
		return o
	}
	o.place = v.place
	if v.kind != mapping && !v.null {
		r.report(v.error("write a map with keys from "+strings.Join(s.keys, ", "), "%s is %s, not a map", s.what, v.describe()))
		o.faulty = true
	}
	for _, e := range v.entries {
		key := strings.ToLower(e.key)
		key = cmp.Or(s.spellings[key], key)
		switch {
		case (key == "links" || key == "nodes") && slices.Contains(s.keys, "topology"):
			r.report(e.error(`put it under "topology"`, "unknown key %q in %s", e.key, s.what))
		case !slices.Contains(s.keys, key):
			r.report(e.error(keyCure(e, s.keys), "unknown key %q in %s", e.key, s.what))
		case o.fields[key] != nil:
			r.report(e.error("keep one of them", "the key %q is given twice", e.key))
		default:
			o.fields[key] = e.value
			continue
		}
		o.faulty = true
	}
	return o
}

func keyCure(e entry, keys []string) string {
	switch {
	case e.value.null && strings.Contains(e.key, ":"):
		return "put a plain space after the colon"
	case e.value.null && e.key != "" && e.key[0] >= '0' && e.key[0] <= '9':
		return "a comma ends a value, so " + commaCure
	}
	return hint.Cure(e.key, keys)
}

func (r *reader) required(o object, key string) field {
	f := o.field(key)
	if !f.given() && !o.faulty {
		r.report(o.error("add it", "%s has no %q", o.what, key))
	}
	return f
}

func (r *reader) list(f field) []*value {
	if !f.given() || f.null {
		return nil
	}
	if f.kind != list {
		r.report(f.error(`start each item with "- ", or put the items in [ ]`, "%s is %s, not a list", f.key, f.describe()))
	}
	return f.items
}

// names numbers the things of one kind, in order of appearance.
type names struct {
	index map[string]int
	all   []string
	at    []place
	// partial is set when a definition could not be read, so that its uses
	// are not reported too.
	partial bool
}

func (n *names) add(name string, at place, index int) {
	if n.index == nil {
		n.index = map[string]int{}
	}
	n.index[name] = index
	n.all, n.at = append(n.all, name), append(n.at, at)
}

func (r *reader) define(n *names, what string, f field, index int) string {
	name, ok := r.text(f)
	if !ok {
		n.partial = true
		return ""
	}
	if _, taken := n.index[name]; !taken {
		n.add(name, f.place, index)
	} else if !r.full() {
		r.report(f.error("give each its own name", "the %s %q is defined twice (first at %v)", what, name, n.at[slices.Index(n.all, name)]))
	}
	return name
}

// lookUp finds what a field names; section is where such things are defined.
func (r *reader) lookUp(n *names, what, section string, f field) (int, bool) {
	name, ok := r.text(f)
	if !ok {
		return 0, false
	}
	index, ok := n.index[name]
	if !ok && !n.partial && !r.full() {
		cure := "define it under " + section
		if len(n.all) > 0 {
			cure = hint.Cure(name, n.all)
		}
		r.report(f.error(cure, "unknown %s %q", what, name))
	}
	return index, ok
}

// blame picks where to report values that clash: at an override if one of
// them came from there, since the file was sound without it.
func blame(fields ...field) place {
	for _, f := range fields {
		if f.given() && f.overridden() {
			return f.place
		}
	}
	return fields[0].place
}

func (r *reader) noteOnce(note string) {
	if !slices.Contains(r.lab.Notes, note) {
		r.lab.Notes = append(r.lab.Notes, note)
	}
}
