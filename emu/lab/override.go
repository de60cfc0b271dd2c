package lab

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"mplslab/internal/hint"
)

// maxPathSteps counts the dots in names too.
const maxPathSteps = 1024

// override is one --set argument.
type override struct {
	place
	path  string
	value *value
}

func parseOverride(arg string) (override, error) {
	o := override{place: place{file: abridge(fmt.Sprintf("--set %q", arg))}}
	for i := 0; i < len(arg); i++ {
		if quoted, err := strconv.QuotedPrefix(arg[i:]); err == nil && arg[i] == '"' {
			i += len(quoted) - 1
		} else if arg[i] == '=' {
			o.path = strings.TrimSpace(arg[:i])
			if strings.Count(o.path, ".")+strings.Count(o.path, "[") > maxPathSteps {
				return o, o.error("write it like bfd.interval", "the path has more than %d steps", maxPathSteps)
			}
			o.value, err = parseYAML(o.file, arg[i+1:], false)
			return o, err
		}
	}
	return o, o.error("write key.path=value, like bfd.interval=5ms", "there is no =")
}

// step is the first part of a path: name, "name" or [index].
type step struct {
	text, rest        string
	quoted, bracketed bool
}

func (o override) firstStep(path string) (step, error) {
	var s step
	if quoted, err := strconv.QuotedPrefix(path); err == nil && path[0] == '"' {
		s.text, _ = strconv.Unquote(quoted) // QuotedPrefix has checked it
		s.rest, s.quoted = path[len(quoted):], true
	} else if inside, rest, ok := strings.Cut(path, "]"); ok && path[0] == '[' {
		s.text, s.rest, s.bracketed = inside[1:], rest, true
	} else if end := strings.IndexAny(path, ".["); end >= 0 {
		s.text, s.rest = path[:end], path[end:]
	} else {
		s.text = path
	}
	if s.text == "" || !endsStep(s.rest) || !utf8.ValidString(s.text) {
		return s, o.error("write it like bfd.interval, lsps.voice.scheme or faults[0].kind", "the path %q cannot be read", o.path)
	}
	return s, nil
}

func endsStep(rest string) bool { return rest == "" || rest[0] == '.' || rest[0] == '[' }

// under reports whether the override is to a top-level key or something in it.
func (o override) under(key string) bool {
	s, err := o.firstStep(o.path)
	return err == nil && strings.EqualFold(s.text, key)
}

// apply returns a changed copy, so that other uses of an anchor keep their value.
func (o override) apply(root *value) (*value, error) { return o.set(root, "."+o.path, "the lab") }

func (o override) set(v *value, path, parent string) (*value, error) {
	if path == "" {
		return o.value, nil
	}
	path = strings.TrimPrefix(path, ".")
	// The keys of a row's cells are names of classes; all others are keywords.
	exact := strings.EqualFold(parent, "then")
	s, err := o.firstStep(path)
	if name := longestName(v, path, exact); len(name) > len(s.text) && !s.quoted && (err != nil || !s.bracketed) {
		s, err = step{text: name, rest: path[len(name):]}, nil
	}
	if err != nil {
		return nil, err
	}
	if v == nil || v.null {
		v = &value{place: o.place, kind: mapping}
		if slices.Contains(listKeys, strings.ToLower(parent)) {
			v.kind = list
		}
	}
	changed := *v
	switch v.kind {
	case list:
		i, err := o.item(v, s, parent)
		if err != nil {
			return nil, err
		}
		changed.items = slices.Clone(v.items)
		changed.items[i], err = o.set(v.items[i], s.rest, strings.TrimSuffix(path, s.rest))
		return &changed, err
	case mapping:
		changed.entries = slices.Clone(v.entries)
		i := slices.IndexFunc(v.entries, func(e entry) bool { return e.key == s.text || !exact && strings.EqualFold(e.key, s.text) })
		if i < 0 {
			i, changed.entries = len(v.entries), append(changed.entries, entry{place: o.place, key: s.text})
		}
		e := &changed.entries[i]
		if s.rest == "" {
			e.place = o.place
		}
		e.value, err = o.set(e.value, s.rest, s.text)
		return &changed, err
	default:
		return nil, o.error("set it as a whole", "%q is a single value, with no %q in it", parent, s.text)
	}
}

// longestName returns the longest name of an item, or of a key if those are names, that path starts with.
// A name may hold dots, as every table's does.
func longestName(v *value, path string, keys bool) (longest string) {
	try := func(name string) {
		if after, ok := strings.CutPrefix(path, name); ok && endsStep(after) && len(name) > len(longest) {
			longest = name
		}
	}
	if v == nil {
		return ""
	}
	for _, item := range v.items {
		try(itemName(item))
	}
	for _, e := range v.entries {
		if keys {
			try(e.key)
		}
	}
	return longest
}

// listKeys are the keys whose value, where it is missing, is not to be created as a map.
var listKeys = []string{
	"links", "classes", "rules", "rows", "lsps", "path", "faults", "together", "expect", "srlg", "detection", "constraints",
	"streams", "rule_sets", "factors", "targets", "load",
}

func itemName(item *value) string {
	if name := cmp.Or(item.get("name"), item.get("table")); name != nil {
		return name.text
	}
	return ""
}

// item finds the list item that a step names or numbers.
func (o override) item(v *value, s step, parent string) (int, error) {
	if len(v.items) == 0 {
		return 0, o.error("set the whole list, as in faults=[{each: link}]", "%q has no items", parent)
	}
	named := -1
	var names []string
	for i, item := range v.items {
		name := itemName(item)
		if name == "" {
			continue
		}
		if names = append(names, name); name == s.text && !s.bracketed && named < 0 {
			named = i
		}
	}
	index, err := strconv.Atoi(s.text)
	isIndex := err == nil && !s.quoted && index >= 0 && index < len(v.items)
	switch {
	case named >= 0 && isIndex && index != named && s.text == strconv.Itoa(index):
		return 0, o.error(fmt.Sprintf("write %s[%d] for the index, or %s.%q for the name", parent, index, parent, s.text),
			"%q is the name of one item and the index of another", s.text)
	case named >= 0:
		return named, nil
	case isIndex:
		return index, nil
	}
	cure := fmt.Sprintf("give an index from 0 to %d", len(v.items)-1)
	if len(names) > 0 && err != nil && !s.bracketed {
		cure = hint.Cure(s.text, names)
	}
	return 0, o.error(cure, "%q has no item %q", parent, s.text)
}

func (p place) overridden() bool { return p.line == 0 && strings.HasPrefix(p.file, "--set ") }
