package lab

import (
	"strings"
	"testing"
)

// ducts takes seven lines.
const ducts = base + `    - {a: Riga, b: X, srlg: duct}
    - {a: X, b: Y, srlg: [duct, 7]}
`

func TestFaults(t *testing.T) {
	flap := Flap{Count: 3, Down: 20 * ms, Up: 30 * ms}
	for text, want := range map[string]Fault{
		"{node: Bern}":               {Failures: []Failure{{Target: Node, Kind: Crash, Node: 1}}},
		"{node: Bern, kind: Freeze}": {Failures: []Failure{{Target: Node, Kind: Freeze, Node: 1}}},
		"{srlg: duct}":               {Failures: []Failure{{Target: SRLG, Kind: Silent, SRLG: "duct"}}},
		"{srlg: 7, kind: carrier}":   {Failures: []Failure{{Target: SRLG, Kind: Carrier, SRLG: "7"}}},
		"{each: node}":               {Each: true, Failures: []Failure{{Target: Node, Kind: Crash}}},
		"{each: SRLG}":               {Each: true, Failures: []Failure{{Target: SRLG, Kind: Silent}}},

		"{link: north, flap: {count: 3, down: 20ms, up: 30ms}}": {Failures: []Failure{{Target: Link, Kind: Silent, Arc: 4, Flap: flap}}},
		"{each: link, flap: {count: 3, down: 20ms, up: 30ms}}":  {Each: true, Failures: []Failure{{Target: Link, Kind: Silent, Flap: flap}}},

		"{together: [{node: Oslo, after: 100ms}, {link: north, kind: carrier}, {srlg: duct, after: 0}]}": {Failures: []Failure{
			{Target: Link, Kind: Carrier, Arc: 4},
			{Target: SRLG, Kind: Silent, SRLG: "duct"},
			{Target: Node, Kind: Crash, After: 100 * ms},
		}},
	} {
		same(t, text, mustParse(t, ducts+"faults: ["+text+"]").Faults, []Fault{want})
	}
}

func TestDetectionNotes(t *testing.T) {
	const lab = base + "lsps: [{name: x, from: Oslo, to: Rome}]\nfaults: [{link: north}]"
	for _, c := range []struct{ set, want string }{
		{"recovery.detection=hello", ""},
		{"faults=[{each: srlg}]", "No link has an srlg"},
		{"recovery.detection=carrier", "no router detects"},
		{"recovery.detection=carrier;faults=[{node: Bern}]", ""},
		{"recovery.detection=carrier;faults=[{node: Bern, kind: freeze}]", "no router detects"},
		{"recovery.detection=lsp-bfd", "local schemes do not act"},
		{"recovery.detection=[lsp-bfd, carrier]", "local schemes do not act"},
		{"recovery.detection=[lsp-bfd, hello]", ""},
		{"recovery.detection=hello;rsvp.hello_interval=1s", "can take 3.5s"},
		{"recovery.detection=[hello, bfd];rsvp.hello_interval=1s", ""},
		{"recovery.detection=hello;rsvp.refresh=10ms", ""},
		{"bfd.interval=1s;faults.0.kind=carrier", ""},
		{"bfd.interval=1s;faults.0.kind=carrier;recovery.detection=bfd", "can take 3s"},
		{"timers.hold_off=2s;faults.0.kind=carrier", "can take 2s"},
	} {
		l := mustParse(t, lab, strings.Split(c.set, ";")...)
		if c.want == "" && len(l.Notes) > 0 || c.want != "" && (len(l.Notes) != 1 || !hasNote(l, c.want)) {
			t.Errorf("%s: the notes are %q, want %q", c.set, l.Notes, c.want)
		}
	}
}

func TestStateMustOutlastDetection(t *testing.T) {
	const lab = base + "lsps: [{name: x, from: Oslo, to: Rome}]\n"
	for more, cure := range map[string]string{
		"rsvp: {refresh: 8ms}":                       "to 9ms",
		"timers: {hold_off: 149970ms}":               "to 40.001s",
		"bfd: {interval: 1s}\nrsvp: {refresh: 0.1s}": "to 801ms",
	} {
		if _, err := Parse("lab", lab+more); err == nil || !strings.Contains(err.Error(), "set rsvp.refresh "+cure) {
			t.Errorf("%s: %v", more, err)
		}
	}
}
