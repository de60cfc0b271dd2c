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

// Repair is how the router before a fault repairs an LSP, with the meanings of
// controlplane.LocalRepair.
type Repair uint8

// The kinds of repair.
const (
	NoRepair Repair = iota
	Facility
	OnDemand
	Precomputed
	Upstream
)

// Traits are what tells apart schemes that compute the same paths.
type Traits struct {
	Repair     Repair
	Unreserved bool
	Duplicates bool
	Shared     bool // backups share their reservations with those of other LSPs
	// Blind says that recovery never learns where the fault is. Stages C, F and O go by that, so they do not run.
	Blind bool
}

// Scheme is an entry of the catalogue.
type Scheme struct {
	Name  string
	Codes []string // as in Jorge (2007), Tables 4.1 and 6.3
	Model Model
	Scope Scope
	Plan  func(Demand) Plan
	Traits
	Summary string
}

var catalogue = []Scheme{
	{"none", nil, "", "", planWorking, Traits{}, "no recovery: the baseline"},
	{"reroute", []string{"RG2"}, Rerouting, Global, planWorking, Traits{}, "the ingress signals a new path after the fault"},
	{"reroute-unreserved", []string{"RG1", "RG"}, Rerouting, Global, planWorking, Traits{Unreserved: true}, "reroute with no bandwidth and no reversion"},
	{"local-reroute", []string{"RL5", "RL2"}, Rerouting, Local, planWorking, Traits{Repair: OnDemand}, "the router before the fault signals a way round it"},
	{"local-reroute-unreserved", []string{"RL4"}, Rerouting, Local, planWorking, Traits{Repair: OnDemand, Unreserved: true}, "local-reroute with no bandwidth and no reversion"},
	{"local-reroute-precomputed", []string{"RL1"}, Rerouting, Local, planPrecomputed, Traits{Repair: Precomputed}, "local-reroute on routes computed beforehand"},
	{"local-reroute-upstream", []string{"RL3"}, Rerouting, Local, planWorking, Traits{Repair: Upstream}, "local-reroute, moving upstream until a router finds a way"},
	{"path", []string{"PG3"}, Protection, Global, planPath, Traits{}, "the ingress switches to a disjoint standby"},
	{"path-unreserved", []string{"PG2"}, Protection, Global, planPath, Traits{Unreserved: true}, "path with no bandwidth on the standby"},
	{"path-shared", []string{"PG1"}, Protection, Global, planSharedPath, Traits{Shared: true}, "path with standbys that share bandwidth"},
	{"one-plus-one", nil, Protection, Global, planPath, Traits{Duplicates: true}, "two disjoint paths both carry every packet"},
	{"connectivity-detour", nil, Protection, Global, planConnectivity, Traits{Unreserved: true, Blind: true}, "the ingress tries detours by well-connected third routers"},
	{"one-to-one", []string{"PL1"}, Protection, Local, planOneToOne, Traits{}, "each hop of each LSP has its own detour"},
	{"one-to-one-retry", []string{"PL3"}, Protection, Local, planRetry, Traits{}, "one-to-one, on a longer path if that protects more hops"},
	{"one-to-one-shared", []string{"PL2"}, Protection, Local, planSharedLocal, Traits{Shared: true}, "one-to-one with detours that share bandwidth"},
	{"one-to-one-unreserved", []string{"PL4"}, Protection, Local, planOneToOne, Traits{Unreserved: true}, "one-to-one with no bandwidth on the detours"},
	{"facility", nil, Protection, Local, planWorking, Traits{Repair: Facility}, "LSPs share a bypass tunnel round each link or router"},
	{"reverse", nil, Protection, Local, planReverse, Traits{}, "traffic turns back to the ingress and takes a disjoint path"},
}

// Detoured reports whether the scheme has a route ready for each hop.
func (s *Scheme) Detoured() bool {
	return s.Repair == Precomputed || s.Model == Protection && s.Scope == Local && s.Repair != Facility
}

// Stays reports whether traffic stays on the recovery path after a repair, as in Jorge (2007).
func (s *Scheme) Stays() bool { return s.Model == Rerouting && s.Unreserved }

// Reroutes reports whether the ingress asks for a new path after a fault.
func (s *Scheme) Reroutes() bool { return s.Model == Rerouting && s.Scope == Global }

var byName = map[string]*Scheme{}

func init() {
	for i := range catalogue {
		byName[catalogue[i].Name] = &catalogue[i]
	}
}

// Named returns the scheme with exactly that name, or nil. It is quick.
func Named(name string) *Scheme { return byName[name] }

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
