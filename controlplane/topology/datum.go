package topology

import (
	"slices"
	"strings"
)

type datumKind int

const (
	kindNull datumKind = iota
	kindBool
	kindNumber
	kindString
	kindArray
	kindObject
)

// datum is a value of JSON or GML, or the data of a GraphML element. It
// keeps lines, the order of members and the digits of long ids.
type datum struct {
	kind     datumKind
	line     int
	key      string // if it is a member of an object
	text     string
	items    []*datum
	defaults map[string]*datum // for members that it lacks, by lower-case key
}

func (v *datum) given() bool { return v != nil && v.kind != kindNull && v.text != "" }

// member returns the first of the named members that has a value, or nil.
func (v *datum) member(keys ...string) *datum {
	if v == nil || v.kind != kindObject {
		return nil
	}
	for _, key := range keys {
		for _, m := range v.items {
			if strings.EqualFold(strings.TrimSpace(m.key), key) && m.given() {
				return m
			}
		}
	}
	for _, key := range keys {
		if m := v.defaults[key]; m != nil {
			return m
		}
	}
	return nil
}

// gatherLists makes a list of a repeated pos or srlg, which is how GML writes
// one. Any other key that is read may have only one value.
func (v *datum) gatherLists() error {
	first := map[string]*datum{}
	var kept []*datum
	for _, m := range v.items {
		key := strings.ToLower(m.key)
		switch earlier := first[m.key]; {
		case m.text == "_networkx_list_start":
		case !isRead(key) || !m.given():
			kept = append(kept, m)
		case earlier == nil:
			first[m.key], kept = m, append(kept, m)
		case key == "pos" || slices.Contains(srlgKeys, key):
			if earlier.kind != kindArray {
				single := *earlier
				earlier.kind, earlier.text, earlier.items = kindArray, "[...]", []*datum{&single}
			}
			earlier.items = append(earlier.items, m)
		case earlier.text != m.text:
			return errorAt(m.line, "keep one of them", "%q is given twice", m.key)
		}
	}
	v.items = kept
	return nil
}

// oneLine joins the lines of a label, and drops the space around it.
func oneLine(text string) string {
	if strings.Contains(text, "\n") {
		return strings.Join(strings.Fields(text), " ")
	}
	return strings.TrimSpace(text)
}
