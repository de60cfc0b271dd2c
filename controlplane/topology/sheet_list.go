package topology

import (
	"slices"
	"strings"
	"unicode"

	"mplslab/internal/hint"
	"mplslab/internal/lazy"
)

// pairList is a sheet whose rows each name two routers: what link lists and demand lists have in common.
type pairList struct {
	layout
	file    *records
	example string // a header, for cures
}

// readPairList leaves in the body only rows of the right shape.
func readPairList(text string, by separator, example string) (*pairList, error) {
	s, err := cutSheet(text, by, maxSheetCells)
	if err != nil {
		return nil, err
	}
	l := &pairList{s.layOut(), &records{}, example}
	if l.score == 0 { // the top of the file was a list, so its first faulty row will show
		top := sheet{by, s.rows[:min(len(s.rows), sampleRows)], s.comments}
		if l.layout = top.layOut(); l.score == 0 {
			return nil, errorAt(0, l.headerCure(), "the columns of the list cannot be told")
		}
		l.sheet, l.body = s, s.rows[len(top.rows)-len(l.body):]
	}
	if err := l.checkHeader(); err != nil {
		return nil, err
	}
	l.takeUnitsRow()
	if err := l.keepPairs(); err != nil {
		return nil, err
	}
	if len(l.body) == 0 {
		return nil, errorAt(l.header.line, "add the rows, or check that the file is whole", "the list has a header and no rows")
	}
	l.takeUnitColumns()
	noteTitles(l.file, l.titles)
	l.noteCommentedRows()
	return l, nil
}

func (l *pairList) headerCure() string { return "start the list with a header like " + l.example }

func (l *pairList) checkHeader() error {
	if l.from < 0 || l.to < 0 {
		missing := fromRole
		if l.from >= 0 {
			missing = toRole
		}
		return errorAt(l.header.line, "name the columns as in "+l.example, "the header has no column %q among %s", missing, cellList(l.header.cells))
	}
	if l.header.line > 0 {
		if len(l.columns) == 2 && len(l.columns[0].title) == 1 {
			l.file.note("Line %d is taken as the header, since no other line names %s.", l.header.line, cellList(l.header.cells))
		}
		return nil
	}
	// Words over every column are a header in another language, which may give the columns another order or unit.
	if len(l.titles) == 0 {
		return nil
	}
	row, roles := l.titles[len(l.titles)-1], map[role]bool{}
	for _, cell := range row.cells[:min(len(row.cells), mostColumns)] {
		if r := readTitle(0, cell).role; r != "" {
			roles[r] = true
		}
	}
	if len(row.cells) == len(l.columns) && (l.separator != anySpace || len(roles) > 0) || roles[fromRole] && roles[toRole] && len(roles) > 2 {
		return errorAt(row.line, "name the columns as in "+l.example+", or put # before a title", "the header %s does not name both ends, or does not fit the rows", cellList(row.cells))
	}
	return nil
}

func cellList(cells []string) string {
	clipped := make([]string, len(cells))
	for i, cell := range cells {
		clipped[i] = clipCell(cell)
	}
	return hint.List(clipped)
}

func (l *pairList) takeUnitsRow() {
	if l.header.line == 0 || len(l.body) == 0 {
		return
	}
	row := l.body[0]
	unit := func(i int) string { return strings.Trim(row.cell(i), "()[] ") }
	if slices.ContainsFunc(row.cells, isQuantity) || !slices.ContainsFunc(l.columns, func(c column) bool {
		_, ok := unitSize(c.role, unit(c.index))
		return ok
	}) {
		return
	}
	for i, c := range l.columns {
		if !isGap(unit(i)) && c.unit == "" {
			l.columns[i].unit = unit(i)
		}
	}
	l.file.note("Line %d is taken as the units of the columns.", row.line)
	l.body = l.body[1:]
}

var unitTitle = lazy.Regexp(`(?i)(?:^|[ _])units?$`)

// takeUnitColumns joins a column "unit" to the numbers at its left.
func (l *pairList) takeUnitColumns() {
	for i := 1; i < len(l.columns); i++ {
		left := l.columns[i-1].role
		if !unitTitle().MatchString(l.columns[i].title) || measures[left].unit == "" && left != bandwidthRole {
			continue
		}
		l.columns[i].title = ""
		for _, row := range l.body {
			if !isGap(row.cell(i)) && !isGap(row.cell(i-1)) {
				row.cells[i-1] += " " + row.cells[i]
			}
		}
	}
}

var totalLabel = lazy.Regexp(`(?i)^(?:(?:grand |sub ?)?totals?|totale|sum|summe|gesamt|average|mean|count|σ)(?:$|[ :])`)

func (l *pairList) isTotal(row sheetRow, last bool) bool {
	from, to := row.cell(l.from), row.cell(l.to)
	if !slices.ContainsFunc(row.cells, totalLabel().MatchString) {
		return last && from == "" && to == ""
	}
	labelled := func(cell string) bool { return isGap(cell) || totalLabel().MatchString(cell) }
	return labelled(from) && labelled(to) || totalLabel().MatchString(from) && isQuantity(to) && (last || len(row.cells) < len(l.columns))
}

func (l *pairList) keepPairs() error {
	kept := make([]sheetRow, 0, len(l.body))
	var totals []sheetRow
	for i, row := range l.body {
		if slices.Equal(row.cells, l.header.cells) {
			continue // files that were joined repeat it
		}
		if l.isTotal(row, i == len(l.body)-1) {
			totals = append(totals, row)
			continue
		}
		if err := l.checkRow(row); err != nil {
			return err
		}
		kept = append(kept, row)
	}
	noteRows(l.file, totals, "totals")
	l.body = kept
	return nil
}

func (l *pairList) checkRow(row sheetRow) error {
	if i := l.stray(row); i >= 0 {
		cure := "give its column a header, or put quotes round a cell that holds the separator"
		if l.separator == ',' {
			cure = "give its column a header, or put quotes round a name or a number that holds a comma"
		}
		return errorAt(row.line, cure, "%q is in column %d, which the list does not have", clipCell(row.cells[i]), i+1)
	}
	if l.separator.blank() && len(row.cells) < len(l.columns) {
		return errorAt(row.line, "write - for a missing value, or put # before a remark", "the line has %d of the list's %d columns: %s",
			len(row.cells), len(l.columns), cellList(row.cells))
	}
	for _, end := range []column{l.columns[l.from], l.columns[l.to]} {
		switch name := row.cell(end.index); {
		case name == "" || name == "-":
			return errorAt(row.line, "name a router there, or put # before a remark", "the row %s has nothing under %q", cellList(row.cells), end.role)
		case spreadsheetError().MatchString(name):
			return errorAt(row.line, "mend the formula in the spreadsheet", "%q is not a router's name", clipCell(name))
		case strings.ContainsFunc(name, unicode.IsControl):
			return errorAt(row.line, "remove it, or check the quotes and separators of the line", "the name %q holds a control character", clipCell(name))
		}
	}
	return nil
}

func noteRows(file *records, rows []sheetRow, what string) {
	if len(rows) == 0 {
		return
	}
	text := clipCell(strings.TrimSpace(strings.Join(rows[0].cells, " ")))
	if len(rows) == 1 {
		file.note("Line %d, %q, is left out as %s.", rows[0].line, text, what)
	} else {
		file.note("%d lines are left out as %s, from line %d, %q.", len(rows), what, rows[0].line, text)
	}
}

func noteTitles(file *records, titles []sheetRow) { noteRows(file, titles, "a title") }

// noteCommentedRows is for the router whose name starts with #.
func (l *pairList) noteCommentedRows() {
	var rows []sheetRow
	for _, comment := range l.comments {
		c := cellCutter{rest: comment.cells[0], by: l.separator}
		cells, err := c.row()
		if err == nil && comment.line > l.header.line && strings.IndexFunc(comment.cells[0], isPadding) != 0 && l.fits(sheetRow{cells: cells}) {
			rows = append(rows, comment)
		}
	}
	noteRows(l.file, rows, "a comment")
}

// pick returns the columns, but for the ends, that roles gives a use, each with that use as its role. It notes the others.
func (l *pairList) pick(roles map[role]role) ([]column, error) {
	var picked []column
	var unused []string
	taken := map[role]column{}
	for _, c := range l.columns {
		if c.role != fromRole && c.role != toRole {
			c.role = roles[c.role]
		}
		first, twice := taken[c.role]
		switch {
		case c.role == "" || twice && c.role == nameRole:
			if c.title != "" {
				unused = append(unused, c.title)
			}
			continue
		case twice && c.title == "":
			return nil, errorAt(l.body[0].line, l.headerCure(), "columns %d and %d may both be the %s", first.index+1, c.index+1, c.role)
		case twice:
			return nil, errorAt(l.header.line, "rename the one that is not to be used", "the columns %q and %q may both be %q", first.title, c.title, c.role)
		}
		if _, measured := measures[c.role]; measured && c.unit != "" {
			if _, ok := unitSize(c.role, c.unit); !ok {
				return nil, errorAt(l.header.line, unitCure(c.role), "the column %q has the unknown unit %q", c.title, clipCell(c.unit))
			}
		}
		if taken[c.role] = c; c.role != fromRole && c.role != toRole {
			picked = append(picked, c)
		}
	}
	if len(unused) > 0 {
		l.file.note("Columns that are not used: %s.", cellList(unused))
	}
	return picked, nil
}

// guessRoles gives the columns of a list with no header their roles by the units in them. A lone
// third column of bare numbers gets the fallback, and the result says so.
func (l *pairList) guessRoles(fallback role) (fellBack bool, err error) {
	if l.header.line > 0 {
		return false, nil
	}
	for i := 2; i < len(l.columns); i++ {
		for _, row := range l.body {
			if q, ok := readQuantity(row.cell(i)); ok && unitRole(q.unit) != "" {
				l.columns[i].role = unitRole(q.unit)
				break
			}
		}
		switch {
		case l.columns[i].role != "":
		case len(l.columns) > 3:
			return false, errorAt(l.body[0].line, l.headerCure(), "the list has %d columns and no header, so nothing says what %q is", len(l.columns), clipCell(l.body[0].cell(i)))
		default:
			l.columns[i].role, fellBack = fallback, true
		}
	}
	return fellBack, nil
}
