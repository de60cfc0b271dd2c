package topology

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

const asRelForm = "a link is PROVIDER|CUSTOMER|-1, or AS|AS|0 for peers, with bkp for backups or ptt for siblings in place of 0"

var asRelCodes = map[string]Relationship{"-1": Provider, "0": Peer, "bkp": Backup, "ptt": Sibling}

// asRelCells splits a line at bars, or at what a spreadsheet has put in their place.
// It leaves out a comment, and is empty for a line that has nothing else.
func asRelCells(line string) []string {
	if strings.Contains(line, "#") && !spreadsheetError().MatchString(line) {
		line, _, _ = strings.Cut(line, "#")
	}
	var cells []string
	if i := slices.IndexFunc([]string{"|", ";", ",", "\t"}, func(s string) bool { return strings.Contains(line, s) }); i >= 0 {
		cells = strings.Split(line, "|;,\t"[i:i+1])
	} else {
		cells = strings.Fields(line)
	}
	for i, c := range cells {
		cells[i] = strings.TrimFunc(c, func(r rune) bool { return unicode.IsSpace(r) || r == '"' || r == '\ufeff' })
	}
	if !slices.ContainsFunc(cells, func(c string) bool { return c != "" }) {
		return nil
	}
	if len(cells) > 3 { // a spreadsheet's empty columns
		cells = slices.DeleteFunc(cells, func(c string) bool { return c == "" })
	}
	return cells
}

func parseASN(cell string) (ASN, bool) {
	if len(cell) > 2 && strings.EqualFold(cell[:2], "AS") {
		cell = cell[2:]
	}
	n, err := strconv.ParseUint(strings.TrimSuffix(cell, ".0"), 10, 32)
	if err != nil {
		return 0, false
	}
	return ASN(n), n > 0
}

func notAnAS(line int, text string) error {
	return errorAt(line, "give a whole number from 1 to 4294967295", "%q is not an AS number", clipCell(text))
}

func asRelCode(cell string) Relationship {
	return asRelCodes[strings.ToLower(strings.Replace(strings.TrimSuffix(cell, ".0"), "\u2212", "-", 1))]
}

func looksNumbered(cell string) bool {
	_, isAS := parseASN(cell)
	return isAS || cell != "" && cell[0] >= '0' && cell[0] <= '9'
}

// isASRel tells a map from a list of links between numbered routers, which has lengths where this has codes.
func isASRel(text string) bool {
	const head = 256 << 10
	var telling, barred, coded, others int
	for line := range strings.Lines(text[:min(len(text), head)]) {
		cells := asRelCells(line)
		if len(cells) < 3 {
			continue
		}
		code, bars := asRelCode(cells[2]), strings.Contains(line, "|")
		if (!looksNumbered(cells[0]) || !looksNumbered(cells[1])) && (!bars || code != Provider) {
			continue
		}
		if code == "" {
			others++
			continue
		}
		if coded++; code != Peer {
			telling++
		}
		if bars {
			barred++
		}
	}
	// A file that lists each link both ways has as many 1s as -1s, and the reader refuses it by name.
	return (telling > 0 && (barred > 0 || others <= coded) || barred > 0 && others == 0) && !opensLab(text)
}

// asMap is the links of a file, before its ASes are put in order.
type asMap struct {
	ids   map[ASN]NodeID
	links []asLink
}

type asLink struct {
	a, b         ASN
	relationship Relationship
	line         int
}

// readASRel reads CAIDA's serial-1 and serial-2. The fourth field of the latter says how a link was inferred.
func readASRel(text string) (*records, error) {
	m := &asMap{ids: map[ASN]NodeID{}}
	file, seen := &records{ases: m}, map[asLink]bool{}
	line, repeats := 0, 0
	for raw := range strings.Lines(text) {
		line++
		cells := asRelCells(raw)
		if cells == nil {
			continue
		}
		if len(m.links) == 0 && len(file.notes) < maxHeadings && isHeading(cells) {
			file.note("Line %d, %.60q, is taken for a heading.", line, strings.TrimSpace(raw))
			continue
		}
		l, err := readASLink(cells, line)
		if err != nil {
			return nil, err
		}
		if len(m.links) >= maxValues/3 {
			return nil, tooManyValues(line)
		}
		same := asLink{a: l.a, b: l.b, relationship: l.relationship}
		if l.relationship != Provider {
			same.a, same.b = min(l.a, l.b), max(l.a, l.b)
		}
		if seen[same] {
			repeats++
			continue
		}
		seen[same], m.ids[l.a], m.ids[l.b], m.links = true, 0, 0, append(m.links, l)
	}
	if len(m.links) == 0 {
		return nil, errorAt(0, asRelForm, "the file has no links")
	}
	if repeats > 0 {
		file.note("A link that is listed again is one link (%d repeated in the file).", repeats)
	}
	return file, nil
}

const maxHeadings = 3

// isHeading is false for a line that may be a link with a slip in it.
func isHeading(cells []string) bool {
	numbered := looksNumbered(cells[0]) && !strings.EqualFold(cells[0], "as1") // which is CAIDA's name for the column
	return !numbered && (len(cells) < 3 || asRelCode(cells[2]) == "")
}

func readASLink(cells []string, line int) (asLink, error) {
	if len(cells) < 3 {
		return asLink{}, errorAt(line, asRelForm, "%q is not two ASes and their relationship", clipCell(strings.Join(cells, "|")))
	}
	var ends [2]ASN
	for i := range ends {
		var ok bool
		if ends[i], ok = parseASN(cells[i]); !ok {
			return asLink{}, notAnAS(line, cells[i])
		}
	}
	l := asLink{ends[0], ends[1], asRelCode(cells[2]), line}
	if l.relationship == "" {
		return l, errorAt(line, asRelForm, "%q is not a relationship", clipCell(cells[2]))
	}
	// Two lines that have run together would otherwise lose a link in silence.
	if len(cells) > 4 {
		return l, errorAt(line, "give each link a line of its own, with four fields at most", "the line has %d fields", len(cells))
	}
	return l, nil
}

func (m *asMap) build(defaults Defaults, notes []string) (*Imported, error) {
	out := &Imported{Listed: len(m.links), Notes: notes}
	g := &out.Graph
	for i, as := range slices.Sorted(maps.Keys(m.ids)) {
		m.ids[as], g.Nodes = NodeID(i), append(g.Nodes, Node{Name: fmt.Sprint(as), AS: as})
	}
	delay := *cmp.Or(defaults.Delay, new(ASDelay))
	g.Links = make([]Link, len(m.links))
	for i, l := range m.links {
		g.Links[i] = Link{A: m.ids[l.a], B: m.ids[l.b], Capacity: defaults.Capacity, Delay: delay, Metric: 1, Relationship: l.relationship}
	}
	if err := checkAtLines(g, func(l LinkID) int { return m.links[l].line }); err != nil {
		return nil, err
	}
	return out, nil
}
