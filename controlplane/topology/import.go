package topology

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/internal/lazy"
)

// Imported is what a topology file holds.
type Imported struct {
	Format string // such as "GraphML" or "SNDlib native"
	Graph  Graph
	// Listed counts the file's links, parallel ones and self-loops included. In
	// a directed format, a record and its reverse count as one.
	Listed    int
	SelfLoops int      // links from a node to itself, which Graph leaves out
	Demands   []Demand // as listed, zero and same-node ones included
	Notes     []string // what was assumed, a sentence each
}

// Demand is one entry of a traffic matrix.
type Demand struct {
	From, To NodeID
	Rate     bandwidth.Rate
}

// Defaults are for links of which a file says too little.
type Defaults struct {
	Capacity bandwidth.Rate // where the file's is zero or missing
	// Delay, unless nil, is for links that state no delay. It comes before
	// the file's lengths and coordinates.
	Delay *time.Duration
}

// Error is a fault in a topology file.
type Error struct {
	Line        int // 0 if the fault is in no one line
	Cause, Cure string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.Cause + "; " + e.Cure
	}
	return fmt.Sprintf("line %d: %s; %s", e.Line, e.Cause, e.Cure)
}

func errorAt(line int, cure, cause string, args ...any) error {
	return &Error{Line: line, Cause: fmt.Sprintf(cause, args...), Cure: cure}
}

const formatsRead = "the topology formats that are read are SNDlib native and XML, GraphML, GML, node-link JSON, Repetita, containerlab, CAIDA AS relationships and link lists"

// ErrUnknownFormat means that a text does not look like a topology file at all.
var ErrUnknownFormat = errors.New("this is not a topology file; " + formatsRead)

// A format with no reader is listed so that the error can name it.
type format struct {
	name    string
	matches func(text string) bool
	read    func(text string) (*records, error)
}

// preamble is the blank lines and comments that a file may open with.
const preamble = `\A(?:\s|#.*\n)*`

func pattern(expr string) func(string) bool {
	re := lazy.Regexp(expr)
	return func(s string) bool { return re().MatchString(s) }
}

// opening is a pattern that looks only at the start of a text, however long that is.
func opening(expr string) func(string) bool {
	const head = 256 << 10
	matches := pattern(expr)
	return func(text string) bool { return matches(text[:min(len(text), head)]) }
}

var formats = []format{
	{"node-link JSON", isNodeLink, readNodeLink},
	{"GraphML", xmlRoot("graphml"), readGraphML},
	{"SNDlib XML", xmlRoot("network"), readSNDlibXML},
	{"XML of another kind than GraphML or SNDlib", opening(`\A\s*<[?!a-zA-Z]`), nil},
	{"SNDlib native", isSNDlib, readSNDlib},
	{"GML", isGML, readGML},
	{"Graphviz DOT", opening(preamble + `(?:strict\s+)?(?:di)?graph\b[^:\n]*\{`), nil},
	{"Repetita", isRepetita, readRepetita},
	{"containerlab", isContainerlab, readContainerlab},
	{"AS relationships", isASRel, readASRel},
	{"NetworkX edge list", isEdgeList, readEdgeList},
	{linkListFormat, isLinkList, readLinkList},
}

// Recognise returns the name of the format that [Import] would read a text as.
// It is false for what is no topology file, such as a lab file.
func Recognise(text string) (format string, ok bool) {
	text, _ = withoutTitle(strings.TrimPrefix(text, "\ufeff"))
	f, ok := formatOf(text)
	return f.name, ok
}

func formatOf(text string) (format, bool) {
	for _, f := range formats {
		if f.matches(text) {
			return f, true
		}
	}
	return format{}, false
}

// Import reads the text of a topology file, in UTF-8, and tells its format
// from its content. The error is [ErrUnknownFormat] or an [*Error].
func Import(text string, defaults Defaults) (*Imported, error) {
	text, title := withoutTitle(strings.TrimPrefix(text, "\ufeff"))
	f, ok := formatOf(text)
	if !ok {
		return nil, ErrUnknownFormat
	}
	if isRepetitaDemands(text) {
		return nil, errOnlyDemands
	}
	if f.read == nil {
		return nil, errorAt(0, formatsRead, "this looks like %s, which is not supported", f.name)
	}
	file, err := f.read(text)
	if err != nil {
		return nil, err
	}
	if len(file.links) == 0 && len(file.demands) > 0 {
		return nil, errOnlyDemands
	}
	if title != "" {
		file.note("The first line, %.60q, is taken for a title.", title)
	}
	out, err := file.build(defaults)
	if err != nil {
		return nil, err
	}
	out.Format = f.name
	return out, nil
}
