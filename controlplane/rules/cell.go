package rules

import (
	"cmp"
	"fmt"
	"strings"

	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/internal/suggest"
)

// choice is what a cell asks for, or what the cells so far add up to. Any
// part may be unset, but a scheme always comes with its own model and scope.
type choice struct {
	model  scheme.Model
	scope  scheme.Scope
	scheme string
}

func wholeScheme(s scheme.Scheme) choice { return choice{s.Model, s.Scope, s.Name} }

// parts are the words for less than a whole scheme. RG is not among them: the
// thesis uses it as the code of a scheme.
var parts = map[string]choice{
	"protection": {model: scheme.Protection},
	"p":          {model: scheme.Protection},
	"rerouting":  {model: scheme.Rerouting},
	"r":          {model: scheme.Rerouting},
	"local":      {scope: scheme.Local},
	"l":          {scope: scheme.Local},
	"global":     {scope: scheme.Global},
	"g":          {scope: scheme.Global},
	"pl":         {model: scheme.Protection, scope: scheme.Local},
	"pg":         {model: scheme.Protection, scope: scheme.Global},
	"rl":         {model: scheme.Rerouting, scope: scheme.Local},
}

var (
	modelNames = []string{string(scheme.Protection), string(scheme.Rerouting)}
	scopeNames = []string{string(scheme.Local), string(scheme.Global)}
)

func (c choice) String() string {
	return cmp.Or(c.scheme, strings.TrimSpace(string(c.model)+" "+string(c.scope)))
}

// then returns the choice after a later one. A part changes that part alone,
// and unsets a scheme that it contradicts.
func (c choice) then(later choice) choice {
	if later.scheme != "" {
		return later
	}
	model, scope := cmp.Or(later.model, c.model), cmp.Or(later.scope, c.scope)
	if model == c.model && scope == c.scope {
		return c
	}
	return choice{model: model, scope: scope}
}

func parseChoice(use string) (choice, error) {
	if s, ok := scheme.Find(use); ok {
		return wholeScheme(s), nil
	}
	var c choice
	for _, word := range strings.Fields(strings.ReplaceAll(use, ",", " ")) {
		part, ok := parts[strings.ToLower(word)]
		switch {
		case !ok:
			return choice{}, notAPart(word, use)
		case part.model != "" && c.model != "":
			return choice{}, fmt.Errorf("%q names two models; keep one", use)
		case part.scope != "" && c.scope != "":
			return choice{}, fmt.Errorf("%q names two scopes; keep one", use)
		}
		c = c.then(part)
	}
	return c, nil
}

func notAPart(word, use string) error {
	if s, ok := scheme.Find(word); ok {
		return fmt.Errorf("%q: %s is a whole scheme, and stands alone in its cell%s", use, s.Name, suggest.Hint(use, scheme.Words()))
	}
	known := append(append(scheme.Words(), modelNames...), scopeNames...)
	return fmt.Errorf("unknown choice %q%s; use a scheme such as reroute, path or one-to-one, "+
		"a model (protection, rerouting), a scope (local, global), or a model and a scope",
		use, cmp.Or(suggest.Hint(use, known), suggest.Hint(word, known)))
}

// action is a parsed cell. The zero value is the empty cell.
type action struct {
	use  choice
	jump Stage
}

// CheckCell reports what is wrong with a cell of a table of the given stage.
func CheckCell(in Stage, c Cell) error {
	in, err := parseTableStage(string(in))
	if err != nil {
		return err
	}
	_, err = parseCell(in, c)
	return err
}

func parseCell(in Stage, c Cell) (action, error) {
	use, err := parseChoice(c.Use)
	if err != nil || c.Goto == "" {
		return action{use: use}, err
	}
	jump, err := ParseStage(string(c.Goto))
	if err != nil {
		return action{}, fmt.Errorf("goto: %w", err)
	}
	if jump.order() <= in.order() {
		return action{}, fmt.Errorf("goto %s in a table of stage %s: goto must name a later stage, such as F", jump, in)
	}
	return action{use, jump}, nil
}
