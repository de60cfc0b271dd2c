package topology

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strings"

	"mplslab/internal/lazy"
)

// xmlRoot matches a document by its root element, whatever its prefix.
func xmlRoot(name string) func(string) bool {
	const prolog = `(?is)\A(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>)*`
	return opening(prolog + `<(?:[\w.-]+:)?` + name + `[\s/>]`)
}

// element has local names only: writers disagree on namespaces, or leave them out.
type element struct {
	name       string
	line       int
	attributes []xml.Attr
	chars      []byte
	children   []*element
}

func (e *element) is(name string) bool { return strings.EqualFold(e.name, name) }

func (e *element) text() string { return strings.TrimSpace(string(e.chars)) }

func (e *element) attribute(name string) string {
	for _, a := range e.attributes {
		if strings.EqualFold(a.Name.Local, name) {
			return strings.TrimSpace(a.Value)
		}
	}
	return ""
}

// all returns the children of that name.
func (e *element) all(name string) (found []*element) {
	for _, c := range e.children {
		if c.is(name) {
			found = append(found, c)
		}
	}
	return found
}

// find returns the first descendant of that name that is wanted, or nil.
func (e *element) find(name string, wanted func(*element) bool) *element {
	for _, c := range e.children {
		if c.is(name) && wanted(c) {
			return c
		}
		if found := c.find(name, wanted); found != nil {
			return found
		}
	}
	return nil
}

var xmlDeclaration = lazy.Regexp(`(?i)\A\s*<\?xml\s[^>]*>`)

// parseXML expands characters' names and numbers, but no entity that the file defines.
func parseXML(text string) (*element, error) {
	// The text is UTF-8 by now, whatever the declaration says.
	declaration := xmlDeclaration().FindString(text)
	firstLine := strings.Count(declaration, "\n")
	decoder := xml.NewDecoder(strings.NewReader(text[len(declaration):]))
	decoder.Entity = xml.HTMLEntity
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }

	document := &element{}
	open, values := []*element{document}, 0
	for {
		line, _ := decoder.InputPos()
		line += firstLine
		t, err := decoder.Token()
		if errors.Is(err, io.EOF) && len(document.children) == 1 {
			return document.children[0], nil
		} else if err != nil {
			return nil, xmlError(err, line, firstLine)
		}
		parent := open[len(open)-1]
		switch t := t.(type) {
		case xml.StartElement:
			if len(open) > maxNesting {
				return nil, tooDeep(line)
			}
			if values += 1 + len(t.Attr); values > maxValues {
				return nil, tooManyValues(line)
			}
			if parent == document && len(document.children) > 0 {
				return nil, errorAt(line, "keep one network to a file", "<%s> comes after the end of the document", t.Name.Local)
			}
			e := &element{name: t.Name.Local, line: line, attributes: t.Attr}
			parent.children = append(parent.children, e)
			open = append(open, e)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			if len(parent.chars) > 0 || len(parent.children) == 0 || len(bytes.TrimSpace(t)) > 0 {
				parent.chars = append(parent.chars, t...)
			}
		}
	}
}

func xmlError(err error, line, firstLine int) error {
	cause, cure := err.Error(), "check the tags and quotes, and that the file is whole"
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		cause, line = syntax.Msg, syntax.Line+firstLine
	}
	if strings.Contains(cause, "entity") {
		cure = "write & as &amp;, and spell out the file's own entities, which are not expanded"
	}
	return errorAt(line, cure, "this is not valid XML: %s", cause)
}
