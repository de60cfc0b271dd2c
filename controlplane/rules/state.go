package rules

import (
	"github.com/expr-lang/expr/vm"

	"mplslab/controlplane/bandwidth"
)

// State is everything that a condition may read. A caller may reuse one, and
// fill in only what the stage has and [Set.Reads] asks for.
type State struct {
	From, To   string // names of routers
	Bandwidth  bandwidth.Rate
	Guaranteed bool
	Hops       int     // of the shortest path that has room
	Load       float64 // the mean share of capacity in use, from 0 to 1

	Path     []Hop   // the working path, from stage C on
	MeanHops float64 // of all working paths, from stage C on

	Fault Fault // in stages F and O
}

// Hop is a link of a working path.
type Hop struct {
	From, To           string
	FailureProbability float64
}

// Fault is where a fault lies. It is zero when stage O runs on a timer.
type Fault struct {
	Hop   int    // from 1, on the path that was hit
	ToEnd int    // how many hops of that path come after it
	On    string // "working" or "recovery"
}

// inputs is a State as the conditions see it in the course of a decision.
type inputs struct {
	*State
	chosen choice
	hop    int // from 0: the one that a where is asked about

	// Only explanations and warnings work from less than a whole State.
	unknown varSet             // the variables whose fields mean nothing
	stated  map[varID]value    // given outright, where they would be worked out from Path
	guess   func(t *term) bool // if not nil, settles a term that reads an unknown variable

	machine vm.VM
	env     environment
}

// pathFailure is the chance that some hop fails, if they do so independently.
// The sum is 1 - prod(1-p), in a form that gives p itself for a single hop.
func (in *inputs) pathFailure() float64 {
	if v, ok := in.stated[varPathFailure]; ok {
		return v.number
	}
	p := 0.0
	for _, h := range in.Path {
		p += (1 - p) * h.FailureProbability
	}
	return p
}

// meanFailure keeps a running mean, so that equal hops are never above their own mean by rounding.
func (in *inputs) meanFailure() float64 {
	if v, ok := in.stated[varMeanFailure]; ok {
		return v.number
	}
	mean := 0.0
	for i, h := range in.Path {
		mean += (h.FailureProbability - mean) / float64(i+1)
	}
	return mean
}

// environment is the variables as expr sees them. The fields are exported for its sake.
type environment struct {
	From       string   `expr:"from"`
	To         string   `expr:"to"`
	Bandwidth  float64  `expr:"bandwidth"`
	Guaranteed bool     `expr:"guaranteed"`
	Hops       int      `expr:"hops"`
	Load       float64  `expr:"load"`
	Model      string   `expr:"model"`
	Scope      string   `expr:"scope"`
	Scheme     string   `expr:"scheme"`
	Path       pathEnv  `expr:"path"`
	MeanHops   float64  `expr:"mean_hops"`
	Hop        hopEnv   `expr:"hop"`
	Fault      faultEnv `expr:"fault"`
}

type pathEnv struct {
	Hops        int      `expr:"hops"`
	Failure     float64  `expr:"failure_probability"`
	MeanFailure float64  `expr:"mean_failure_probability"`
	Links       []hopEnv `expr:"links"`
}

type hopEnv struct {
	Index   int     `expr:"index"`
	ToEnd   int     `expr:"to_end"`
	Failure float64 `expr:"failure_probability"`
	From    string  `expr:"from"`
	To      string  `expr:"to"`
}

type faultEnv struct {
	Hop   int    `expr:"hop"`
	ToEnd int    `expr:"to_end"`
	On    string `expr:"on"`
}

// environment is valid until the next call.
func (in *inputs) environment() *environment {
	links := in.env.Path.Links[:0]
	for i, h := range in.Path {
		links = append(links, hopEnv{i + 1, len(in.Path) - 1 - i, h.FailureProbability, h.From, h.To})
	}
	chosen := choices[in.chosen]
	in.env = environment{
		From: in.From, To: in.To, Bandwidth: in.Bandwidth.Megabits(), Guaranteed: in.Guaranteed, Hops: in.Hops, Load: in.Load,
		Model: string(chosen.model), Scope: string(chosen.scope), Scheme: chosen.scheme,
		Path: pathEnv{len(links), in.pathFailure(), in.meanFailure(), links}, MeanHops: in.MeanHops,
		Fault: faultEnv(in.Fault),
	}
	if in.hop < len(links) {
		in.env.Hop = links[in.hop]
	}
	return &in.env
}
