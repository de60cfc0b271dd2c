package lab

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"mplslab/controlplane"
	"mplslab/controlplane/rules"
)

// Tune bounds the search for a rule table. A run and a study do not use it.
type Tune struct {
	Schemes []controlplane.Scheme
	// Hops and Loads are the thresholds that a table may have, in rising order.
	Hops   []int
	Loads  []float64
	Budget int // the tables that the search may study
	Repeat int // valid trials for each fault, when each scheme is timed
}

var tuneShape = shape{what: "tune", keys: []string{"schemes", "hops", "load", "budget", "repeat"}}

// TuneOrDefault returns the lab's bounds on the search, or the usual ones.
func (l *Lab) TuneOrDefault() *Tune {
	if l.Tune != nil {
		return l.Tune
	}
	return (&reader{lab: *l, graphRead: true}).tune(object{})
}

func (r *reader) readTune(f field) {
	if f.given() {
		r.lab.Tune = r.tune(r.object(f.value, tuneShape))
	}
}

func (r *reader) tune(o object) *Tune {
	const most, longestPath = 1_000_000, 250
	t := &Tune{
		Schemes: r.tunedSchemes(o.field("schemes")),
		Budget:  whole(r, o.field("budget"), 200, 1, most),
		Repeat:  whole(r, o.field("repeat"), 2, 1, most),
	}
	for _, v := range r.list(o.field("hops")) {
		t.Hops = append(t.Hops, whole(r, field{"hops", v}, 1, 1, longestPath))
	}
	if !o.field("hops").given() && r.graphRead && len(r.errors) == 0 {
		t.Hops = r.usualHops()
	}
	for _, v := range r.list(o.field("load")) {
		before := len(r.errors)
		load := r.fraction(field{"load", v})
		if len(r.errors) == before && (load == 0 || load == 1) {
			r.report(v.error("give a share of the capacity between 0 and 100%, like 60%", "a threshold on load cannot be %q", v.text))
		}
		t.Loads = append(t.Loads, math.Round(load*1e9)/1e9) // so that 57% is written as 0.57
	}
	if !o.field("load").given() {
		t.Loads = []float64{0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9}
	}
	t.Hops, t.Loads = slices.Compact(slices.Sorted(slices.Values(t.Hops))), slices.Compact(slices.Sorted(slices.Values(t.Loads)))
	return t
}

func (r *reader) tunedSchemes(f field) (schemes []controlplane.Scheme) {
	for _, item := range r.oneOrMore(f, "name a scheme or more, or leave it out for all") {
		text, ok := r.text(item)
		if !ok {
			continue
		}
		if s, err := controlplane.ParseScheme(text); err != nil {
			r.report(item.wrap(err, "mplslab schemes lists them"))
		} else if !slices.Contains(schemes, s) {
			schemes = append(schemes, s)
		}
	}
	if schemes != nil {
		return schemes
	}
	for _, s := range controlplane.Schemes() {
		if s.Model != "" { // the baseline recovers nothing
			schemes = append(schemes, s.Name)
		}
	}
	return schemes
}

// usualHops spreads a few thresholds up to twice the mean distance, past which there are too few requests to matter.
func (r *reader) usualHops() (hops []int) {
	const most = 5
	mean, _ := distances(&r.lab.Graph)
	longest := min(int(2*mean), len(r.lab.Graph.Nodes)-2)
	step := max(1, (longest+most-1)/most)
	for h := step; h <= longest; h += step {
		hops = append(hops, h)
	}
	return hops
}

// Tuned returns the text of a lab that needs no other file, and is l with other rules. The paragraphs
// of preamble and remarks become comments, at the top and before the rules.
func (l *Lab) Tuned(tables []rules.Table, preamble, remarks []string) (string, error) {
	source := l.Source()
	if source == nil {
		return "", errors.New("no file describes this lab, so it cannot be written again; load it from one")
	}
	root, err := parseYAML(l.Name, source.Lab, true)
	if err != nil {
		return "", err
	}
	var w yamlWriter
	for _, paragraph := range preamble {
		w.comment(paragraph)
	}
	for _, e := range root.entries {
		key := strings.ToLower(e.key)
		if key == "rules" {
			continue
		}
		if e.value.kind != scalar {
			w.WriteString("\n")
		}
		if comment, ok := sectionComments[key]; ok && key != "lsps" { // an LSP that states its scheme escapes the table
			w.comment(comment)
		}
		if w.entry("", e.key, e.value); key == "classes" {
			w.WriteString("\n")
			for _, paragraph := range remarks {
				w.comment(paragraph)
			}
			w.entry("", "rules", l.rulesValue(tables))
		}
	}
	if _, err := Parse("the tuned lab", w.String()); err != nil {
		return "", fmt.Errorf("the table cannot be written as a lab: %w", err)
	}
	return w.String(), nil
}

func (l *Lab) rulesValue(tables []rules.Table) *value {
	all := &value{kind: list}
	for _, t := range tables {
		table, rows := oneKey("table", &value{text: fmt.Sprintf("%s.%d", t.Stage, t.Number)}), &value{kind: list}
		for _, row := range t.Rows {
			v, then := &value{kind: mapping}, &value{kind: mapping}
			if row.When != "" {
				v.putText("when", row.When)
			}
			for _, class := range l.Classes {
				if cell, ok := row.Cells[class.Name]; ok {
					then.put(class.Name, cellValue(cell))
				}
			}
			v.entries = append(v.entries, entry{key: "then", value: then}) // even if it is empty
			rows.items = append(rows.items, v)
		}
		table.entries = append(table.entries, entry{key: "rows", value: rows})
		all.items = append(all.items, table)
	}
	return all
}

func cellValue(c rules.Cell) *value {
	if c == (rules.Cell{Use: c.Use}) {
		return &value{text: c.Use}
	}
	v := &value{kind: mapping}
	for i, text := range []string{c.Use, c.Add, c.Where, string(c.Goto)} {
		if text != "" {
			v.putText(cellShape.keys[i], text)
		}
	}
	return v
}
