package lab

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/unicode/norm"

	"mplslab/controlplane/topology"
	"mplslab/internal/lazy"
)

// This file deals with what word processors, web pages and other countries'
// habits put in a lab, where YAML would read it without complaint as something else.

const commaCure = "write decimals with a point and thousands with nothing"

var (
	// leadingDigits is what may come before a comma inside a number.
	leadingDigits = lazy.Regexp(`^[+-]?\d[\d,]{0,30}$`)
	commaInNumber = lazy.Regexp(`^\s*[+-]?[\d.]+,\d`)
	decimalComma  = lazy.Regexp(`^\s*[+-]?\d+,\d+(?:[eE][+-]?\d+)?[^\d,.]*$`)
	thousands     = lazy.Regexp(`^\s*[+-]?[1-9]\d{0,2},\d{3}(?:\D|$)`)
	curlyQuoted   = lazy.Regexp(`^(?:[“”„«].*[“”»]|[‘’‚].*[‘’]|[“„][^“”]*)$`)
)

func invisible(c rune) bool {
	return unicode.Is(unicode.Zs, c) || c == '\u200b' || c == '\u2060' || c == '\ufeff'
}

// plainText trims text that has no quotes of every kind of space, as YAML does of the plain one.
func plainText(at place, text string) (string, error) {
	text = strings.TrimFunc(text, invisible)
	if text != "" && text[0] >= utf8.RuneSelf && curlyQuoted().MatchString(text) {
		return "", at.error(`use plain quotes (") in their place, or round them if they are part of the text`, "%s is in typographic quotes", text)
	}
	if strings.Contains(text, "\u00a0#") {
		return "", at.error("put a plain space before the #", "a no-break space makes the comment a part of %q", text)
	}
	return text, nil
}

// checkIndent refuses a key that looks indented, which YAML gives to an outer map.
func (b *treeBuilder) checkIndent(key *yaml.Node) error {
	if first, _ := utf8.DecodeRuneInString(key.Value); key.Style == 0 && invisible(first) {
		return b.at(key.Line).error("replace it with a plain space", "a no-break or other unusual space (%U) comes before the key %q",
			first, strings.TrimFunc(key.Value, invisible))
	}
	return nil
}

// touches reports whether only a comma parts digits from the digit that follows.
func touches(left, right *yaml.Node) bool {
	return left.Kind == yaml.ScalarNode && right.Kind == yaml.ScalarNode && left.Style|right.Style == 0 &&
		left.Line == right.Line && left.Column+len(left.Value)+1 == right.Column &&
		right.Value != "" && right.Value[0] >= '0' && right.Value[0] <= '9' && leadingDigits().MatchString(left.Value)
}

// rejoin mends {delay: 1,5ms}, in which YAML sees a key 5ms that has no value.
// It returns the values that it has put together.
func rejoin(n *yaml.Node) (joined []*yaml.Node) {
	if n.Kind != yaml.MappingNode || n.Style&yaml.FlowStyle == 0 {
		return nil
	}
	kept := n.Content[:0]
	for i := 0; i+1 < len(n.Content); i += 2 {
		key, item := n.Content[i], n.Content[i+1]
		if last := len(kept) - 1; last > 0 && item.Kind == yaml.ScalarNode && item.Style == 0 && item.Value == "" && touches(kept[last], key) {
			kept[last].Value += "," + key.Value
			joined = append(joined, kept[last])
		} else {
			kept = append(kept, key, item)
		}
	}
	n.Content = kept
	return joined
}

// figure is [reader.text] for a number, which may have a decimal comma where that cannot part thousands.
func (r *reader) figure(f field) (string, bool) {
	switch {
	case !f.given() || !commaInNumber().MatchString(f.text):
		return r.text(f)
	case thousands().MatchString(f.text) || !decimalComma().MatchString(f.text):
		r.report(f.error(commaCure, "a comma in %s %q may mark decimals or thousands", f.key, f.text))
		return "", false
	}
	return strings.Replace(f.text, ",", ".", 1), true
}

// number is [reader.word] for a figure.
func (r *reader) number(f field) (string, bool) {
	text, ok := r.figure(f)
	return strings.ToLower(strings.TrimSpace(text)), ok
}

// checkNumberLists looks for decimal commas where a comma may also part items.
func (r *reader) checkNumberLists(root *value) {
	for key, v := range root.all() {
		if key != "constraints" && key != "factors" && key != "load" {
			continue
		}
		i := slices.IndexFunc(v.items, func(item *value) bool { return item.touchesNext })
		if i < 0 {
			continue
		}
		written := v.items[i].text + "," + v.items[i+1].text
		switch last := len(v.items) - 1; {
		case slices.ContainsFunc(v.items[:last], func(item *value) bool { return !item.touchesNext }), strings.HasSuffix(v.items[last].text, "%"):
			r.report(v.items[i].error("write decimals with a point, and a space after the comma between items", "%q in %s may be one number or two", written, key))
		case last == 1:
			r.note("In %s, [%s] is read as two numbers. A decimal needs a point there.", key, written)
		}
	}
}

// noteLookalikes points out routers whose names differ only in what cannot be seen.
func (r *reader) noteLookalikes(nodes []topology.Node) {
	seen := make(map[string]string, len(nodes))
	for _, n := range nodes {
		looks := norm.NFC.String(strings.Join(strings.FieldsFunc(n.Name, func(c rune) bool { return invisible(c) || unicode.IsSpace(c) }), " "))
		if first, alike := seen[looks]; alike {
			r.note("%+q and %+q are two routers, though their names look alike.", first, n.Name)
			return
		}
		seen[looks] = n.Name
	}
}
