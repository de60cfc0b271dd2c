package topology

import (
	"encoding/json"
	"strings"

	"mplslab/internal/lazy"
)

// isEdgeList matches what NetworkX's write_edgelist gives by default: A B {'delay': 3}.
// With no attributes at all, that is a plain link list.
var isEdgeList = opening(preamble + `(?:\S+ \S+ \{\}\s+)*\S*[^\s:] \S*[^\s:] \{'`)

var (
	pythonWord   = lazy.Regexp(`'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|np\.\w+\([^()]*\)|\b(?:True|False|None|nan)\b|[()]`)
	pythonAsJSON = map[string]string{"True": "true", "False": "false", "None": "null", "nan": "null", "(": "[", ")": "]"}
	pythonEscape = strings.NewReplacer(`\\`, `\`, `\'`, `'`)
)

// asJSON rewrites a Python dictionary. What it does not know is left for the JSON parser to refuse.
func asJSON(python string) string {
	return pythonWord().ReplaceAllStringFunc(python, func(word string) string {
		switch {
		case word[0] == '"':
			return word
		case word[0] == '\'':
			quoted, _ := json.Marshal(pythonEscape.Replace(word[1 : len(word)-1])) // any string can be written
			return string(quoted)
		case strings.HasPrefix(word, "np."):
			return asJSON(word[strings.IndexByte(word, '(')+1 : len(word)-1])
		}
		return pythonAsJSON[word]
	})
}

func readEdgeList(text string) (*records, error) {
	const form = `a link is: FROM TO {'delay_ms': 3}, with no space in a name`
	r := &attributeReader{}
	routers := routerNames{file: &r.records, spelt: map[string]string{}, alike: map[string]string{}}
	line, values := 0, 0
	for raw := range strings.Lines(text) {
		line++
		if raw = strings.TrimSpace(raw); raw == "" || raw[0] == '#' {
			continue
		}
		if values += 2 + strings.Count(raw, ",") + strings.Count(raw, ":"); values > maxValues {
			return nil, tooManyValues(line)
		}
		before, dictionary, _ := strings.Cut(raw, "{")
		names := strings.Fields(before)
		attributes, err := parseJSON(asJSON("{" + dictionary))
		if len(names) != 2 || err != nil {
			return nil, errorAt(line, form, "%q is not two names and a dictionary", clipCell(raw))
		}
		attributes.moveTo(line)
		if err := r.addLink(linkRecord{line: line, ends: ends{routers.add(names[0], line), routers.add(names[1], line)}}, attributes); err != nil {
			return nil, err
		}
	}
	sortIfNumbered(r.nodes, func(n nodeRecord) string { return n.id })
	r.noteDirections()
	return r.finish(), nil
}

// moveTo is for a value that was parsed apart from its file.
func (v *datum) moveTo(line int) {
	v.line = line
	for _, item := range v.items {
		item.moveTo(line)
	}
}
