package topology

import (
	"html"
	"strings"
	"unicode"
	"unicode/utf8"

	"mplslab/internal/lazy"
)

// GML is a list of keys, each followed by a number, a "string" or a [ list ].

var (
	isGML = opening(`(?i)\A(?:\s|#.*\n|\w+[ \t]+(?:"[^"]*"|[\w.+-]+\s))*graph(?:\s|#.*\n)*\[`)

	gmlEntity = lazy.Regexp(`&#?\w+;`)
)

func readGML(text string) (*records, error) {
	p := gmlParser{rest: text, line: 1}
	root := &datum{kind: kindObject}
	if err := p.list(root, 0); err != nil {
		return nil, err
	}
	var graph *datum
	for _, v := range root.items {
		switch key := strings.ToLower(v.key); {
		case key == "node", key == "edge":
			return nil, errorAt(v.line, "look for a ] too many above it", "this %s is outside the graph", key)
		case key == "graph" && graph != nil:
			return nil, errorAt(v.line, "keep one network to a file", "the file has a second graph")
		case key == "graph":
			graph = v
		}
	}
	if graph == nil {
		return nil, errorAt(1, "write graph [ node [ ... ] edge [ ... ] ]", "the file has no graph")
	}
	r := &attributeReader{}
	if err := r.readFlags(graph); err != nil {
		return nil, err
	}
	for _, v := range graph.items {
		if key := strings.ToLower(v.key); key == "node" || key == "edge" {
			if err := r.gmlRecord(key, v); err != nil {
				return nil, err
			}
		}
	}
	return r.finish(), nil
}

func (r *attributeReader) gmlRecord(kind string, v *datum) error {
	if err := v.gatherLists(); err != nil {
		return err
	}
	if inner := v.member("node", "edge"); inner != nil && inner.kind == kindObject {
		return errorAt(inner.line, "look for a missing ] above it", "this %s is inside the %s of line %d", inner.key, kind, v.line)
	}
	if kind == "edge" {
		source, target := v.member("source"), v.member("target")
		if source == nil || target == nil {
			return errorAt(v.line, "write it as edge [ source ID target ID ]", "an edge lacks its source or its target")
		}
		return r.addLink(linkRecord{line: v.line, ends: ends{gmlID(source), gmlID(target)}}, v)
	}
	id := v.member("id", "label", "name")
	if id == nil || id.kind == kindObject {
		return errorAt(v.line, `write it as node [ id 1 label "NAME" ]`, "a node has no id")
	}
	if label := v.member("LabelGraphics").member("text"); label != nil {
		v.defaults = map[string]*datum{"label": label}
	}
	group := v.member("isGroup")
	return r.addNode(gmlID(id), v, group != nil && group.text != "0")
}

func gmlID(v *datum) string {
	if v.kind == kindNumber {
		return wholeDecimal().ReplaceAllString(v.text, "$1")
	}
	return v.text
}

type gmlParser struct {
	rest   string
	line   int
	values int
}

func (p *gmlParser) take(n int) string {
	taken := p.rest[:n]
	p.rest, p.line = p.rest[n:], p.line+strings.Count(taken, "\n")
	return taken
}

func (p *gmlParser) takeUntil(stop func(rune) bool) string {
	if n := strings.IndexFunc(p.rest, stop); n >= 0 {
		return p.take(n)
	}
	return p.take(len(p.rest))
}

// next returns a bracket, a word or a string with its quotes. Its text is empty at the end.
func (p *gmlParser) next() (token, error) {
	for {
		p.takeUntil(func(c rune) bool { return !unicode.IsSpace(c) })
		t := token{line: p.line}
		switch {
		case p.rest == "":
		case p.rest[0] == '#':
			p.takeUntil(func(c rune) bool { return c == '\n' })
			continue
		case p.rest[0] == '[', p.rest[0] == ']':
			t.text = p.take(1)
		case p.rest[0] == '"':
			n := strings.IndexByte(p.rest[1:], '"')
			if n < 0 {
				return t, errorAt(t.line, "look for a missing quote here or above", "a string is not closed")
			}
			t.text = p.take(n + 2)
		default:
			t.text = p.takeUntil(func(c rune) bool { return unicode.IsSpace(c) || c == '[' || c == ']' || c == '"' })
		}
		return t, nil
	}
}

func (p *gmlParser) list(into *datum, depth int) error {
	if depth > maxNesting {
		return tooDeep(into.line)
	}
	for {
		key, err := p.next()
		first, _ := utf8.DecodeRuneInString(key.text)
		switch {
		case err != nil:
			return err
		case key.text == "" && depth == 0, key.text == "]" && depth > 0:
			return nil
		case key.text == "":
			return errorAt(into.line, "check that the file is whole and that each [ has its ]", "the list %q is not closed", into.key)
		case !unicode.IsLetter(first) && first != '_':
			return errorAt(key.line, "each key takes one value; put text in quotes, and write a quote inside it as &quot;", "found %.40q in place of a key", key.text)
		}
		if p.values++; p.values > maxValues {
			return tooManyValues(key.line)
		}
		v := &datum{line: key.line, key: key.text}
		if err := p.value(v, depth); err != nil {
			return err
		}
		into.items = append(into.items, v)
	}
}

func (p *gmlParser) value(v *datum, depth int) error {
	t, err := p.next()
	switch {
	case err != nil:
		return err
	case t.text == "[":
		v.kind, v.text = kindObject, "[...]"
		return p.list(v, depth+1)
	case t.text == "" || t.text == "]":
		return errorAt(v.line, "give it one, and check that the file is whole", "the key %.40q has no value", v.key)
	case t.text[0] == '"':
		v.kind, v.text = kindString, oneLine(gmlUnescape(t.text[1:len(t.text)-1]))
	case strings.EqualFold(t.text, "NaN"):
		v.kind = kindNull
	case strings.ContainsAny(t.text[:1], "+-.0123456789"):
		v.kind, v.text = kindNumber, t.text
	default:
		// Were the rest of the line taken for keys, New York City would be New.
		if rest := strings.TrimLeft(p.rest, " \t"); isRead(v.key) && rest != "" && !strings.ContainsAny(rest[:1], "]#\r\n") {
			return errorAt(v.line, "put it in quotes", "it is not clear where the text of %q ends", v.key)
		}
		v.kind, v.text = kindString, t.text
	}
	return nil
}

// gmlUnescape leaves a bare & alone, as the Topology Zoo writes it.
func gmlUnescape(text string) string {
	if !strings.Contains(text, "&") {
		return text
	}
	return gmlEntity().ReplaceAllStringFunc(text, func(entity string) string {
		// HTML would also take the start of an unknown name for an entity.
		if plain := html.UnescapeString(entity); plain == ";" || !strings.HasSuffix(plain, ";") {
			return plain
		}
		return entity
	})
}
