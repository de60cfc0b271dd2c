package rules

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/suggest"
)

// Facts are what conditions may ask about a request. A nil field is not known,
// which is an error only if the decision turns on it.
type Facts struct {
	From, To   *string // names of routers
	Bandwidth  *bandwidth.Rate
	Guaranteed *bool
	Hops       *int     // of the shortest path that has room
	Load       *float64 // the mean share of capacity in use, from 0 to 1
}

// Set gives a variable its value from text, as in "load" and "0.3".
func (f *Facts) Set(name, value string) error {
	switch name {
	case "from":
		f.From = &value
	case "to":
		f.To = &value
	case "bandwidth":
		rate, err := bandwidth.Parse(value)
		if err != nil {
			return err
		}
		f.Bandwidth = &rate
	case "guaranteed":
		guaranteed, err := strconv.ParseBool(value)
		if err != nil {
			return fmt.Errorf("guaranteed is true or false, not %q", value)
		}
		f.Guaranteed = &guaranteed
	case "hops":
		hops, err := strconv.Atoi(value)
		if err != nil || hops < 1 {
			return fmt.Errorf("hops is a whole number from 1 up, not %q", value)
		}
		f.Hops = &hops
	case "load":
		load, err := strconv.ParseFloat(value, 64)
		if isShare := load >= 0 && load <= 1; err != nil || !isShare {
			return fmt.Errorf("load is a share from 0 to 1, such as 0.4, not %q", value)
		}
		f.Load = &load
	case "model", "scope", "scheme":
		return fmt.Errorf("%s is chosen by the tables and cannot be given; give any of %s", name, strings.Join(factNames, ", "))
	default:
		return unknownVariable(name, factNames)
	}
	return nil
}

var (
	factNames     = []string{"from", "to", "bandwidth", "guaranteed", "hops", "load"}
	choiceNames   = []string{"model", "scope", "scheme"}
	variableNames = slices.Concat(factNames, choiceNames)
)

// laterVariables gives the stages of the variables that A and B do not have.
var laterVariables = map[string]string{
	"path":      "stage C and later",
	"mean_hops": "stage C and later",
	"hop":       "the where of stage C",
	"fault":     "stages F and O",
}

func unknownVariable(name string, known []string) error {
	list := strings.Join(known, ", ")
	root, _, _ := strings.Cut(name, ".")
	if stage, ok := laterVariables[root]; ok {
		return fmt.Errorf("%q is known only in %s%s; stages A and B have %s", name, stage, suggest.Hint(name, known), list)
	}
	return fmt.Errorf("unknown variable %q%s; the variables are %s", name, suggest.Hint(name, known), list)
}

// variables is what a condition sees. The fields are exported for expr's sake.
type variables struct {
	From       string  `expr:"from"`
	To         string  `expr:"to"`
	Bandwidth  float64 `expr:"bandwidth"`
	Guaranteed bool    `expr:"guaranteed"`
	Hops       int     `expr:"hops"`
	Load       float64 `expr:"load"`
	Model      string  `expr:"model"`
	Scope      string  `expr:"scope"`
	Scheme     string  `expr:"scheme"`

	unknown []string // the variables whose fields mean nothing
}

func (f Facts) variables() *variables {
	v := new(variables)
	v.From = given(v, "from", f.From)
	v.To = given(v, "to", f.To)
	v.Bandwidth = given(v, "bandwidth", f.Bandwidth).Megabits()
	v.Guaranteed = given(v, "guaranteed", f.Guaranteed)
	v.Hops = given(v, "hops", f.Hops)
	v.Load = given(v, "load", f.Load)
	return v
}

func given[T comparable](v *variables, name string, fact *T) (value T) {
	if fact == nil {
		v.unknown = append(v.unknown, name)
		return value
	}
	return *fact
}

func (v *variables) setChoice(c choice) {
	v.Model, v.Scope, v.Scheme = string(c.model), string(c.scope), c.scheme
}
