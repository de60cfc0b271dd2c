package lab

import (
	"errors"
	"slices"

	"mplslab/controlplane/topology"
)

// Network is the topology of a lab or a topology file, whether or not it could run.
type Network struct {
	Name string
	// The Format of a lab is "lab file", and the Notes are those on its topology.
	topology.Imported
	// CannotRun is the error that [Load] gives, if any.
	CannotRun error

	read *reader
}

// Survey is [Load] for the network alone. It also takes one that has no links or is too large to run.
func Survey(source string, overrides ...string) (*Network, error) {
	r := &reader{}
	_, err := r.load(source, overrides)
	overridden := func(e *Error) bool { return place{e.File, e.Line}.overridden() }
	if e, ok := errors.AsType[*Error](err); r.surveyed == nil || ok && overridden(e) || slices.ContainsFunc(r.errors, overridden) {
		return nil, err
	}
	n := &Network{Name: r.lab.Name, Imported: *r.surveyed, CannotRun: err, read: r}
	n.Graph = r.lab.Graph // which by now has its external nodes
	return n, nil
}

// survey keeps what the topology key has given, before anything is asked of it.
func (r *reader) survey(imported *topology.Imported, bare bool) {
	s := topology.Imported{Format: "lab file", Listed: len(r.lab.Graph.Links), Demands: slices.Clone(r.demands), Notes: slices.Clone(r.lab.Notes)}
	if imported != nil {
		s.Listed += imported.Listed - len(imported.Graph.Links)
		if s.SelfLoops = imported.SelfLoops; bare {
			s.Format = imported.Format
		}
	}
	r.surveyed = &s
}
