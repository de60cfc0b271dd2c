package topology

import (
	"slices"
	"strings"

	"mplslab/internal/lazy"
)

// What a link list says outside its header, and tables that only have the shape of one.

var (
	unitPhrase   = lazy.Regexp(`(?i)(\pL+)(?:(?: is| are)? in |\s*[(\[:]\s*(?:in )?)([\pL/]+)`)
	linksTitle   = lazy.Regexp(`(?i)\b(?:links?|edges?|topology)\b`)
	demandsTitle = lazy.Regexp(`(?i)\bdemands?\b|\btraffic (?:matrix|in \S*b)|\btraffic *[(\[]`)
)

// above returns the titles and comments over the rows, each as one cell.
func (l *pairList) above() (rows []sheetRow) {
	for _, row := range slices.Concat(l.titles, l.comments[:min(len(l.comments), sampleRows)]) {
		if row.line < l.body[0].line && row.line != l.header.line {
			rows = append(rows, sheetRow{row.line, []string{strings.Join(row.cells, " ")}})
		}
	}
	return rows
}

type statedUnit struct {
	line int
	role role
	unit string
}

// statedUnits finds phrases like "Delays in us" and "capacity (Gbit/s)" above the rows.
func (l *pairList) statedUnits() (stated []statedUnit) {
	singular := strings.NewReplacer("ies ", "y", "s ", "")
	for _, row := range l.above() {
		for _, found := range unitPhrase().FindAllStringSubmatch(row.cells[0], mostColumns) {
			r := linkRoles[titleRole(singular.Replace(strings.ToLower(found[1])+" "))]
			if _, ok := unitSize(r, found[2]); ok {
				stated = append(stated, statedUnit{row.line, r, found[2]})
			}
		}
	}
	return stated
}

// takeStatedUnits gives a column with no unit the one that a title has for its quantity.
func (l *pairList) takeStatedUnits(columns []column) error {
	stated := l.statedUnits()
	for i, c := range columns {
		for _, s := range stated {
			switch {
			case s.role != c.role || c.unit != "":
			case columns[i].unit == "":
				columns[i].unit = s.unit
				l.file.note("The %s is taken as %s, which line %d names.", c.role, s.unit, s.line)
			case !strings.EqualFold(columns[i].unit, s.unit):
				return errorAt(s.line, "put the column's unit in its header", "the %s may be in %s or in %s", c.role, columns[i].unit, s.unit)
			}
		}
	}
	return nil
}

// settleThirdColumn is for bare numbers under no header.
func (l *pairList) settleThirdColumn() error {
	switch stated := l.statedUnits(); {
	case len(stated) == 0:
		l.file.note(`The list has no header, so its columns are taken as from, to and length in km; a first line like "from to delay" or "from to capacity" says otherwise.`)
	case slices.ContainsFunc(stated, func(s statedUnit) bool { return s.role != stated[0].role }):
		return errorAt(stated[0].line, l.headerCure(), "the lines above the list name several quantities, and it has one column of numbers")
	default:
		l.columns[2].role = stated[0].role
	}
	return nil
}

// checkHeadless refuses what is more likely another kind of table.
func (l *pairList) checkHeadless() error {
	if l.header.line > 0 {
		return nil
	}
	first, all := l.body[0], func(is func(sheetRow) bool) bool {
		return !slices.ContainsFunc(l.body, func(r sheetRow) bool { return !is(r) })
	}
	cure := "if its rows are links, " + l.headerCure()
	for _, row := range l.above() {
		if strings.HasPrefix(row.cells[0], "%MatrixMarket") {
			return errorAt(row.line, "replace the lines above the entries by a header like "+l.example, "this is a Matrix Market file, which is not supported")
		}
		if len(l.columns) == 3 && demandsTitle().MatchString(row.cells[0]) && !linksTitle().MatchString(row.cells[0]) {
			return errorAt(row.line, demandsCure+"; "+cure, "by the line %q, this is a list of demands and not of links", clipCell(strings.TrimSpace(row.cells[0])))
		}
	}
	if len(l.columns) < 3 || len(l.body) < 3 {
		return nil
	}
	if !isQuantity(first.cells[0]) && all(func(r sheetRow) bool { return r.cells[0] == first.cells[0] && isQuantity(r.cells[1]) }) {
		return errorAt(first.line, "remove the word; "+cure, "every line starts with %q and a number, so that may be a keyword and not a router", clipCell(first.cells[0]))
	}
	starts := map[string]bool{}
	for _, row := range l.body {
		starts[row.cells[0]] = true
	}
	if len(starts) == len(l.body) && all(func(r sheetRow) bool { return isQuantity(r.cells[1]) && !starts[r.cells[1]] }) &&
		slices.ContainsFunc(l.body, func(r sheetRow) bool { return !isQuantity(r.cells[0]) || strings.ContainsAny(r.cells[1], ".,") }) {
		return errorAt(first.line, cure, "each line has a name of its own and then numbers, as in a table of routers and their places")
	}
	return nil
}

// dropCounts leaves out a first line of "NODES LINKS" that has the shape of the links under it.
func (l *pairList) dropCounts() {
	first, rest := l.body[0], l.body[1:]
	if l.header.line > 0 || len(first.cells) != 2 || !isQuantity(first.cells[0]) || !isQuantity(first.cells[1]) || !countsRows(first, len(rest)) {
		return
	}
	names := map[string]bool{}
	for _, row := range rest {
		names[row.cells[0]], names[row.cells[1]] = true, true
	}
	if nodes, _ := readQuantity(first.cells[0]); nodes.byPoint.value == float64(len(names)) {
		l.file.note(`Line %d is taken as the numbers of routers and links; a header like "from to" above it makes it a link.`, first.line)
		l.body = rest
	}
}
