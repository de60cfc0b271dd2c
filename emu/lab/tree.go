package lab

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
)

type kind int

const (
	scalar kind = iota
	list
	mapping
)

// value is a YAML node with aliases and merge keys resolved. A scalar keeps
// the text that was written, since only its key says whether 007 is a number.
// Aliases share values, so a value is never changed once it is built.
type value struct {
	place
	kind    kind
	text    string
	null    bool // empty, ~ or null, without quotes
	items   []*value
	entries []entry
	size    int // of the tree below, with every alias written out

	rejoined    bool // from the two halves into which a decimal comma split it
	touchesNext bool // in a list, as 1 does in [1,5]
}

type entry struct {
	place
	key   string
	value *value
}

// treeBuilder turns one document into values.
type treeBuilder struct {
	file     string
	numbered bool // whether lines mean anything to the user; in an override they do not
	source   string
	hasBang  bool
	cursor   lineCursor
	depth    int
	anchored map[*yaml.Node]*value // nil while the node is being built
}

func parseYAML(file, source string, numbered bool) (*value, error) {
	if err := checkText(file, source); err != nil {
		return nil, err
	}
	source = joinSurrogates(source)
	b := &treeBuilder{file: file, numbered: numbered, source: source, anchored: map[*yaml.Node]*value{}}
	b.hasBang, b.cursor.rest = strings.Contains(source, "!"), source
	root := &value{place: b.at(1), null: true}
	found := false
	for decoder := yaml.NewDecoder(strings.NewReader(source)); ; {
		var doc yaml.Node
		err := decoder.Decode(&doc)
		if errors.Is(err, io.EOF) {
			return root, nil
		} else if err != nil {
			return nil, b.syntaxError(err)
		}
		v, err := b.build(doc.Content[0])
		switch {
		case err != nil:
			return nil, err
		case v.null && v.text == "": // a stray --- holds nothing that could be lost
		case found:
			return nil, b.at(doc.Line).error("keep one lab in each file", "a second YAML document starts here")
		default:
			root, found = v, true
		}
	}
}

func (b *treeBuilder) at(line int) place {
	if !b.numbered {
		line = 0
	}
	return place{b.file, line}
}

// lineCursor goes down the source as the nodes do, and ends lines where the YAML parser does.
type lineCursor struct {
	rest   string
	number int
	line   []rune
}

func (c *lineCursor) seek(number int) []rune {
	for c.number < number {
		end := strings.IndexAny(c.rest, "\n\u0085\u2028\u2029")
		if end < 0 {
			end = len(c.rest)
		}
		if c.number++; c.number == number {
			c.line = []rune(c.rest[:end])
		}
		_, size := utf8.DecodeRuneInString(c.rest[end:])
		c.rest = c.rest[end+size:]
	}
	if c.number > number {
		return nil
	}
	return c.line
}

// tagged also finds a lone !, which the parser drops without a trace: the
// condition "! guaranteed" would be read as its opposite.
func (b *treeBuilder) tagged(n *yaml.Node) bool {
	if n.Style&yaml.TaggedStyle != 0 {
		return !slices.Contains([]string{"!!str", "!!int", "!!float", "!!bool", "!!null", "!!seq", "!!map", "!!merge"}, n.Tag)
	}
	if n.Kind != yaml.ScalarNode || !b.hasBang || n.Column < 1 || n.Column > len(b.cursor.seek(n.Line)) {
		return false
	}
	rest := b.cursor.line[n.Column-1:]
	if n.Anchor != "" && rest[0] == '&' {
		rest = rest[min(1+len(n.Anchor), len(rest)):]
		for len(rest) > 0 && unicode.IsSpace(rest[0]) {
			rest = rest[1:]
		}
	}
	return len(rest) > 0 && rest[0] == '!'
}

func (b *treeBuilder) build(n *yaml.Node) (*value, error) {
	v := &value{place: b.at(n.Line), size: 1}
	if n.Kind == yaml.AliasNode {
		target, seen := b.anchored[n.Alias]
		if !seen || target == nil {
			return nil, v.error("refer to an anchor that is complete and in this document", "the alias %q cannot be expanded", "*"+n.Value)
		}
		return target, nil
	}
	if b.tagged(n) {
		return nil, v.error("put the text in quotes", "YAML takes a leading ! for a tag")
	}
	if n.Anchor != "" {
		b.anchored[n] = nil
		defer func() { b.anchored[n] = v }()
	}
	if n.Kind == yaml.ScalarNode {
		return v, v.setText(n)
	}
	if b.depth++; b.depth > maxDepth {
		return nil, tooDeep(v.place)
	}
	defer func() { b.depth-- }()
	joined := rejoin(n)
	for i, child := range n.Content {
		item, err := b.build(child)
		if err != nil {
			return nil, err
		}
		if len(joined) > 0 && joined[0] == child {
			item.rejoined, joined = true, joined[1:]
		}
		if n.Kind == yaml.SequenceNode && i+1 < len(n.Content) && touches(child, n.Content[i+1]) {
			item.touchesNext = true
		}
		if v.size += item.size; v.size > maxValues {
			return nil, b.at(child.Line).error("use fewer aliases inside aliases", "the lab expands to more than %d values", maxValues)
		}
		v.items = append(v.items, item)
	}
	if n.Kind == yaml.SequenceNode {
		v.kind = list
		return v, nil
	}
	return v, b.pair(v, n)
}

func tooDeep(at place) *Error {
	return at.error("check the brackets and the indentation", "lists and maps are nested more than %d deep", maxDepth)
}

func (v *value) setText(n *yaml.Node) (err error) {
	if len(n.Value) > maxValueBytes {
		return v.error(fmt.Sprintf("check its quotes, or shorten it to %d KiB", maxValueBytes>>10), "the text that starts %.40q has %d bytes", n.Value, len(n.Value))
	}
	v.text, v.null, v.size = n.Value, n.ShortTag() == "!!null", 1+len(n.Value)/bytesPerValue
	if n.Style == 0 {
		v.text, err = plainText(v.place, n.Value)
		v.null = v.null || v.text == ""
	}
	return err
}

// pair turns the keys and values in v.items into entries. A map's own keys
// come before merged ones, and earlier merges before later ones.
func (b *treeBuilder) pair(v *value, n *yaml.Node) error {
	items := v.items
	v.kind, v.items = mapping, nil
	seen := map[string]place{}
	var merged []*value
	for i := 0; i+1 < len(items); i += 2 {
		key, item, at := items[i], items[i+1], b.at(n.Content[i].Line)
		if key.kind != scalar {
			return at.error("write a plain word before the colon", "a key is a list or a map")
		}
		if err := b.checkIndent(n.Content[i]); err != nil {
			return err
		}
		if first, twice := seen[key.text]; twice {
			return at.error("keep one of them", "the key %q is given twice (first at %v)", key.text, first)
		}
		seen[key.text] = at
		switch {
		case n.Content[i].ShortTag() != "!!merge":
			v.entries = append(v.entries, entry{at, key.text, item})
		case item.kind == list:
			merged = item.items
		default:
			merged = []*value{item}
		}
	}
	for _, m := range merged {
		if m.kind != mapping {
			return seen["<<"].error("write <<: *anchor, where the anchor is on a map", "only maps can be merged")
		}
		for _, e := range m.entries {
			if _, shadowed := seen[e.key]; !shadowed {
				seen[e.key] = e.place
				v.entries = append(v.entries, e)
			}
		}
	}
	return nil
}

// get returns the value of a keyword key, or nil.
func (v *value) get(key string) *value {
	for _, e := range v.entries {
		if strings.EqualFold(e.key, key) {
			return e.value
		}
	}
	return nil
}

// all yields every value below v that has a key, with the key in lower case.
func (v *value) all() iter.Seq2[string, *value] {
	return func(yield func(string, *value) bool) { v.walk(yield) }
}

func (v *value) walk(yield func(string, *value) bool) bool {
	for _, item := range v.items {
		if !item.walk(yield) {
			return false
		}
	}
	for _, e := range v.entries {
		if !yield(strings.ToLower(e.key), e.value) || !e.value.walk(yield) {
			return false
		}
	}
	return true
}

// describe names a value in a message.
func (v *value) describe() string {
	switch {
	case v.kind == list:
		return "a list"
	case v.kind == mapping:
		return "a map"
	case v.text == "":
		return "empty"
	}
	return strconv.Quote(v.text)
}
