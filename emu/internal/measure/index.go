package measure

import (
	"slices"

	"mplslab/controlplane/topology"
	"mplslab/emu/internal/event"
)

// index finds a trial's events and flows without a search, which for each of
// ten thousand LSPs would take minutes.
type index struct {
	events map[subject][]*event.Event // each in order of time
	pauses map[topology.NodeID][]*event.Event
	flows  map[int]*Flow
}

type subject struct {
	kind event.Kind
	lsp  int
}

// indexEvents is called anew whenever the events may have changed.
func (t *Trial) indexEvents() {
	t.index = index{events: map[subject][]*event.Event{}, pauses: map[topology.NodeID][]*event.Event{}}
	for i := range t.Events {
		if e := &t.Events[i]; e.Kind == event.Late {
			t.index.pauses[e.Router] = append(t.index.pauses[e.Router], e)
		} else {
			key := subject{e.Kind, e.LSP}
			t.index.events[key] = append(t.index.events[key], e)
		}
	}
}

// flowOf returns nil for an LSP that is not measured.
func (t *Trial) flowOf(lsp int) *Flow {
	if t.index.flows == nil {
		t.index.flows = map[int]*Flow{}
		for i := range t.Flows {
			t.index.flows[t.Flows[i].LSP] = &t.Flows[i]
		}
	}
	return t.index.flows[lsp]
}

// pattern is what to look for.
type pattern struct {
	subject
	test func(*event.Event) bool // may be nil
}

// did matches the LSP's events of one kind.
func (f *Flow) did(kind event.Kind) pattern { return pattern{subject: subject{kind, f.LSP}} }

func (p pattern) where(test func(*event.Event) bool) pattern { return pattern{p.subject, test} }

func (p pattern) by(routers ...topology.NodeID) pattern {
	return p.where(func(e *event.Event) bool { return slices.Contains(routers, e.Router) })
}

func (t *Trial) all(in Span, p pattern) (found []*event.Event) {
	if t.index.events == nil {
		t.indexEvents()
	}
	for _, e := range t.index.events[p.subject] {
		if in.holds(e.At) && (p.test == nil || p.test(e)) {
			found = append(found, e)
		}
	}
	return found
}

func (t *Trial) first(in Span, p pattern) *event.Event {
	if found := t.all(in, p); len(found) > 0 {
		return found[0]
	}
	return nil
}

func (t *Trial) last(in Span, p pattern) *event.Event {
	if found := t.all(in, p); len(found) > 0 {
		return found[len(found)-1]
	}
	return nil
}
