package rules

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/internal/suggest"
)

// parts are the words for less than a whole scheme. RG is not among them: the
// thesis uses it as the code of a scheme.
var parts = map[string]traits{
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

// Action is what stage O does with an LSP.
type Action string

// The actions.
const (
	Keep       Action = "keep"       // nothing changes
	Protect    Action = "protect"    // the path that the traffic is on becomes the working path, and gets backups
	Reoptimise Action = "reoptimise" // a new working path and backups
)

// effect is a parsed cell. The zero value is the empty cell.
type effect struct {
	use    choice // in stage C, what is added
	jump   stage  // stageA for none, since no goto can name that
	where  *clause
	action Action
}

// blank is what a class with no cell in a row gets.
var blank effect

// words says what a cell of a stage chooses, in names.
func (e *effect) words(in stage) string {
	switch {
	case in == stageC && e.use != 0:
		return "add " + e.use.String()
	case e.use != 0:
		return e.use.String()
	case e.jump != stageA:
		return "goto " + e.jump.String()
	}
	return string(e.action)
}

// CheckCell reports what is wrong with a cell of a table of the given stage.
// Unless routers is nil, it has every router that the cell may name.
func CheckCell(in Stage, c Cell, routers []string) error {
	s, err := parseStage(in)
	if err != nil {
		return err
	}
	e, err := parseCell(s, c)
	if err != nil || routers == nil {
		return err
	}
	return e.where.checkRouters(routers)
}

func parseCell(in stage, c Cell) (e effect, err error) {
	use := strings.TrimSpace(c.Use)
	switch {
	case in == stageC:
		e, err = parseAddition(c)
	case c.Add != "" || c.Where != "":
		err = fmt.Errorf("add and where are for stage C, and this table is of stage %s; move the cell to a table such as C.10", in)
	case use == "":
	case in == stageF:
		e.use, err = parseRerouting(use)
	case in == stageO:
		e, err = parseReview(use)
	default:
		e.use, err = parseChoice(use)
	}
	if err != nil || c.Goto == "" {
		return e, err
	}
	switch e.jump, err = parseStage(c.Goto); {
	case err != nil:
		err = fmt.Errorf("goto: %w", err)
	case in == stageO:
		err = fmt.Errorf("goto %s in a table of stage O, which is the last; remove it", e.jump)
	case e.jump <= in:
		err = fmt.Errorf("goto %s in a table of stage %s goes backward; goto must name a later stage, such as %s", e.jump, in, max(in+1, stageF))
	}
	return e, err
}

func parseChoice(use string) (choice, error) {
	if c := schemeNamed(use); c != 0 {
		return c, nil
	}
	var t traits
	for _, word := range strings.Fields(strings.ReplaceAll(use, ",", " ")) {
		part, ok := parts[strings.ToLower(word)]
		switch {
		case !ok:
			return 0, notAPart(word, use)
		case part.model != "" && t.model != "":
			return 0, fmt.Errorf("%q names two models; keep one", use)
		case part.scope != "" && t.scope != "":
			return 0, fmt.Errorf("%q names two scopes; keep one", use)
		}
		t = t.then(part)
	}
	return t.choice(), nil
}

func notAPart(word, use string) error {
	if s, ok := scheme.Find(word); ok {
		return fmt.Errorf("%q: %s is a whole scheme, and stands alone in its cell%s", use, s.Name, suggest.Hint(use, scheme.Words()))
	}
	if _, ok := actions[strings.ToLower(use)]; ok {
		return fmt.Errorf("%q is for stage O; move the cell to a table such as O.10", use)
	}
	known := append(append(scheme.Words(), modelNames...), scopeNames...)
	return fmt.Errorf("unknown choice %q%s; use a scheme such as reroute, path or one-to-one, "+
		"a model (protection, rerouting), a scope (local, global), or a model and a scope",
		use, cmp.Or(suggest.Hint(use, known), suggest.Hint(word, known)))
}

// canBeAdded leaves out reverse, whose detours are one path for all hops.
func canBeAdded(t traits) bool { return t.scope == scheme.Local && t.scheme != "reverse" }

func reroutes(t traits) bool { return t.model == scheme.Rerouting }

func schemeList(wanted func(traits) bool) string {
	var names []string
	for _, t := range choices {
		if t.scheme != "" && wanted(t) {
			names = append(names, t.scheme)
		}
	}
	return strings.Join(names, ", ")
}

func parseAddition(c Cell) (e effect, err error) {
	switch {
	case c.Use != "":
		return e, fmt.Errorf("stage C adds a scheme to some hops, and cannot choose %q; write a cell like {add: one-to-one, where: hop.index == 1}", c.Use)
	case c.Add == "" && c.Where != "":
		return e, errors.New("the cell has a where and adds nothing; say what those hops get, as in add: one-to-one")
	case c.Add == "":
		return e, nil
	}
	if e.use = schemeNamed(c.Add); e.use == 0 {
		return e, fmt.Errorf("unknown scheme %q%s; add one of %s", c.Add, suggest.Hint(c.Add, scheme.Words()), schemeList(canBeAdded))
	}
	if !canBeAdded(choices[e.use]) {
		return e, fmt.Errorf("%s does not work hop by hop, so stage C cannot add it; add one of %s", e.use, schemeList(canBeAdded))
	}
	e.where, err = parseClause(site{stageC, true}, c.Where)
	return e, err
}

func parseRerouting(use string) (choice, error) {
	c, err := parseChoice(use)
	if err == nil && !reroutes(choices[anyRerouting.then(c)]) {
		err = fmt.Errorf("stage F runs after the fault, so it can only reroute, and %q does not; use local, global, or one of %s", use, schemeList(reroutes))
	}
	return c, err
}

var actions = map[string]Action{"keep": Keep, "protect": Protect, "reoptimise": Reoptimise, "reoptimize": Reoptimise}

func parseReview(use string) (effect, error) {
	if action, ok := actions[strings.ToLower(use)]; ok {
		return effect{action: action}, nil
	}
	if c := schemeNamed(use); c != 0 {
		return effect{use: c, action: Reoptimise}, nil
	}
	known := append([]string{string(Keep), string(Protect), string(Reoptimise)}, scheme.Words()...)
	return effect{}, fmt.Errorf("unknown choice %q in stage O%s; use keep, protect, reoptimise, or the scheme to reoptimise under", use, suggest.Hint(use, known))
}
