package page_test

import (
	"encoding/xml"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"mplslab/emu/report"
)

// svgText checks that a file is SVG that stands alone, and returns its texts, one to a line.
func svgText(t *testing.T, file string) string {
	t.Helper()
	const namespace = "http://www.w3.org/2000/svg"
	shapes := strings.Fields("svg g defs marker clipPath title text tspan rect circle line path polyline polygon")
	var texts strings.Builder
	for decoder := xml.NewDecoder(strings.NewReader(file)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts.String()
		} else if err != nil {
			t.Fatalf("%v in:\n%s", err, file)
		}
		switch token := token.(type) {
		case xml.CharData:
			texts.WriteString(string(token) + "\n")
		case xml.StartElement:
			if token.Name.Space != namespace || !slices.Contains(shapes, token.Name.Local) {
				t.Errorf("a figure holds the element %v", token.Name)
			}
			for _, a := range token.Attr {
				outside := strings.Contains(a.Value, "url(") && !strings.HasPrefix(a.Value, "url(#")
				if outside || a.Name.Local == "href" || slices.ContainsFunc([]string{"var(", "NaN", "undefined"}, func(s string) bool { return strings.Contains(a.Value, s) }) {
					t.Errorf("a figure's %s has %s=%q", token.Name.Local, a.Name.Local, a.Value)
				}
			}
		}
	}
}

func exportAll(b *tab) []string {
	b.t.Helper()
	return eval[[]string](b, `[...document.querySelectorAll("figure svg")].map(standaloneSVG)`)
}

// exportedText checks all figures of the page, and returns their texts.
func exportedText(b *tab) (text string) {
	b.t.Helper()
	for _, file := range exportAll(b) {
		text += svgText(b.t, file)
	}
	return text
}

func TestFiguresAreSavedInLightColours(t *testing.T) {
	b := newTab(t)
	b.open(save(t, report.HTML, ladderRun(plainNames, 4)), drawnMap)
	const background = `getComputedStyle(document.body).backgroundColor`
	light, files := eval[string](b, background), exportAll(b)
	if len(files) < 4 {
		t.Fatalf("%d figures, want the map, the outages and both cycles", len(files))
	}
	b.goDark()
	if !slices.Equal(exportAll(b), files) {
		t.Error("a dark page exports other files than a light one")
	}
	name, content := b.download("figure .export")
	if !strings.HasSuffix(name, ".svg") || string(content) != files[0] || strings.TrimSpace(svgText(t, string(content))) == "" {
		t.Errorf("the first figure's button saves %s:\n%s", name, content)
	}
	if eval[string](b, background) == light {
		t.Error("the dark page is light after an export")
	}

	// XML cannot hold every character that a name can.
	draw(b, `figure("", "", phaseBars([{label: "a\u0001\ud800b"}], 400))`)
	if text := exportedText(b); !strings.Contains(text, "a\ufffd\ufffdb") {
		t.Errorf("a label with control characters became:\n%s", text)
	}
}
