package topology

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"mplslab/internal/lazy"
)

// A sheet is a text cut into rows and cells. encoding/csv cannot cut at runs of
// spaces, and drops the comments that may hold a header.
type sheet struct {
	separator separator
	rows      []sheetRow // none is blank, and none ends with an empty cell
	comments  []sheetRow // with the whole text as the one cell
}

type sheetRow struct {
	line  int
	cells []string
}

func (r sheetRow) cell(i int) string {
	if i < 0 || i >= len(r.cells) {
		return ""
	}
	return r.cells[i]
}

type separator rune

const (
	anySpace  separator = ' '
	wideSpace separator = -1 // a tab or two spaces, so that a name may hold one
)

// Of separators that suit a file equally well, the first is taken.
var separators = []separator{'\t', ';', '|', ',', wideSpace, anySpace}

func (s separator) blank() bool { return s == anySpace || s == wideSpace }

const (
	maxSheetCells = 1 << 22
	sampleRows    = 200 // enough to tell the separator by
	sampleLines   = 1 << 16
	sampleBytes   = 2 << 20
	keptComments  = 1 << 16
	mostColumns   = 256 // of a list
	maxTitleRows  = 30
)

var (
	separatorLine    = lazy.Regexp(`(?i)\A\s*"?sep=([^\n"])"?[,;\t ]*\r?\n`)
	spreadsheetError = lazy.Regexp(`^#(?:N/A|NV|[A-Z/0]+[!?])`)
)

// candidateSheets cuts the top of a text at each separator that it may have.
func candidateSheets(text string) []*sheet {
	text = sampleOf(text)
	candidates := separators
	if stated := separatorLine().FindStringSubmatch(text); stated != nil {
		candidates = []separator{separator([]rune(stated[1])[0])}
	}
	sheets := make([]*sheet, len(candidates))
	for i, s := range candidates {
		sheets[i], _ = cutSheet(text, s, sampleRows) // the rows above a fault still tell the separator
	}
	return sheets
}

// sampleOf bounds the search for rows, which blank lines and comments would draw out.
func sampleOf(text string) string {
	end, lines := 0, 0
	for line := range strings.Lines(text) {
		if lines++; lines > sampleLines || end+len(line) > sampleBytes {
			break
		}
		end += len(line)
	}
	return text[:end]
}

// cutSheet returns the rows that it has read even with an error.
func cutSheet(text string, by separator, mostRows int) (*sheet, error) {
	s, c := &sheet{separator: by}, cellCutter{rest: text, by: by, line: 1}
	defer s.dropMargin()
	if stated := separatorLine().FindString(text); stated != "" {
		c.rest, c.line = text[len(stated):], 1+strings.Count(stated, "\n")
	}
	for ; c.rest != "" && len(s.rows) < mostRows; c.line++ {
		line, after, _ := strings.Cut(c.rest, "\n")
		row := sheetRow{line: c.line}
		if comment, ok := commentText(line); ok {
			if row.cells, c.rest = []string{comment}, after; len(s.comments) < keptComments {
				s.comments = append(s.comments, row)
			}
			continue
		}
		var err error
		if row.cells, err = c.row(); err != nil {
			return s, err
		}
		// A rule of dashes, as under a Markdown header, is blank too.
		if strings.Trim(strings.Join(row.cells, ""), "-=+:_|,; ") != "" {
			s.rows = append(s.rows, row)
		}
	}
	return s, nil
}

func commentText(line string) (string, bool) {
	line = strings.TrimFunc(line, isPadding)
	for _, mark := range []string{"#", "//", "%", "```"} {
		if text, ok := strings.CutPrefix(line, mark); ok && !spreadsheetError().MatchString(line) {
			return text, true
		}
	}
	return "", false
}

func isPadding(c rune) bool { return unicode.IsSpace(c) || c == '\u200b' || c == '\ufeff' }

type cellCutter struct {
	rest  string
	by    separator
	line  int
	cells int // in the whole text
	index int // of the cell in its row
}

// row takes one row, with its line end.
func (c *cellCutter) row() ([]string, error) {
	var cells []string
	for {
		if c.cells++; c.cells > maxSheetCells {
			return nil, errorAt(c.line, "use a smaller part of it", "the list has more than %d cells", maxSheetCells)
		}
		c.index = len(cells)
		cell, err := c.cell()
		if err != nil {
			return nil, err
		}
		cells = append(cells, plainSpaces(cell))
		if c.rest == "" || c.rest[0] == '\n' {
			c.rest = strings.TrimPrefix(c.rest, "\n")
			break
		}
		if !c.by.blank() {
			_, size := utf8.DecodeRuneInString(c.rest)
			c.rest = c.rest[size:]
		}
	}
	if c.by.blank() && len(cells) > 2 && isArrow(cells[1], cells[2]) {
		cells = append(cells[:1], cells[2:]...)
	}
	// NetworkX ends each line with the link's attributes.
	for len(cells) > 0 && (cells[len(cells)-1] == "" || cells[len(cells)-1] == "{}") {
		cells = cells[:len(cells)-1]
	}
	return cells, nil
}

// isArrow is for "A -> B". Before a number, -- is a gap in a matrix.
func isArrow(cell, next string) bool {
	return cell == "->" || cell == "<->" || cell == "→" || cell == "↔" || cell == "--" && !isQuantity(next) && !isGap(next)
}

func plainSpaces(cell string) string {
	return strings.Map(func(c rune) rune {
		if c > unicode.MaxASCII && unicode.Is(unicode.Zs, c) {
			return ' '
		}
		return c
	}, strings.TrimFunc(cell, isPadding))
}

func (c *cellCutter) skipPadding() {
	c.rest = strings.TrimLeftFunc(c.rest, func(r rune) bool { return isPadding(r) && r != '\n' && (c.by.blank() || r != rune(c.by)) })
}

func (c *cellCutter) cell() (string, error) {
	c.skipPadding()
	if strings.HasPrefix(c.rest, `"`) {
		return c.quoted()
	}
	cell := c.rest[:c.cellEnd()]
	c.rest = c.rest[len(cell):]
	if c.by.blank() && strings.HasPrefix(cell, "#") && !spreadsheetError().MatchString(cell) {
		line, _, _ := strings.Cut(c.rest, "\n")
		c.rest = c.rest[len(line):]
		return "", nil
	}
	if c.rest == "" || c.rest[0] == '\n' {
		cell, _, _ = strings.Cut(cell, " # ")
	}
	return cell, nil
}

func (c *cellCutter) cellEnd() int {
	var before rune
	for i, r := range c.rest {
		switch {
		case r == '\n', r == rune(c.by), c.by.blank() && r == '\t':
			return i
		case c.by == wideSpace && strings.HasPrefix(c.rest[i:], "  "):
			return i
		case c.by == anySpace && unicode.IsSpace(r):
			// Past the two names, a no-break space before three digits parts thousands.
			if c.index < 2 || !unicode.IsDigit(before) || !thousandsAhead().MatchString(c.rest[i:]) {
				return i
			}
		}
		before = r
	}
	return len(c.rest)
}

var thousandsAhead = lazy.Regexp(`\A[\x{a0}\x{202f}]\d{3}(?:\D|\z)`)

func (c *cellCutter) quoted() (string, error) {
	const cure = `put a quote at each end of the cell, and write "" for a quote inside it`
	var cell strings.Builder
	for rest := c.rest[1:]; ; rest = rest[1:] {
		part, after, closed := strings.Cut(rest, `"`)
		if !closed {
			return "", errorAt(c.line, cure, "a quote is never closed")
		}
		cell.WriteString(part)
		if rest = after; !strings.HasPrefix(rest, `"`) {
			c.rest = rest
			break
		}
		cell.WriteByte('"')
	}
	if !c.by.blank() {
		c.skipPadding()
	}
	if c.cellEnd() > 0 {
		return "", errorAt(c.line, cure, "a cell goes on after its closing quote")
	}
	c.line += strings.Count(cell.String(), "\n")
	return cell.String(), nil
}

// dropMargin removes the columns at the left that are empty in every row.
func (s *sheet) dropMargin() {
	margin := maxSheetCells
	for _, r := range s.rows {
		n := 0
		for r.cells[n] == "" {
			n++
		}
		margin = min(margin, n)
	}
	for i := range s.rows {
		s.rows[i].cells = s.rows[i].cells[margin:]
	}
}

// clipCell keeps a message short, whatever a cell holds.
func clipCell(text string) string {
	const longest = 60
	if len(text) <= longest {
		return text
	}
	return strings.ToValidUTF8(text[:longest], "") + "..."
}
