package rules

import (
	"fmt"
	"slices"
	"strings"

	"mplslab/controlplane/internal/suggest"
)

type varID uint8

const (
	varFrom varID = iota
	varTo
	varBandwidth
	varGuaranteed
	varHops
	varLoad
	varModel
	varScope
	varScheme
	varPathHops
	varPathFailure
	varMeanFailure
	varLinks
	varMeanHops
	varHopIndex
	varHopToEnd
	varHopFailure
	varHopFrom
	varHopTo
	varFaultHop
	varFaultToEnd
	varFaultOn
	varCount
)

// varSet has a bit for each variable.
type varSet uint32

const (
	allVars    varSet = 1<<varCount - 1
	choiceVars varSet = 1<<varModel | 1<<varScope | 1<<varScheme
	pathVars   varSet = 1<<varPathHops | 1<<varPathFailure | 1<<varMeanFailure | 1<<varLinks
	hopVars    varSet = 1<<varHopIndex | 1<<varHopToEnd | 1<<varHopFailure | 1<<varHopFrom | 1<<varHopTo
	faultVars  varSet = 1<<varFaultHop | 1<<varFaultToEnd | 1<<varFaultOn
	routeVars         = pathVars | hopVars | 1<<varMeanHops // those that stage C brings
)

func (s varSet) has(v varID) bool { return s&(1<<v) != 0 }

func (s varSet) names() (names []string) {
	for v := range varCount {
		if s.has(v) {
			names = append(names, v.String())
		}
	}
	return names
}

// kind is the values that a variable can have.
type kind uint8

const (
	ordinal kind = iota // a whole number from 1
	tally               // a whole number from 0
	amount              // any number from 0
	share               // a number from 0 to 1
	flag
	router
	keyword
	list
)

func (k kind) isWhole() bool  { return k == ordinal || k == tally }
func (k kind) isNumber() bool { return k <= share }
func (k kind) isText() bool   { return k == router || k == keyword }

// value is a variable's. A flag is the number 0 or 1.
type value struct {
	number float64
	text   string
}

func whole(n int) value { return value{number: float64(n)} }

func truth(b bool) value {
	if b {
		return whole(1)
	}
	return whole(0)
}

var variables = [varCount]struct {
	name string
	kind kind
	get  func(*inputs) value // nil for those that are never compared natively
}{
	varFrom:        {"from", router, func(in *inputs) value { return value{text: in.From} }},
	varTo:          {"to", router, func(in *inputs) value { return value{text: in.To} }},
	varBandwidth:   {"bandwidth", amount, func(in *inputs) value { return value{number: in.Bandwidth.Megabits()} }},
	varGuaranteed:  {"guaranteed", flag, func(in *inputs) value { return truth(in.Guaranteed) }},
	varHops:        {"hops", ordinal, func(in *inputs) value { return whole(in.Hops) }},
	varLoad:        {"load", share, func(in *inputs) value { return value{number: in.Load} }},
	varModel:       {"model", keyword, nil},
	varScope:       {"scope", keyword, nil},
	varScheme:      {"scheme", keyword, nil},
	varPathHops:    {"path.hops", ordinal, func(in *inputs) value { return whole(len(in.Path)) }},
	varPathFailure: {"path.failure_probability", share, func(in *inputs) value { return value{number: in.pathFailure()} }},
	varMeanFailure: {"path.mean_failure_probability", share, func(in *inputs) value { return value{number: in.meanFailure()} }},
	varLinks:       {"path.links", list, nil},
	varMeanHops:    {"mean_hops", amount, func(in *inputs) value { return value{number: in.MeanHops} }},
	varHopIndex:    {"hop.index", ordinal, func(in *inputs) value { return whole(in.hop + 1) }},
	varHopToEnd:    {"hop.to_end", tally, func(in *inputs) value { return whole(len(in.Path) - 1 - in.hop) }},
	varHopFailure:  {"hop.failure_probability", share, func(in *inputs) value { return value{number: in.Path[in.hop].FailureProbability} }},
	varHopFrom:     {"hop.from", router, func(in *inputs) value { return value{text: in.Path[in.hop].From} }},
	varHopTo:       {"hop.to", router, func(in *inputs) value { return value{text: in.Path[in.hop].To} }},
	varFaultHop:    {"fault.hop", ordinal, func(in *inputs) value { return whole(in.Fault.Hop) }},
	varFaultToEnd:  {"fault.to_end", tally, func(in *inputs) value { return whole(in.Fault.ToEnd) }},
	varFaultOn:     {"fault.on", keyword, func(in *inputs) value { return value{text: in.Fault.On} }},
}

func (v varID) String() string { return variables[v].name }

// kindIn allows for stage O on a timer, when there is no fault.
func (v varID) kindIn(s stage) kind {
	if v == varFaultHop && s == stageO {
		return tally
	}
	return variables[v].kind
}

// faultSides are the values of fault.on in a stage.
func faultSides(s stage) []string {
	if s == stageO {
		return []string{"working", "recovery", ""}
	}
	return []string{"working", "recovery"}
}

var variableNames = allVars.names()

func findVariable(name string) (varID, bool) {
	i := slices.Index(variableNames, name)
	return varID(i), i >= 0
}

// site is where a condition stands.
type site struct {
	stage stage
	where bool // in a cell of stage C, and not at the head of a row
}

func (s site) variables() varSet {
	known := allVars
	if s.stage < stageF {
		known &^= faultVars
	}
	if s.stage < stageC {
		known &^= routeVars
	}
	if !s.where {
		known &^= hopVars
	}
	return known
}

// refuse says why a name is not among the site's variables.
func (s site) refuse(name string) error {
	known := s.variables().names()
	here := strings.Join(known, ", ")
	switch v, ok := findVariable(name); {
	case !ok:
		return unknownVariable(name, known)
	case hopVars.has(v):
		return fmt.Errorf("%q is known only in the where of a stage C cell; from stage C on, a row can ask any(path.links, %s ...)",
			name, strings.TrimPrefix(name, "hop"))
	case faultVars.has(v):
		return fmt.Errorf("%q is known only in stages F and O; stage %s has %s", name, s.stage, here)
	}
	return fmt.Errorf("%q is known only in stage C and later; stage %s has %s", name, s.stage, here)
}

func unknownVariable(name string, known []string) error {
	return fmt.Errorf("unknown variable %q%s; the variables are %s", name, suggest.Hint(name, known), strings.Join(known, ", "))
}
