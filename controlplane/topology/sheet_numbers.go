package topology

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"mplslab/internal/lazy"
)

// quantity is a cell that holds a number, and perhaps a unit.
type quantity struct {
	// The number if a point marks decimals, and if a comma does: 1.234 has both.
	byPoint, byComma optional[float64]
	unit             string
}

func (q quantity) ambiguous() bool {
	return q.byPoint.given && q.byComma.given && q.byPoint != q.byComma
}

var (
	quantitySyntax = lazy.Regexp(`^([+-]?)([\d.,](?:[\d.,'’ ]*[\d.,])?)([eE][+-]?\d{1,3})? *([\pL%][\pL/]*)?$`)
	pointNumber    = lazy.Regexp(`^(?:\d*|[1-9]\d{0,2}(?:(?:,\d{3})+|(?:['’ ]\d{3})+))(?:\.\d*)?$`)
	swapMarks      = strings.NewReplacer(".", ",", ",", ".")
	dropGrouping   = strings.NewReplacer(",", "", "'", "", "’", "", " ", "")
)

func readQuantity(cell string) (q quantity, ok bool) {
	const longest = 64
	if len(cell) > longest {
		return q, false
	}
	if n, err := strconv.ParseUint(cell, 10, 63); err == nil {
		return quantity{byPoint: some(float64(n)), byComma: some(float64(n))}, true
	}
	parts := quantitySyntax().FindStringSubmatch(norm.NFKC.String(cell))
	if parts == nil {
		return q, false
	}
	read := func(digits string) optional[float64] {
		n, err := strconv.ParseFloat(parts[1]+dropGrouping.Replace(digits)+parts[3], 64)
		grouped := strings.Contains(digits, ",")
		if err != nil || !pointNumber().MatchString(digits) || grouped && parts[3] != "" {
			return optional[float64]{}
		}
		return some(n)
	}
	q = quantity{read(parts[2]), read(swapMarks.Replace(parts[2])), parts[4]}
	return q, q.byPoint.given || q.byComma.given
}

func isQuantity(cell string) bool {
	q, ok := readQuantity(cell)
	return ok && (q.unit == "" || unitRole(q.unit) != "")
}

func isGap(cell string) bool {
	return len(cell) <= 4 && slices.Contains([]string{"", "-", "--", "–", "—", "?", "n/a", "na", "nan", "null", "none"}, strings.ToLower(cell))
}

// sighting is the first cell of some kind.
type sighting struct {
	line int
	text string
}

func (s *sighting) see(line int, text string) { *s = cmp.Or(*s, sighting{line, text}) }

// numberReader reads the numbers of one sheet, all with the same decimal mark.
type numberReader struct {
	file         *records
	decimalComma bool
	// Cells of each role with a unit, and with none in them or their header.
	united, bare map[role]sighting
}

// newNumberReader settles what 1.234 and 1,234 mean, by the other numbers in the columns.
func newNumberReader(file *records, by separator, rows []sheetRow, columns []column) (*numberReader, error) {
	n := &numberReader{file: file, united: map[role]sighting{}, bare: map[role]sighting{}}
	var point, comma, openPoint, openComma sighting
	for _, row := range rows {
		for _, c := range columns {
			if c.index >= len(row.cells) {
				break
			}
			cell := row.cells[c.index]
			switch q, ok := readQuantity(cell); {
			case !ok:
			case !q.byComma.given:
				point.see(row.line, cell)
			case !q.byPoint.given:
				comma.see(row.line, cell)
			case q.ambiguous() && q.byPoint.value < q.byComma.value:
				openPoint.see(row.line, cell)
			case q.ambiguous():
				openComma.see(row.line, cell)
			}
		}
	}
	open := cmp.Or(openComma, openPoint)
	const cure = "write it with no mark for thousands, or with one more decimal"
	switch {
	case open.line == 0:
	case point.line > 0 && comma.line > 0:
		return nil, errorAt(open.line, cure, "%q may have decimals or thousands, as the file has both %q (line %d) and %q (line %d)",
			open.text, point.text, point.line, comma.text, comma.line)
	case comma.line > 0:
		n.decimalComma = true
		file.note("Commas mark decimals, as %q on line %d shows, so %q on line %d is %s.", comma.text, comma.line, open.text, open.line, n.spell(open.text))
	case point.line > 0 && (openComma.line > 0 || by == ';'):
		file.note("Points mark decimals, as %q on line %d shows, so %q on line %d is %s.", point.text, point.line, open.text, open.line, n.spell(open.text))
	case point.line > 0:
	case openComma.line > 0 || by == ';': // semicolons come from where a point marks thousands
		return nil, errorAt(open.line, cure, "%q may have decimals or thousands, and no other number in the file shows which", open.text)
	default:
		file.note("Points are taken to mark decimals and not thousands, as in %q on line %d.", open.text, open.line)
	}
	return n, nil
}

func (n *numberReader) value(q quantity) float64 {
	if n.decimalComma {
		return cmp.Or(q.byComma, q.byPoint).value
	}
	return cmp.Or(q.byPoint, q.byComma).value
}

func (n *numberReader) spell(cell string) string {
	q, _ := readQuantity(cell)
	return strings.TrimSpace(strconv.FormatFloat(n.value(q), 'f', -1, 64) + " " + q.unit)
}

// measures are the usual unit of each role, the others that a message offers, and the largest value in the usual one.
var measures = map[role]struct {
	unit, others string
	most         float64
}{
	lengthRole:      {"km", "m or mi", longestKm},
	delayRole:       {"ms", "us or s", 10_000},
	capacityRole:    {"Mbit/s", "bit/s, kbit/s or Gbit/s", 99_999_999},
	demandRole:      {"Mbit/s", "bit/s, kbit/s or Gbit/s", 99_999_999},
	metricRole:      {most: 1<<31 - 1},
	probabilityRole: {most: 1},
}

// read returns a cell in km, nanoseconds or bit/s. A cell's own unit goes before its column's.
func (n *numberReader) read(row sheetRow, c column) (optional[float64], error) {
	var none optional[float64]
	cell, m := row.cell(c.index), measures[c.role]
	if isGap(cell) {
		return none, nil
	}
	q, ok := readQuantity(cell)
	if !ok {
		return none, errorAt(row.line, "write a number, or leave the cell empty", "%s %q is not a number", c.role, clipCell(cell))
	}
	if q.unit != "" {
		n.united[c.role] = cmp.Or(n.united[c.role], sighting{row.line, cell})
	} else if c.unit == "" {
		n.bare[c.role] = cmp.Or(n.bare[c.role], sighting{row.line, cell})
	}
	usual := 1.0
	if m.unit != "" {
		usual, _ = unitSize(c.role, m.unit)
	}
	size := usual
	if unit := cmp.Or(q.unit, c.unit); unit != "" {
		if size, ok = unitSize(c.role, unit); !ok {
			return none, errorAt(row.line, unitCure(c.role), "%s %q has the unknown unit %q", c.role, cell, unit)
		}
	}
	value := n.value(q) * size
	if value < 0 || value > m.most*usual {
		cure := fmt.Sprintf("give 0 to %.0f", m.most)
		if m.unit != "" {
			cure += fmt.Sprintf(" %s, or put the right unit in the header", m.unit)
		}
		return none, errorAt(row.line, cure, "%s %q is out of range", c.role, cell)
	}
	return some(value), nil
}

func unitCure(r role) string {
	if m := measures[r]; m.unit != "" {
		return "use " + m.unit + ", " + m.others
	}
	return "write a plain number"
}

// noteUnit says what the bare numbers of a column were taken for.
func (n *numberReader) noteUnit(c column) error {
	bare, united, unit := n.bare[c.role], n.united[c.role], measures[c.role].unit
	switch {
	case bare.line == 0 || unit == "":
	case united.line > 0:
		return errorAt(bare.line, "give it one, or put one in the header", "%s %q has no unit, though %q on line %d has", c.role, bare.text, united.text, united.line)
	case c.title != "":
		n.file.note("The column %q names no unit and is taken as %s; a header like \"%s (%s)\" gives one.", c.title, unit, c.role, unit)
	}
	return nil
}
