package rules

import (
	"cmp"
	"slices"
	"strings"

	"mplslab/controlplane/internal/scheme"
)

// Choice is what the tables have settled for an LSP. Later stages start from it.
type Choice struct {
	chosen choice
	resume stage // the first that no goto has skipped
}

// Named is the choice of an LSP that names its scheme: no table of stages A, B
// and C applies to it, and those of F and O do.
func Named(name string) Choice { return Choice{schemeNamed(name), stageF} }

// Scheme returns the scheme's name.
func (c Choice) Scheme() string { return choices[c.chosen].scheme }

// skips reports whether the LSP goes past the tables of a stage. It keeps the scheme none a baseline, which nothing rescues after a fault.
func (c Choice) skips(s stage) bool { return s < c.resume || s >= stageF && c.chosen == noRecovery }

// traits are what a cell asks for, or what the cells so far add up to. Any
// part may be unset, but a scheme always comes with its own model and scope.
type traits struct {
	model  scheme.Model
	scope  scheme.Scope
	scheme string
}

func (t traits) String() string {
	return cmp.Or(t.scheme, strings.TrimSpace(string(t.model)+" "+string(t.scope)))
}

// then returns the traits after later ones. A part changes that part alone,
// and unsets a scheme that it contradicts.
func (t traits) then(later traits) traits {
	if later.scheme != "" {
		return later
	}
	model, scope := cmp.Or(later.model, t.model), cmp.Or(later.scope, t.scope)
	if model == t.model && scope == t.scope {
		return t
	}
	return traits{model: model, scope: scope}
}

// choice numbers the traits that there can be. They are so few that whatever
// depends on them alone is worked out beforehand. Zero has nothing set.
type choice uint8

var choices = func() (all []traits) {
	for _, model := range []scheme.Model{"", scheme.Protection, scheme.Rerouting} {
		for _, scope := range []scheme.Scope{"", scheme.Local, scheme.Global} {
			all = append(all, traits{model: model, scope: scope})
		}
	}
	for _, s := range scheme.All() {
		all = append(all, traits{s.Model, s.Scope, s.Name})
	}
	return all
}()

var sequels = func() (all []choice) {
	for _, first := range choices {
		for _, later := range choices {
			all = append(all, first.then(later).choice())
		}
	}
	return all
}()

var bySchemeName = func() map[string]choice {
	all := map[string]choice{}
	for _, t := range choices {
		if t.scheme != "" {
			all[t.scheme] = t.choice()
		}
	}
	return all
}()

func (t traits) choice() choice { return choice(slices.Index(choices, t)) }

func (c choice) String() string { return choices[c].String() }

func (c choice) then(later choice) choice { return sequels[int(c)*len(choices)+int(later)] }

func (c choice) isScheme() bool { return choices[c].scheme != "" }

// schemeNamed returns zero for a word that is neither a scheme's name nor its code.
func schemeNamed(word string) choice {
	if c, ok := bySchemeName[word]; ok {
		return c
	}
	s, _ := scheme.Find(word)
	return bySchemeName[s.Name]
}

var (
	anyRerouting = traits{model: scheme.Rerouting}.choice()
	noRecovery   = schemeNamed("none")
	reroute      = schemeNamed("reroute")
	localReroute = schemeNamed("local-reroute")
	pathStandby  = schemeNamed("path")
	oneToOne     = schemeNamed("one-to-one")
)

// builtIn completes a choice that has no scheme.
func (c choice) builtIn(guaranteed bool) choice {
	switch t := &choices[c]; {
	case t.model == scheme.Rerouting && t.scope == scheme.Local:
		return localReroute
	case t.model == scheme.Rerouting:
		return reroute
	case t.scope == scheme.Local:
		return oneToOne
	case t.model == scheme.Protection || guaranteed:
		return pathStandby
	}
	return reroute
}

func (c choice) turnsOnGuarantee() bool { return c.builtIn(true) != c.builtIn(false) }
