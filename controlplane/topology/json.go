package topology

import (
	"encoding/json"
	"errors"
	"strconv"
	"strings"

	"mplslab/internal/lazy"
)

var stringOrNonFinite = lazy.Regexp(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)

// withoutNonFinite mends what Python writes although JSON forbids it. NaN
// stands for a missing value there; an infinity is refused where it is used.
func withoutNonFinite(text string) string {
	if !strings.Contains(text, "NaN") && !strings.Contains(text, "Infinity") {
		return text
	}
	return stringOrNonFinite().ReplaceAllStringFunc(text, func(found string) string {
		switch found[0] {
		case '"':
			return found
		case 'N':
			return "null"
		}
		return `"` + found + `"`
	})
}

func parseJSON(text string) (*datum, error) {
	text = withoutNonFinite(text)
	// This pass bounds the depth, and its offsets are exact where Token's are not.
	var syntax *json.SyntaxError
	if err := json.Unmarshal([]byte(text), new(json.RawMessage)); errors.As(err, &syntax) {
		line := 1 + strings.Count(text[:max(syntax.Offset-1, 0)], "\n")
		return nil, errorAt(line, "check the commas, quotes and brackets, that there are no comments, and that the file is whole", "this is not valid JSON: %v", err)
	}
	p := jsonParser{decoder: json.NewDecoder(strings.NewReader(text)), text: text, line: 1}
	p.decoder.UseNumber()
	return p.value()
}

type jsonParser struct {
	decoder *json.Decoder
	text    string
	offset  int64
	line    int
	values  int
}

func (p *jsonParser) token() (json.Token, error) {
	t, err := p.decoder.Token()
	if err != nil {
		return nil, errorAt(p.line, "check the commas, quotes and brackets", "this is not valid JSON: %v", err)
	}
	end := p.decoder.InputOffset()
	p.line += strings.Count(p.text[p.offset:end], "\n")
	p.offset = end
	return t, nil
}

func (p *jsonParser) value() (*datum, error) {
	t, err := p.token()
	if err != nil {
		return nil, err
	}
	if p.values++; p.values > maxValues {
		return nil, tooManyValues(p.line)
	}
	v := &datum{line: p.line, text: "null"}
	switch t := t.(type) {
	case bool:
		v.kind, v.text = kindBool, strconv.FormatBool(t)
	case json.Number:
		v.kind, v.text = kindNumber, t.String()
	case string:
		v.kind, v.text = kindString, t
	case json.Delim:
		v.kind, v.text = kindArray, "[...]"
		if t == '{' {
			v.kind, v.text = kindObject, "{...}"
		}
		err = p.items(v)
	}
	return v, err
}

func (p *jsonParser) items(v *datum) error {
	seen := map[string]bool{}
	for p.decoder.More() {
		var key string
		if v.kind == kindObject {
			t, err := p.token()
			if err != nil {
				return err
			}
			key, _ = t.(string)
			if seen[key] {
				return errorAt(p.line, "keep one of them", "the key %q is given twice", key)
			}
			seen[key] = true
		}
		item, err := p.value()
		if err != nil {
			return err
		}
		item.key = key
		v.items = append(v.items, item)
	}
	_, err := p.token()
	return err
}
