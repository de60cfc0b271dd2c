package topology

import (
	"strings"

	"mplslab/controlplane/bandwidth"
	"mplslab/internal/lazy"
)

// SNDlib's native format is a run of sections, NAME ( records ), with comments after #.

var (
	// A list's title may be "Links (km)", so brackets that close at once need a section after them.
	isSNDlib = opening(`(?i)` + preamble + `(?:\?SNDlib|(?:META|NODES|LINKS|DEMANDS)\s*\((?:[\s#]|[^)\n]*(?:[(\n]|\z|\)\s*\w+\s*\()))|(?m:^NODES \(\s*$)`)

	sndlibToken = lazy.Regexp(`[()]|[^()\s\p{Zs}]+`)
	sndlibType  = lazy.Regexp(`(?i)type:\s*(\w+)`)
	sndlibUnit  = lazy.Regexp(`(?i)^unit ?= ?(\S+)`)
	sndlibUnits = map[string]bandwidth.Rate{
		"BITPERSEC": 1, "KBITPERSEC": bandwidth.Kbps, "MBITPERSEC": bandwidth.Mbps, "GBITPERSEC": bandwidth.Gbps,
	}
)

type token struct {
	text string
	line int
}

// sndlibReader keeps its first error and reads nothing after it.
type sndlibReader struct {
	records
	tokens []token
	line   int // of the last token taken
	unit   bandwidth.Rate
	form   string // the cure: what the record being read should look like
	err    error
}

func readSNDlib(text string) (*records, error) {
	r := &sndlibReader{unit: bandwidth.Mbps}
	for i, line := range strings.Split(text, "\n") {
		if strings.HasPrefix(strings.TrimSpace(line), "?") {
			if kind := sndlibType().FindStringSubmatch(line); kind != nil && !strings.EqualFold(kind[1], "network") {
				return nil, errorAt(i+1, "use the network's file", "this SNDlib file is of type %q", kind[1])
			}
			continue
		}
		for _, word := range sndlibToken().FindAllString(line, maxValues+1) {
			if strings.HasPrefix(word, "#") {
				break
			}
			r.tokens = append(r.tokens, token{word, i + 1})
		}
		if len(r.tokens) > maxValues {
			return nil, tooManyValues(i + 1)
		}
	}
	for r.peek() != "" {
		r.section()
	}
	return &r.records, r.err
}

func (r *sndlibReader) keep(err error) {
	if r.err == nil && err != nil {
		r.err, r.tokens = err, nil
	}
}

func (r *sndlibReader) peek() string {
	if len(r.tokens) == 0 {
		return ""
	}
	return r.tokens[0].text
}

func (r *sndlibReader) next() string {
	if len(r.tokens) == 0 {
		r.keep(errorAt(r.line, "check that the file is whole and that each section ends with )", "the file ends inside a section"))
		return ""
	}
	t := r.tokens[0]
	r.tokens, r.line = r.tokens[1:], t.line
	return t.text
}

func (r *sndlibReader) expect(bracket string) {
	if got := r.next(); got != bracket {
		r.keep(errorAt(r.line, r.form, "found %q in place of %q", got, bracket))
	}
}

func (r *sndlibReader) word(what string) string {
	got := r.next()
	if got == "(" || got == ")" {
		r.keep(errorAt(r.line, r.form, "found %q in place of the %s", got, what))
	}
	return got
}

// number reads a coordinate, or a number that is not used.
func (r *sndlibReader) number(what string) float64 {
	// The legend in SNDlib's own files puts a comma between the coordinates.
	n, err := parseCoordinate(strings.TrimSuffix(r.word(what), ","), r.line, what)
	r.keep(err)
	return n
}

func (r *sndlibReader) rate(what string) bandwidth.Rate {
	word := r.word(what)
	rate, err := parseRate(word, r.line, what, r.unit)
	r.keep(err)
	return rate
}

// list calls item until the bracket that it opens with is closed.
func (r *sndlibReader) list(item func()) {
	r.expect("(")
	for r.err == nil && r.peek() != ")" {
		item()
	}
	r.expect(")")
}

func (r *sndlibReader) section() {
	r.form = "a section is META, NODES, LINKS, DEMANDS or ADMISSIBLE_PATHS, then its records in brackets"
	switch name := r.next(); strings.ToUpper(name) {
	case "META":
		if len(r.links)+len(r.demands) > 0 {
			r.keep(errorAt(r.line, "move it to the top", "META, which gives the unit, comes after links or demands"))
		}
		r.list(r.meta)
	case "NODES":
		r.list(r.node)
	case "LINKS":
		r.list(r.link)
	case "DEMANDS":
		r.list(r.demand)
	case "ADMISSIBLE_PATHS":
		r.skipPaths()
	default:
		r.keep(errorAt(r.line, r.form, "unknown section %q", name))
	}
}

// meta takes one line, which is free text and may hold brackets of its own.
func (r *sndlibReader) meta() {
	words := []string{r.next()}
	for len(r.tokens) > 0 && r.tokens[0].line == r.line {
		words = append(words, r.next())
	}
	found := sndlibUnit().FindStringSubmatch(strings.Join(words, " "))
	if found != nil {
		r.unit = r.sndlibUnit(found[1])
	}
}

func (r *records) sndlibUnit(name string) bandwidth.Rate {
	unit, ok := sndlibUnits[strings.ToUpper(name)]
	if !ok {
		r.note("The file's unit %q is not known; capacities and demands are taken as Mbit/s.", name)
		return bandwidth.Mbps
	}
	return unit
}

func (r *sndlibReader) node() {
	r.form = "a node is: ID ( LONGITUDE LATITUDE ), and its section ends with )"
	n := nodeRecord{id: r.word("node's id")}
	n.line = r.line
	if r.peek() == "(" {
		r.next()
		if r.peek() != ")" {
			n.at = some(point{r.number("longitude"), r.number("latitude")})
		}
		r.expect(")")
	}
	r.nodes = append(r.nodes, n)
}

func (r *sndlibReader) ends() ends {
	r.expect("(")
	e := ends{r.word("source"), r.word("target")}
	r.expect(")")
	return e
}

func (r *sndlibReader) link() {
	r.form = "a link is: ID ( SOURCE TARGET ) CAPACITY CAPACITY_COST ROUTING_COST SETUP_COST ( MODULES )"
	l := linkRecord{name: r.word("link's id")}
	l.line = r.line
	l.ends = r.ends()
	l.capacity = r.rate("capacity")
	// Costs and modules price what could be built, and say nothing of what is there.
	for _, what := range []string{"capacity cost", "routing cost", "setup cost"} {
		r.number(what)
	}
	if r.peek() == "(" {
		r.list(func() { r.number("module") })
	}
	r.links = append(r.links, l)
}

func (r *sndlibReader) demand() {
	r.form = "a demand is: ID ( SOURCE TARGET ) ROUTING_UNIT VALUE MAX_PATH_LENGTH"
	r.word("demand's id")
	d := demandRecord{line: r.line}
	d.ends = r.ends()
	r.number("routing unit")
	d.rate = r.rate("demand")
	if strings.EqualFold(r.peek(), "UNLIMITED") {
		r.next()
	} else {
		r.number("longest path")
	}
	r.demands = append(r.demands, d)
}

func (r *sndlibReader) skipPaths() {
	r.expect("(")
	for depth := 1; depth > 0 && r.err == nil; {
		switch r.next() {
		case "(":
			depth++
		case ")":
			depth--
		}
	}
}
