package lab

import (
	"errors"
	"strings"
	"testing"
)

const twoLSPs = base + "lsps: [{name: x, from: Oslo, to: Rome}, {name: y, from: Oslo, to: Rome}]\n"

func TestStartsAndEnds(t *testing.T) {
	l := mustParse(t, twoLSPs+`faults:
  - {end: x}
  - {together: [{end: y, after: 90ms}, {link: north, after: 20ms}, {start: y}]}`)
	same(t, "faults", l.Faults, []Fault{
		{Changes: []Change{{LSP: 0}}},
		{
			Failures: []Failure{{Target: Link, Kind: Silent, Arc: 4, After: 20 * ms}},
			Changes:  []Change{{LSP: 1, Starts: true}, {LSP: 1, After: 90 * ms}},
		},
	})
	same(t, "scheduled", l.Scheduled(), []bool{false, true})
}

func TestBadStartsAndEnds(t *testing.T) {
	for faults, want := range map[string]string{
		"{start: z}":                                                 `unknown LSP "z"`,
		"{start: [x, y]}":                                            "start",
		"{start: x, end: y}":                                         `both "start" and "end"`,
		"{start: x, kind: silent}":                                   `"kind" cannot be used beside "start"`,
		"{end: x, after: 1ms}":                                       `outside "together"`,
		"{end: x}, {start: x}":                                       "ends before it has started",
		"{together: [{start: x}, {end: x}]}":                         "ends before it has started",
		"{together: [{end: x}, {start: x, after: 9ms}]}":             "ends before it has started",
		"{together: [{start: x}, {start: x, after: 9ms}]}":           "named twice",
		"{together: [{start: x, after: 1ms}, {end: y, after: 2ms}]}": "has after: 1ms",
	} {
		_, err := parse("lab.yaml", []byte(twoLSPs+"faults: ["+faults+"]"), nil)
		var e *Error
		if !errors.As(err, &e) || e.Line != 7 || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want line 7 and %q", faults, err, want)
		}
	}
}
