package topology

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// matrix is a sheet with a row for each source and a column for each target.
type matrix struct {
	*sheet
	titles  []sheetRow
	header  sheetRow // with a cell over the rows' names; line 0 if rows and columns have no names
	body    []sheetRow
	sources []string // of a matrix whose rows have no names
}

// namedMatrix finds a row of routers' names, over rows that each start with one, or each end with one.
func (s *sheet) namedMatrix(isRouter func(string) bool) (matrix, bool) {
	m, ok := s.namedAtLeft(isRouter)
	if ok || len(s.rows) == 0 {
		return m, ok
	}
	// Rows that end with a number have no names there, even if routers are numbered.
	last := s.rows[len(s.rows)-1].cells
	if isQuantity(last[len(last)-1]) {
		return m, false
	}
	turned := &sheet{separator: s.separator, comments: s.comments}
	for _, row := range s.rows {
		if n := len(row.cells); n == len(last) {
			row.cells = slices.Concat(row.cells[n-1:], row.cells[:n-1])
		} else if n == len(last)-1 { // the corner is empty
			row.cells = slices.Concat([]string{""}, row.cells)
		}
		turned.rows = append(turned.rows, row)
	}
	return turned.namedAtLeft(isRouter)
}

func (s *sheet) namedAtLeft(isRouter func(string) bool) (matrix, bool) {
	most := func(names []string) bool {
		routers, others := 0, 0
		for _, name := range names {
			if isRouter(name) {
				routers++
			} else if name != "" && !totalLabel().MatchString(name) {
				others++
			}
		}
		return routers > 1 && routers > others
	}
	for i, header := range s.rows[:max(0, min(len(s.rows)-1, maxTitleRows))] {
		body := s.rows[i+1:]
		if isRouter(header.cells[0]) {
			// Only spaces hide an empty corner. Other rows that start with a router are data.
			if !s.separator.blank() || len(body[0].cells) != len(header.cells)+1 {
				break
			}
			header.cells = append([]string{""}, header.cells...)
		}
		sources := make([]string, len(body))
		for j, row := range body {
			sources[j] = row.cells[0]
		}
		next := body[0].cell(1)
		if most(header.cells[1:]) && most(sources) && (isQuantity(next) || isGap(next) || !isRouter(next)) {
			return matrix{sheet: s, titles: s.rows[:i], header: header, body: body}, true
		}
	}
	return matrix{}, false
}

// bareMatrix finds rows of numbers alone. Whether they are square is for the caller to say.
func (s *sheet) bareMatrix() (matrix, bool) {
	first := slices.IndexFunc(s.rows, func(r sheetRow) bool {
		return len(r.cells) > 1 && !slices.ContainsFunc(r.cells, func(cell string) bool { return !isQuantity(cell) && !isGap(cell) })
	})
	if first < 0 || first > maxTitleRows {
		return matrix{}, false
	}
	return matrix{sheet: s, titles: s.rows[:first], body: s.rows[first:]}, true
}

func (m matrix) width() (n int) {
	for _, row := range m.body {
		n = max(n, len(row.cells))
	}
	return n
}

func (m matrix) emptyDiagonal() bool {
	for i, row := range m.body {
		if q, ok := readQuantity(row.cell(i)); !isGap(row.cell(i)) && (!ok || q.byPoint.value+q.byComma.value != 0) {
			return false
		}
	}
	return true
}

// isMatrix judges with no network to go by: the rows' names are the columns', or there are none and the diagonal is empty.
func isMatrix(text string) bool {
	for _, s := range candidateSheets(text) {
		sources := map[string]bool{}
		for _, row := range s.rows {
			if next := row.cell(1); len(row.cells) > 2 && row.cells[0] != "" && (isQuantity(next) || isGap(next)) {
				sources[row.cells[0]] = true
			}
		}
		m, ok := s.namedMatrix(func(name string) bool { return sources[name] })
		if ok && m.width() > 3 && len(m.header.cells) > min(len(m.body)-1, sampleRows/2) {
			return true
		}
		if m, ok := s.bareMatrix(); ok && m.width() > 2 && len(m.body) == m.width() && m.emptyDiagonal() {
			return true
		}
	}
	return false
}

// readMatrix returns neither records nor an error for a text that is no matrix.
func readMatrix(text string, routers []string) (*records, error) {
	// A name in the wrong case still shows a matrix, and then gets its own error.
	known, fold := map[string]bool{}, func(name string) string { return strings.ToLower(norm.NFC.String(name)) }
	for _, name := range routers {
		known[fold(name)] = true
	}
	isRouter := func(name string) bool { return known[fold(name)] }
	samples := candidateSheets(text)
	for _, sample := range samples {
		if _, ok := sample.namedMatrix(isRouter); ok {
			s, err := cutSheet(text, sample.separator, maxSheetCells)
			if m, ok := s.namedMatrix(isRouter); ok && err == nil {
				return m.read(isRouter)
			}
			return nil, err
		}
	}
	for _, sample := range samples {
		if m, ok := sample.bareMatrix(); ok && (m.width() > 3 || m.width() == len(routers) && len(m.body) == len(routers)) {
			s, err := cutSheet(text, sample.separator, maxSheetCells)
			if err != nil {
				return nil, err
			}
			m, _ = s.bareMatrix()
			return m.readBare(routers, isRouter)
		}
	}
	return nil, nil
}

func (m matrix) readBare(routers []string, isRouter func(string) bool) (*records, error) {
	const cure = `name the routers above and beside a matrix, or start a list with a header like "from,to,demand"`
	n, line := len(routers), m.body[0].line
	if len(m.body) != n || m.width() != n {
		return nil, errorAt(line, cure, "there are %d rows of %d numbers with no names, and the topology has %d routers", len(m.body), m.width(), n)
	}
	if n == 3 && !slices.ContainsFunc(m.body, func(r sheetRow) bool { return !isRouter(r.cell(0)) || !isRouter(r.cell(1)) }) {
		return nil, errorAt(line, cure, "three rows of three numbers may be a matrix or a list")
	}
	if last := len(m.titles) - 1; last >= 0 && len(m.titles[last].cells) == n && slices.ContainsFunc(m.titles[last].cells, isRouter) {
		m.sources, m.titles = m.titles[last].cells, m.titles[:last]
	} else {
		m.sources = slices.Clone(routers)
		sortIfNumbered(m.sources, func(name string) string { return name })
	}
	return m.read(isRouter)
}

func (m matrix) read(isRouter func(string) bool) (*records, error) {
	file, targets, first := &records{}, m.header.cells, 1
	order := "Each row of the matrix is a source, and each column a target"
	if m.sources != nil {
		targets, first = m.sources, 0
		order += fmt.Sprintf("; the rows have no names, and are taken in the order %s", cellList(m.sources))
	}
	file.note("%s.", order)
	noteTitles(file, m.titles)
	corner := sheetRow{m.header.line, []string{m.header.cell(0)}}
	unit := m.unitIn(file, append([]sheetRow{corner}, m.titles...), m.body[0].line)
	isTotal := func(name string) bool { return totalLabel().MatchString(name) && !isRouter(name) }
	var columns []column
	for i := first; i < len(targets); i++ {
		if isTotal(targets[i]) {
			file.note("The column %q is left out as totals.", clipCell(targets[i]))
		} else {
			columns = append(columns, column{index: i, role: demandRole, unit: unit})
		}
	}
	if m.sources == nil {
		noteRows(file, slices.DeleteFunc(slices.Clone(m.body), func(r sheetRow) bool { return !isTotal(r.cells[0]) }), "totals")
		m.body = slices.DeleteFunc(slices.Clone(m.body), func(r sheetRow) bool { return isTotal(r.cells[0]) })
		if err := m.checkNames(); err != nil {
			return nil, err
		}
	}
	numbers, err := newNumberReader(file, m.separator, m.body, columns)
	if err != nil {
		return nil, err
	}
	for i := range m.body {
		if err := m.readRow(i, targets, columns, numbers); err != nil {
			return nil, err
		}
	}
	if numbers.bare[demandRole].line > 0 {
		file.note(`The matrix names no unit and is taken as Mbit/s; a title like "Traffic in Gbit/s" gives one.`)
	}
	return file, numbers.noteUnit(column{role: demandRole})
}

func (m matrix) checkNames() error {
	const cure = "give each router one row and one column"
	rows, columns := map[string]bool{}, map[string]bool{}
	for _, name := range m.header.cells[1:] {
		if columns[name] && name != "" {
			return errorAt(m.header.line, cure, "%q has two columns", clipCell(name))
		}
		columns[name] = true
	}
	for _, row := range m.body {
		if rows[row.cells[0]] {
			return errorAt(row.line, cure, "%q has two rows", clipCell(row.cells[0]))
		}
		rows[row.cells[0]] = true
	}
	return nil
}

func (m matrix) readRow(i int, targets []string, columns []column, numbers *numberReader) error {
	row, source := m.body[i], m.body[i].cells[0]
	if m.sources != nil {
		source = m.sources[i]
	}
	if len(row.cells) > len(targets) || m.separator.blank() && len(row.cells) < len(targets) {
		return errorAt(row.line, "write 0 or - where there is no demand, and put quotes round a number that holds the separator",
			"the row has %d cells, and the matrix %d columns", len(row.cells), len(targets))
	}
	for _, c := range columns {
		if c.index >= len(row.cells) {
			break
		}
		// People cross the diagonal out.
		if e := (ends{source, targets[c.index]}); e.from != e.to || !strings.EqualFold(row.cells[c.index], "x") {
			if err := numbers.addDemand(row, c, e); err != nil {
				return err
			}
		}
	}
	return nil
}
