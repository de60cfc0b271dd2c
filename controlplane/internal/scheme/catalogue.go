// Package scheme is the catalogue of recovery schemes, and the way in which
// each computes its paths. A scheme is one file and one line of the catalogue.
package scheme

import (
	"fmt"
	"slices"
	"strings"

	"mplslab/controlplane/internal/suggest"
)

// Model says whether a recovery path is set up before the fault or after it
// (RFC 3469 section 2.1).
type Model string

// The models.
const (
	Protection Model = "protection"
	Rerouting  Model = "rerouting"
)

// Scope says whether the router next to the fault repairs it or the ingress
// does (RFC 3469 section 3.4.1).
type Scope string

// The scopes.
const (
	Local  Scope = "local"
	Global Scope = "global"
)

// Scheme is an entry of the catalogue.
type Scheme struct {
	Name  string
	Codes []string // as in Jorge (2007), Tables 4.1 and 6.3
	Model Model
	Scope Scope
	Plan  func(Demand) Plan // nil for a scheme that rules can name but that cannot run yet
}

var catalogue = []Scheme{
	{"none", nil, "", "", planNone},
	{"reroute", []string{"RG2"}, Rerouting, Global, planReroute},
	{"reroute-unreserved", []string{"RG1", "RG"}, Rerouting, Global, nil},
	{"local-reroute", []string{"RL5", "RL2"}, Rerouting, Local, nil},
	{"local-reroute-unreserved", []string{"RL4"}, Rerouting, Local, nil},
	{"local-reroute-precomputed", []string{"RL1"}, Rerouting, Local, nil},
	{"local-reroute-upstream", []string{"RL3"}, Rerouting, Local, nil},
	{"path", []string{"PG3"}, Protection, Global, planPath},
	{"path-unreserved", []string{"PG2"}, Protection, Global, nil},
	{"path-shared", []string{"PG1"}, Protection, Global, nil},
	{"one-plus-one", nil, Protection, Global, nil},
	{"connectivity-detour", nil, Protection, Global, nil},
	{"one-to-one", []string{"PL1"}, Protection, Local, planOneToOne},
	{"one-to-one-retry", []string{"PL3"}, Protection, Local, nil},
	{"one-to-one-shared", []string{"PL2"}, Protection, Local, nil},
	{"one-to-one-unreserved", []string{"PL4"}, Protection, Local, nil},
	{"facility", nil, Protection, Local, nil},
	{"reverse", nil, Protection, Local, nil},
}

// All returns the catalogue.
func All() []Scheme { return slices.Clone(catalogue) }

// Find looks a scheme up by name or code, in any letter case.
func Find(word string) (Scheme, bool) {
	matches := func(s string) bool { return strings.EqualFold(s, strings.TrimSpace(word)) }
	for _, s := range catalogue {
		if matches(s.Name) || slices.ContainsFunc(s.Codes, matches) {
			return s, true
		}
	}
	return Scheme{}, false
}

// Parse is [Find] with an error fit for the user.
func Parse(word string) (Scheme, error) {
	if s, ok := Find(word); ok {
		return s, nil
	}
	if hint := suggest.Hint(word, Words()); hint != "" {
		return Scheme{}, fmt.Errorf("unknown scheme %q%s", word, hint)
	}
	return Scheme{}, fmt.Errorf("unknown scheme %q; the schemes are %s", word, strings.Join(Words()[:len(catalogue)], ", "))
}

// Words returns the names of the schemes, then their codes.
func Words() []string {
	var names, codes []string
	for _, s := range catalogue {
		names, codes = append(names, s.Name), append(codes, s.Codes...)
	}
	return append(names, codes...)
}

// Runnable returns the names of the schemes that can be placed.
func Runnable() []string {
	var names []string
	for _, s := range catalogue {
		if s.Plan != nil {
			names = append(names, s.Name)
		}
	}
	return names
}
