package topology

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"mplslab/controlplane/bandwidth"
)

const (
	linkListFormat = "link list"
	demandsCure    = "name the network's own file, and this one as its demands, as in --set topology.demands=FILE"
)

// opensLab matches the one key that every lab file has, but not a title like "Topology: core".
var opensLab = opening(`(?im)^[ \t{]*"?topology"?[ \t]*:[ \t]*(?:[{&#]|\r?$)`)

// isLinkList is true of demand lists and matrices too, so that the reader can say what they are.
func isLinkList(text string) bool {
	return !opensLab(text) && (bestLayout(text).score > 0 || isMatrix(text))
}

var linkRoles = map[role]role{
	nameRole: nameRole, srlgRole: srlgRole, lengthRole: lengthRole, delayRole: delayRole, metricRole: metricRole,
	capacityRole: capacityRole, bandwidthRole: capacityRole, probabilityRole: probabilityRole,
}

func readLinkList(text string) (*records, error) {
	best := bestLayout(text)
	if !best.headed() && isMatrix(text) {
		return nil, errorAt(0, "list the links one to a line, or if it holds traffic, "+demandsCure, "this is a matrix and not a list of links")
	}
	if best.score == 0 {
		return nil, errorAt(0, `start it with a header like "from,to,km"`, "this is not a list of links")
	}
	l, err := readPairList(text, best.separator, `"from,to,km" or "from,to,delay (ms),capacity (Gbit/s)"`)
	if err != nil {
		return nil, err
	}
	columns, err := l.linkColumns()
	if err != nil {
		return nil, err
	}
	numeric := slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return c.role == nameRole || c.role == srlgRole })
	numbers, err := newNumberReader(l.file, l.separator, l.body, numeric)
	if err != nil {
		return nil, err
	}
	routers := routerNames{file: l.file, spelt: map[string]string{}, alike: map[string]string{}}
	for _, row := range l.body {
		link := linkRecord{line: row.line}
		link.from, link.to = routers.add(row.cell(l.from), row.line), routers.add(row.cell(l.to), row.line)
		for _, c := range columns {
			if err := link.readCell(row, c, numbers); err != nil {
				return nil, err
			}
		}
		l.file.links = append(l.file.links, link)
	}
	for _, c := range numeric {
		if err := numbers.noteUnit(c); err != nil {
			return nil, err
		}
		l.noteGaps(c)
	}
	sortIfNumbered(l.file.nodes, func(n nodeRecord) string { return n.id })
	l.file.noteDirections()
	return l.file, nil
}

func (l *pairList) linkColumns() ([]column, error) {
	l.dropCounts()
	if err := cmp.Or(l.checkFirstLink(), l.checkHeadless()); err != nil {
		return nil, err
	}
	bare, err := l.guessRoles(lengthRole)
	if err != nil {
		return nil, err
	}
	if bare {
		if err := l.settleThirdColumn(); err != nil {
			return nil, err
		}
	}
	has := func(roles ...role) int {
		return slices.IndexFunc(l.columns, func(c column) bool { return slices.Contains(roles, c.role) })
	}
	if i := has(demandRole); i >= 0 && has(lengthRole, delayRole, capacityRole, bandwidthRole, metricRole) < 0 {
		return nil, errorAt(l.header.line, demandsCure+"; if its rows are links, rename the column", "with its column %q, this is a list of demands and not of links", l.columns[i].title)
	}
	if i := has(bandwidthRole); i >= 0 && has(lengthRole, delayRole, capacityRole, metricRole, srlgRole) < 0 {
		l.file.note("The rows are taken as links and their capacities; if they are traffic, %s.", demandsCure)
	}
	columns, err := l.pick(linkRoles)
	if err != nil {
		return nil, err
	}
	return columns, l.takeStatedUnits(columns)
}

// checkFirstLink is for a list of two columns, where a title or an unknown header looks like any link.
func (l *pairList) checkFirstLink() error {
	first := l.body[0]
	if l.header.line > 0 || len(l.columns) > 2 || slices.ContainsFunc(l.body[1:], func(r sheetRow) bool {
		return slices.Contains(first.cells, r.cells[0]) || slices.Contains(first.cells, r.cells[1])
	}) {
		return nil
	}
	return errorAt(first.line, `put # before it if it is no link, and a header like "from,to" above it if it is one`,
		"the line may be a header or a link, since no other line names %s", cellList(first.cells))
}

func (link *linkRecord) readCell(row sheetRow, c column, numbers *numberReader) error {
	cell := row.cell(c.index)
	if isGap(cell) {
		return nil
	}
	if c.role == nameRole {
		link.name = cell
		return nil
	}
	if c.role == srlgRole {
		groups := strings.FieldsFunc(cell, func(c rune) bool { return strings.ContainsRune(",;|\n", c) })
		for i := range groups {
			groups[i] = strings.TrimSpace(groups[i])
		}
		slices.Sort(groups)
		link.srlgs = slices.DeleteFunc(slices.Compact(groups), isGap)
		return nil
	}
	if c.role == capacityRole && !isQuantity(cell) {
		if link.capacity = speedOf(cell); link.capacity > 0 {
			return nil
		}
	}
	n, err := numbers.read(row, c)
	if err != nil {
		return err
	}
	switch c.role {
	case lengthRole:
		link.km = n
	case delayRole:
		link.delay = some(time.Duration(math.Round(n.value)))
	case capacityRole:
		link.capacity = bandwidth.Rate(math.Round(n.value))
	case probabilityRole:
		link.failureProbability = n.value
	default:
		if link.metric = int(n.value); n.value < 1 || n.value != math.Trunc(n.value) {
			return errorAt(row.line, "give a whole number from 1 to 2147483647", "metric %q is out of range", cell)
		}
	}
	return nil
}

func (l *pairList) noteGaps(c column) {
	gaps, first := 0, 0
	for _, row := range l.body {
		if isGap(row.cell(c.index)) {
			gaps, first = gaps+1, cmp.Or(first, row.line)
		}
	}
	if gaps > 0 {
		l.file.note("%d of %d rows give no %s, the first on line %d.", gaps, len(l.body), c.role, first)
	}
}

// noteDirections makes the list a directed one if any row has its reverse.
func (r *records) noteDirections() {
	waiting, pairs := map[ends]int{}, 0
	for _, link := range r.links {
		if reverse := (ends{link.to, link.from}); waiting[reverse] > 0 && link.from != link.to {
			waiting[reverse]--
			pairs++
		} else {
			waiting[link.ends]++
		}
	}
	if r.directed = pairs > 0; r.directed {
		r.note("A row and its reverse are taken as one link (%d in the file); parallel links are rows with their ends in the same order.", pairs)
	}
}

// routerNames makes the routers of a list, where a slip of the hand makes a new one.
type routerNames struct {
	file   *records
	spelt  map[string]string // the first spelling, by the composed form: macOS and Windows store accents differently
	alike  map[string]string
	warned bool
}

func (n *routerNames) add(name string, line int) string {
	composed := norm.NFC.String(name)
	if first, known := n.spelt[composed]; known {
		return first
	}
	n.spelt[composed] = name
	n.file.nodes = append(n.file.nodes, nodeRecord{line: line, id: name})
	key := strings.Join(strings.Fields(strings.ToLower(norm.NFKC.String(name))), "")
	if number, err := strconv.ParseFloat(key, 64); err == nil {
		key = strconv.FormatFloat(number, 'g', -1, 64)
	}
	key = strings.Trim(key, ".,;'")
	if other, near := n.alike[key]; near && !n.warned {
		n.warned = true
		n.file.note("Names are compared exactly, so %q on line %d and %q are different routers.", clipCell(name), line, clipCell(other))
	}
	n.alike[key] = name
	return name
}

// sortIfNumbered puts routers that all have whole numbers for names in that order, by which files count them.
func sortIfNumbered[T any](routers []T, name func(T) string) {
	number := func(router T) int {
		n, err := strconv.Atoi(name(router))
		if err != nil {
			return -1
		}
		return n
	}
	if !slices.ContainsFunc(routers, func(router T) bool { return number(router) < 0 }) {
		slices.SortStableFunc(routers, func(a, b T) int { return cmp.Compare(number(a), number(b)) })
	}
}
