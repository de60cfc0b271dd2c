package lab

import (
	"slices"
	"strconv"
	"strings"
	"unicode"

	"mplslab/internal/lazy"
)

// yamlWriter lays values out as a person would: a short map or list on one line.
type yamlWriter struct{ strings.Builder }

const yamlWidth = 120

var (
	plainWords  = lazy.Regexp(`^[\pL\pN][\pL\pN_./%+-]*(?: [\pL\pN_./%+-]+)*$`)
	plainNumber = lazy.Regexp(`^-[\d.]+$`)
	// Other programs would read these as numbers, dates, booleans or nothing.
	otherType = lazy.Regexp(`(?i)^(?:\pN.*|y|n|yes|no|on|off|true|false|null)$`)
	// nameKeys hold names, which are text whatever they look like.
	nameKeys = []string{"name", "a", "b", "nodes", "srlg", "from", "to", "class", "path", "standby", "link", "node", "lsp", "at", "external", "among", "flow"}
)

// yamlText relies on Go's escapes being YAML's too.
func yamlText(text string, isName bool) string {
	if plainWords().MatchString(text) && (!isName || !otherType().MatchString(text)) && !strings.EqualFold(text, "null") ||
		!isName && plainNumber().MatchString(text) {
		return text
	}
	return strconv.QuoteToGraphic(text)
}

// inFlowStyle writes the value of a key on one line.
func inFlowStyle(key string, v *value) string {
	var parts []string
	switch {
	case v.null:
		return v.text
	case v.kind == scalar:
		return yamlText(v.text, slices.Contains(nameKeys, strings.ToLower(key)))
	case v.kind == list:
		for _, item := range v.items {
			parts = append(parts, inFlowStyle(key, item))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	}
	for _, e := range v.entries {
		parts = append(parts, yamlText(e.key, false)+": "+inFlowStyle(e.key, e.value))
	}
	return "{" + strings.Join(parts, ", ") + "}"
}

// holdsRecords is whether a value has a list of maps in it, each of which gets its own line.
func holdsRecords(v *value) bool {
	return slices.ContainsFunc(v.items, func(item *value) bool { return item.kind == mapping || holdsRecords(item) }) ||
		slices.ContainsFunc(v.entries, func(e entry) bool { return holdsRecords(e.value) })
}

// entry writes a key and its value. lead is what stands before the key: spaces, and perhaps a dash.
func (w *yamlWriter) entry(lead, key string, v *value) {
	w.WriteString(lead + yamlText(key, false) + ":")
	if !holdsRecords(v) {
		if line := inFlowStyle(key, v); v.kind == scalar || len(lead)+len(key)+len(line) < yamlWidth {
			w.WriteString(strings.TrimRight(" "+line, " ") + "\n")
			return
		}
	}
	w.WriteString("\n")
	indent := strings.Repeat(" ", len(lead)+2)
	for _, e := range v.entries {
		w.entry(indent, e.key, e.value)
	}
	for _, item := range v.items {
		if item.kind != mapping || !holdsRecords(item) {
			w.WriteString(indent + "- " + inFlowStyle(key, item) + "\n")
			continue
		}
		lead := indent + "- "
		for _, e := range item.entries {
			w.entry(lead, e.key, e.value)
			lead = indent + "  "
		}
	}
}

// comment wraps its text, in which nothing that could end a line is left.
func (w *yamlWriter) comment(text string) {
	line := "#"
	for word := range strings.FieldsFuncSeq(text, func(c rune) bool { return c == ' ' || !unicode.IsGraphic(c) }) {
		if len(line)+len(word) >= yamlWidth && line != "#" {
			w.WriteString(line + "\n")
			line = "#"
		}
		line += " " + word
	}
	w.WriteString(line + "\n")
}
