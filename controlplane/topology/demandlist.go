package topology

import (
	"math"
	"slices"
	"strings"

	"mplslab/controlplane/bandwidth"
	"mplslab/internal/lazy"
)

func readDemandList(text string, by separator) (*records, error) {
	l, err := readPairList(text, by, `"from,to,demand (Mbit/s)"`)
	if err != nil {
		return nil, err
	}
	bare, err := l.guessRoles(demandRole)
	if err != nil {
		return nil, err
	}
	columns, err := l.pick(map[role]role{demandRole: demandRole, bandwidthRole: demandRole})
	if err != nil {
		return nil, err
	}
	if len(columns) == 0 {
		return nil, errorAt(max(l.header.line, 1), `give it a column like "demand (Mbit/s)"`, "the list has no column of demands")
	}
	c := columns[0]
	if c.unit == "" {
		c.unit = l.unitIn(l.file, l.titles, l.body[0].line)
	}
	if bare && c.unit == "" {
		l.file.note(`The demand list has no header, so its columns are taken as from, to and Mbit/s; a first line like "from to Gbit/s" gives another unit.`)
	}
	numbers, err := newNumberReader(l.file, l.separator, l.body, columns)
	if err != nil {
		return nil, err
	}
	for _, row := range l.body {
		if err := numbers.addDemand(row, c, ends{row.cell(l.from), row.cell(l.to)}); err != nil {
			return nil, err
		}
	}
	l.noteGaps(c)
	return l.file, numbers.noteUnit(c)
}

func (n *numberReader) addDemand(row sheetRow, c column, e ends) error {
	rate, err := n.read(row, c)
	if rate.given {
		n.file.demands = append(n.file.demands, demandRecord{row.line, e, bandwidth.Rate(math.Round(rate.value))})
	}
	return err
}

var rateUnit = lazy.Regexp(`(?i)(?:^|[^\pL\d ]|\D |^ )([kmgt]?(?:bit/s|bps|b/s)|[kmgt]bits?)\b`)

// unitIn finds the unit in a title like "Peak traffic in Gbit/s", but not in "Traffic on the 10 Gbit/s
// core". It looks in the comments above a line too.
func (s *sheet) unitIn(file *records, titles []sheetRow, line int) string {
	for _, row := range slices.Concat(titles, s.comments) {
		if found := rateUnit().FindStringSubmatch(strings.Join(row.cells, " ")); found != nil && row.line < line {
			file.note("The demands are taken as %s, which line %d names.", found[1], row.line)
			return found[1]
		}
	}
	return ""
}

// headsRouters is for a header like "A,B,C", which names a list's two ends only by chance.
func (l *layout) headsRouters(routers []string) bool {
	return slices.ContainsFunc(routers, func(name string) bool { return strings.EqualFold(name, l.columns[l.from].title) }) &&
		!slices.ContainsFunc(l.columns, func(c column) bool { return c.role == demandRole || c.role == bandwidthRole })
}
