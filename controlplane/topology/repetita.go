package topology

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"mplslab/controlplane/bandwidth"
)

// A Repetita graph is two tables, each under a line with its name and its
// number of rows. An edge is one direction, between nodes counted from 0.

var isRepetita = opening(`(?i)` + preamble + `NODES[ \t]+\d+[ \t\r]*(?:#.*)?\n`)

type repetitaRow struct {
	line  int
	cells []string
}

func readRepetita(text string) (*records, error) {
	var rows []repetitaRow
	number, values := 0, 0
	for line := range strings.Lines(text) {
		number++
		var cells []string
		for cell := range strings.FieldsSeq(line) {
			if cell[0] == '#' {
				break
			}
			if values++; values > maxValues {
				return nil, tooManyValues(number)
			}
			cells = append(cells, cell)
		}
		if len(cells) > 0 {
			rows = append(rows, repetitaRow{number, cells})
		}
	}
	split := slices.IndexFunc(rows, func(row repetitaRow) bool { return len(row.cells) == 2 && strings.EqualFold(row.cells[0], "EDGES") })
	if split < 1 {
		return nil, errorAt(0, "check that the file is whole", "there is no line EDGES with the number of edges")
	}
	nodes, err := repetitaTable(rows[:split], "label", "x", "y")
	if err != nil {
		return nil, err
	}
	edges, err := repetitaTable(rows[split:], "label", "src", "dest", "weight", "bw", "delay")
	if err != nil {
		return nil, err
	}
	r := &records{directed: true}
	for i, row := range nodes {
		at, err := pointOf(row.value(1), row.value(2))
		if err != nil {
			return nil, err
		}
		r.nodes = append(r.nodes, nodeRecord{line: row.line, id: strconv.Itoa(i), name: row.cells[0], at: at})
	}
	for _, row := range edges {
		l, err := repetitaEdge(row)
		if err != nil {
			return nil, err
		}
		r.links = append(r.links, l)
	}
	r.settleRepetitaDelays()
	return r, nil
}

func (row repetitaRow) value(column int) *datum {
	return &datum{kind: kindString, line: row.line, text: row.cells[column]}
}

// repetitaTable checks a table against its first line, and returns its rows
// with their cells in the order of columns.
func repetitaTable(rows []repetitaRow, columns ...string) ([]repetitaRow, error) {
	title, rows := rows[0], rows[1:]
	form := "the columns are: " + strings.Join(columns, " ")
	header := columns
	if len(rows) > 0 && slices.ContainsFunc(rows[0].cells[1:], func(c string) bool { return slices.Contains(columns, strings.ToLower(c)) }) {
		header = strings.Fields(strings.ToLower(strings.Join(rows[0].cells, " ")))
		if !slices.Equal(slices.Sorted(slices.Values(header)), slices.Sorted(slices.Values(columns))) {
			return nil, errorAt(rows[0].line, form, "the header is %q", strings.Join(rows[0].cells, " "))
		}
		rows = rows[1:]
	}
	for i, row := range rows {
		if len(row.cells) != len(columns) {
			return nil, errorAt(row.line, form+", and a label has no spaces", "this row has %d columns in place of %d", len(row.cells), len(columns))
		}
		rows[i].cells = make([]string, len(columns))
		for to, column := range columns {
			rows[i].cells[to] = row.cells[slices.Index(header, column)]
		}
	}
	if count, err := strconv.Atoi(title.cells[len(title.cells)-1]); err != nil || count != len(rows) {
		return nil, errorAt(title.line, "correct the number, or check that the file is whole", "%q is followed by %d rows", strings.Join(title.cells, " "), len(rows))
	}
	return rows, nil
}

func repetitaEdge(row repetitaRow) (l linkRecord, err error) {
	l = linkRecord{line: row.line, name: row.cells[0], ends: ends{row.cells[1], row.cells[2]}}
	if l.metric, err = parseMetric(row.cells[3], row.line, "weight"); err != nil {
		return l, err
	}
	if l.capacity, err = parseRate(row.cells[4], row.line, "bw", bandwidth.Kbps); err != nil {
		return l, err
	}
	us, err := parseAmount(row.cells[5], row.line, "delay", float64(longestDelay/time.Microsecond))
	l.delay = some(time.Duration(math.Round(us * float64(time.Microsecond))))
	return l, err
}

// settleRepetitaDelays tells the networks that count in milliseconds, such as
// Rocketfuel's, from those made of the Topology Zoo, which count in microseconds.
func (r *records) settleRepetitaDelays() {
	if !r.delaysLookLikeMilliseconds() {
		r.note("Capacities are taken as kbit/s, delays as microseconds and weights as metrics.")
		return
	}
	for i := range r.links {
		r.links[i].delay.value *= 1000
	}
	r.note("Capacities are taken as kbit/s and weights as metrics; delays are taken as milliseconds, being too small for microseconds.")
}

func (r *records) delaysLookLikeMilliseconds() bool {
	const (
		longest = 300 * time.Microsecond
		// Half-way between the two units, on a scale of ratios.
		tooFast = 30
	)
	places := map[string]point{}
	if !r.isDrawing() {
		for _, n := range r.nodes {
			if n.located() {
				places[n.id] = n.at.value
			}
		}
	}
	var stated, fibre time.Duration
	varied := false
	for _, l := range r.links {
		if l.delay.value > longest {
			return false
		}
		// One delay on every link is a placeholder.
		varied = varied || l.delay != r.links[0].delay
		a, knownA := places[l.from]
		if b, knownB := places[l.to]; knownA && knownB {
			stated, fibre = stated+l.delay.value, fibre+FibreDelay(a.kmTo(b))
		}
	}
	return varied && (len(places) == 0 || stated*tooFast < fibre)
}
