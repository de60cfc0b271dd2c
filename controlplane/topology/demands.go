package topology

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"mplslab/controlplane/bandwidth"
	"mplslab/internal/hint"
)

const demandForms = "a demand file is a list of from, to and bandwidth, a square matrix, a Repetita .demands file, or a topology file that has demands"

var errOnlyDemands = errorAt(0, demandsCure, "the file has demands and no links")

// ReadDemands reads the text of a demand file, in UTF-8, and finds its routers
// in a graph. The notes say what was assumed. The error is an [*Error].
func ReadDemands(text string, g *Graph) (demands []Demand, notes []string, err error) {
	names, ids := make([]string, len(g.Nodes)), make(map[string]NodeID, len(g.Nodes))
	for i, n := range g.Nodes {
		names[i], ids[norm.NFC.String(n.Name)] = n.Name, NodeID(i)
	}
	for i, name := range names { // an exact name goes before one with its accents stored otherwise
		ids[name] = NodeID(i)
	}
	file, err := demandRecords(strings.TrimPrefix(text, "\ufeff"), names)
	if err != nil {
		return nil, nil, err
	}
	if len(file.demands) == 0 {
		return nil, nil, errorAt(0, demandForms, "the file has no demands")
	}
	named := map[string]string{}
	for _, n := range file.nodes {
		named[n.id] = n.name
	}
	for _, d := range file.demands {
		var at [2]NodeID
		for i, id := range []string{d.from, d.to} {
			name, known := cmp.Or(named[id], id), false
			if at[i], known = ids[name]; !known {
				at[i], known = ids[norm.NFC.String(name)]
			}
			if !known {
				return nil, nil, errorAt(d.line, hint.Cure(name, names), "a demand names %q, which is not a router of the topology", clipCell(name))
			}
		}
		demands = append(demands, Demand{at[0], at[1], d.rate})
	}
	return demands, file.notes, nil
}

func demandRecords(text string, routers []string) (*records, error) {
	if isRepetitaDemands(text) {
		return readRepetitaDemands(text, routers)
	}
	if f, ok := formatOf(text); ok && f.read != nil && f.name != linkListFormat {
		return f.read(text)
	}
	list := bestLayout(text)
	if !list.headed() || list.headsRouters(routers) {
		if file, err := readMatrix(text, routers); file != nil || err != nil {
			return file, err
		}
	}
	if list.score > 0 {
		return readDemandList(text, list.separator)
	}
	return nil, errorAt(0, demandForms, "this is not a demand file")
}

// In any case but capitals, a first line like "Demands 2024" is a title unless Repetita's header follows.
var isRepetitaDemands = opening(preamble + `(?:DEMANDS[\t\p{Zs}]+\d+[\t\p{Zs}]*(?:\r?\n|\z)|(?i:DEMANDS[\t\p{Zs}]+\d+\s+label\s))`)

// readRepetitaDemands reads "DEMANDS n", a header, and n rows whose ends count the routers from 0.
func readRepetitaDemands(text string, routers []string) (*records, error) {
	const form = "a demand is: LABEL SOURCE TARGET KBITS"
	r, stated, countLine, line := &records{}, "", 0, 0
	for raw := range strings.Lines(text) {
		line++
		words := strings.Fields(raw)
		switch {
		case len(words) == 0 || strings.HasPrefix(words[0], "#"):
			continue
		case countLine == 0:
			stated, countLine = words[1], line
			continue
		case len(r.demands) == 0 && strings.EqualFold(strings.Join(words, " "), "label src dest bw"):
			continue
		case len(words) != 4:
			return nil, errorAt(line, form, "the line has %d values", len(words))
		}
		var at [2]string
		for i, word := range words[1:3] {
			n, err := strconv.Atoi(word)
			if err != nil || n < 0 || n >= len(routers) {
				return nil, errorAt(line, fmt.Sprintf("use the graph that these demands were made for; this one's routers are 0 to %d", len(routers)-1),
					"%q is not the number of a router", word)
			}
			at[i] = routers[n]
		}
		rate, err := parseRate(words[3], line, "demand", bandwidth.Kbps)
		if err != nil {
			return nil, err
		}
		r.demands = append(r.demands, demandRecord{line, ends{at[0], at[1]}, rate})
	}
	if n, err := strconv.Atoi(stated); err != nil || n != len(r.demands) {
		return nil, errorAt(countLine, "check that the file is whole, or correct the count", "the file announces %s demands and has %d", stated, len(r.demands))
	}
	r.note("Repetita's demands are in kbit/s, and count the topology's routers from 0, in its order.")
	return r, nil
}
