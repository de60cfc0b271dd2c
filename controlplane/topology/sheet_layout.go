package topology

import (
	"slices"
	"strings"

	"mplslab/internal/lazy"
)

// layout is where a sheet's list of links or demands stands.
type layout struct {
	*sheet
	header   sheetRow // line 0 if there is none
	titles   []sheetRow
	body     []sheetRow
	columns  []column
	from, to int // columns; -1 for one that the header lacks
	score    int // how well the rows fit; 0 if this is no list
}

// headed is whether a header names both ends.
func (l *layout) headed() bool { return l.header.line > 0 && l.from >= 0 && l.to >= 0 }

// bestLayout finds the separator under which the top of a text is most like a list.
func bestLayout(text string) layout {
	var best layout
	for _, s := range candidateSheets(text) {
		if l := s.layOut(); l.score > best.score {
			best = l
		}
	}
	return best
}

func (s *sheet) layOut() layout {
	top := s.rows[:min(len(s.rows), maxTitleRows)]
	var partial layout
	for i, row := range top {
		l := s.under(row, i, i+1)
		if l.score > 0 && l.headed() {
			return l
		}
		if partial.score == 0 {
			partial = l
		}
	}
	if l := s.underComment(); l.score > 0 {
		return l
	}
	if partial.score > 0 {
		return partial
	}
	return s.headless()
}

// underComment finds a header like "# from to km", or one whose first column is "#".
func (s *sheet) underComment() layout {
	for _, comment := range s.comments[:min(len(s.comments), sampleRows)] {
		at := slices.IndexFunc(s.rows, func(r sheetRow) bool { return r.line > comment.line })
		if at < 0 || at > maxTitleRows {
			break
		}
		c := cellCutter{rest: comment.cells[0], by: s.separator}
		cells, _ := c.row() // a comment that cannot be cut is no header
		l := s.under(sheetRow{comment.line, cells}, at, at)
		if l.score == 0 && s.separator.blank() {
			l = s.under(sheetRow{comment.line, append([]string{"#"}, cells...)}, at, at)
		}
		if l.score > 0 && l.headed() && !slices.ContainsFunc(l.titles, l.fits) {
			return l
		}
	}
	return layout{}
}

// A cell like these is YAML or JSON, and no name.
var structuredCell = lazy.Regexp(`^[{\[]|^[-=](?: |$)|:(?: |$)|[{}]|^[^\[]*\]$`)

// under tries a row as the header, with titles rows above it and the body from row first on.
func (s *sheet) under(header sheetRow, titles, first int) layout {
	if len(header.cells) < 2 || len(header.cells) > mostColumns || slices.ContainsFunc(header.cells, isQuantity) {
		return layout{}
	}
	l := layout{sheet: s, header: header, titles: s.rows[:titles], body: s.rows[first:], from: -1, to: -1}
	known := l.readColumns()
	if known == 0 || len(l.columns) < 2 || s.separator == anySpace && 2*known < len(l.columns) || known <= 2 && l.headerIsLink() || l.headsMatrix() {
		return layout{}
	}
	if slices.ContainsFunc(l.columns, func(c column) bool { return c.role == "" && structuredCell().MatchString(c.title) }) {
		return layout{}
	}
	fitting := 0
	for _, row := range l.body {
		if l.fits(row) {
			fitting++
		}
	}
	switch whole := l.headed(); {
	case whole && (fitting > 0 && 2*fitting >= len(l.body) || s.separator != anySpace && titles == 0 || known == len(l.columns) && known > 2):
		l.score = 1 + 4*fitting
	case !whole && !s.separator.blank() && 2*fitting > len(l.body) && fitting > 1:
		l.score = 3 * fitting
	}
	return l
}

func (l *layout) readColumns() (known int) {
	for _, title := range l.header.cells {
		if last := len(l.columns) - 1; l.separator == anySpace && last >= 0 && l.continues(l.columns[last], title) {
			l.columns[last] = readTitle(last, l.columns[last].title+" "+title)
		} else {
			l.columns = append(l.columns, readTitle(len(l.columns), title))
		}
	}
	for i, c := range slices.Backward(l.columns) {
		switch c.role {
		case "":
			continue
		case fromRole:
			l.from = i
		case toRole:
			l.to = i
		default:
		}
		known++
	}
	// Beside "Neighbour" or "Remote node", a plain "Router" is the near end.
	near := slices.IndexFunc(l.columns, func(c column) bool { return nounTitle().MatchString(c.title) })
	if l.from < 0 && near >= 0 && near < l.to && len(l.columns[l.to].title) > 1 {
		l.from, l.columns[near].role = near, fromRole
		known++
	}
	return known
}

// continues is for titles that spaces have cut in two, as "delay (ms)", "From Node" and "Site A".
func (l *layout) continues(c column, word string) bool {
	if strings.IndexAny(word, "([") == 0 {
		return true
	}
	if len(l.body) == 0 || len(l.header.cells) <= len(l.body[0].cells) {
		return false
	}
	joined := readTitle(0, c.title+" "+word).role
	return (joined == fromRole || joined == toRole) && (c.role == "" || titleRole(word) == "")
}

// headerIsLink is for a row such as "A,B" or "node1,node2", whose names other rows use too.
func (l *layout) headerIsLink() bool {
	var names []string
	for _, c := range l.columns {
		if c.role == fromRole || c.role == toRole {
			names = append(names, c.title)
		} else if c.role != "" {
			return false
		}
	}
	named := func(cell string) bool { return slices.Contains(names, cell) }
	letters := !slices.ContainsFunc(names, func(name string) bool { return len(name) > 1 })
	return letters && slices.ContainsFunc(l.titles, func(r sheetRow) bool { return len(r.cells) == len(l.columns) }) ||
		slices.ContainsFunc(l.rows, func(r sheetRow) bool {
			repeated := !letters && slices.Equal(r.cells, l.header.cells)
			return r.line != l.header.line && !repeated && slices.ContainsFunc(r.cells, named)
		})
}

// headsMatrix is for routers called A and B, as the columns of a list may be.
func (l *layout) headsMatrix() bool {
	startsRow := func(c int) bool {
		return slices.ContainsFunc(l.body, func(r sheetRow) bool {
			return r.cells[0] == l.columns[c].title && (isQuantity(r.cell(1)) || isGap(r.cell(1))) && isQuantity(r.cells[len(r.cells)-1])
		})
	}
	return l.headed() && min(l.from, l.to) > 0 && (startsRow(l.from) || startsRow(l.to))
}

// fits is whether a row has the shape of a link or a demand.
func (l *layout) fits(row sheetRow) bool {
	if len(row.cells) > len(l.columns) || l.separator.blank() && len(row.cells) < len(l.columns) {
		return false
	}
	if l.from < 0 || l.to < 0 {
		return len(row.cells) == len(l.columns)
	}
	from, to := row.cell(l.from), row.cell(l.to)
	return from != "" && to != "" && !structuredCell().MatchString(from) && !structuredCell().MatchString(to) && l.stray(row) < 0
}

// stray returns the first cell of a row that no title stands over, or -1. Those
// at the left do not count, since programs number their rows there.
func (l *layout) stray(row sheetRow) int {
	titled := false
	for i, cell := range row.cells {
		has := i < len(l.columns) && (l.columns[i].title != "" || l.header.line == 0)
		if titled = titled || has; titled && !has && cell != "" {
			return i
		}
	}
	return -1
}

// plainRow is two names, and then only numbers.
func plainRow(row sheetRow) bool {
	const mostWords = 5 // more are a sentence
	name := func(cell string) bool {
		return cell != "" && !structuredCell().MatchString(cell) && strings.Count(cell, " ") < mostWords
	}
	return len(row.cells) > 1 && name(row.cell(0)) && name(row.cell(1)) && !slices.ContainsFunc(row.cells[2:], func(cell string) bool { return !isQuantity(cell) && !isGap(cell) })
}

// headless asks much of a list with no header, since any text has lines of two words.
func (s *sheet) headless() layout {
	widths, width := map[int]int{}, 0
	for _, row := range s.rows {
		if n := len(row.cells); plainRow(row) {
			if widths[n]++; widths[n] > widths[width] || widths[n] == widths[width] && n > width {
				width = n
			}
		}
	}
	uses, first, plain := map[string]int{}, -1, 0
	for i, row := range s.rows {
		if !plainRow(row) {
			continue
		}
		if first < 0 && len(row.cells) == width {
			first = i
		}
		if first >= 0 {
			uses[row.cells[0]]++
			uses[row.cells[1]]++
			plain++
		}
	}
	if first < 0 || first > min(maxTitleRows, 2*plain) || !s.likeNetwork(width, first, plain, len(uses)) {
		return layout{}
	}
	// A row above that names a router is a link with a fault, and no title.
	for i, row := range slices.Backward(s.rows[:first]) {
		counts := len(row.cells) == 2 && isQuantity(row.cells[0]) && isQuantity(row.cells[1]) && i == first-1 && countsRows(row, len(s.rows)-first)
		if len(row.cells) > 1 && len(row.cells) <= width+1 && uses[row.cells[0]]+uses[row.cells[1]] > 0 && !counts {
			first = i
		}
	}
	l := layout{sheet: s, titles: s.rows[:first], body: s.rows[first:], from: 0, to: 1, columns: make([]column, width), score: min(width, 3) * plain}
	for i := range l.columns {
		l.columns[i].index = i
	}
	l.columns[0].role, l.columns[1].role = fromRole, toRole
	return l
}

// likeNetwork weighs the plain rows, from row first on, and the names in them. Links share their
// routers; with no numbers beside the names, that and the shape of the rows are all the evidence.
func (s *sheet) likeNetwork(width, first, plain, names int) bool {
	rows, valued := 0, true
	for _, row := range s.rows[first:] {
		if plainRow(row) || !totalLabel().MatchString(row.cells[0]) {
			rows++
		}
		valued = valued && !isQuantity(row.cell(0)) && isQuantity(row.cell(1))
	}
	if width == 2 { // names with their values are a table of another kind
		return !valued && plain > 1 && 10*plain >= 9*rows && names < 2*plain && 2*names <= 3*plain+1
	}
	return plain == len(s.rows) || names < 2*plain && 3*plain >= 2*rows
}

// countsRows is for a first line of "NODES LINKS", where links may be listed both ways.
func countsRows(row sheetRow, rows int) bool {
	q, _ := readQuantity(row.cells[1])
	return q.byPoint.value == float64(rows) || 2*q.byPoint.value == float64(rows)
}
