package lab

import "time"

// Change starts or ends an LSP during a trial.
type Change struct {
	LSP    int // an index into the lab's LSPs
	Starts bool
	After  time.Duration // from the first item of the fault
}

// Scheduled reports, by LSP, whether some fault starts it. Such an LSP is not up at first.
func (l *Lab) Scheduled() []bool {
	scheduled := make([]bool, len(l.LSPs))
	for _, f := range l.Faults {
		for _, c := range f.Changes {
			scheduled[c.LSP] = scheduled[c.LSP] || c.Starts
		}
	}
	return scheduled
}

type placedChange struct {
	Change
	at place
}

func isChange(subject field) bool { return subject.key == "start" || subject.key == "end" }

func (r *reader) change(o object, subject field) placedChange {
	r.refuse(o, "remove it; it is for what fails", `beside "`+subject.key+`"`, "kind", "flap")
	lsp, _ := r.lookUp(&r.lsps, "LSP", "lsps", subject)
	return placedChange{Change{LSP: lsp, Starts: subject.key == "start"}, subject.place}
}

// checkChanges refuses to start an LSP that is up, or to end one that is not.
// Every trial begins from the lab's first state.
func (r *reader) checkChanges(trials [][]placedChange) {
	if len(r.lab.LSPs) == 0 {
		return
	}
	scheduled := r.lab.Scheduled()
	for _, changes := range trials {
		made := map[Change]time.Duration{} // by LSP and kind of change
		for _, c := range changes {
			name, kind := r.lab.LSPs[c.LSP].Name, Change{LSP: c.LSP, Starts: c.Starts}
			_, twice := made[kind]
			start, started := made[Change{LSP: c.LSP, Starts: true}]
			started, made[kind] = started && start < c.After, c.After
			switch {
			case twice:
				r.report(c.at.error("an LSP can start once and end once in a trial, so keep one of them", "LSP %q is named twice", name))
			case !c.Starts && scheduled[c.LSP] && !started:
				r.report(c.at.error("an LSP that any fault starts is not up at first, so write together: [{start: LSP}, {end: LSP, after: 100ms}]",
					"LSP %q ends before it has started", name))
			}
		}
	}
}
