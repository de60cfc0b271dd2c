package lab

import (
	"fmt"
	"strings"
	"testing"
)

func TestOverridesEqualEdits(t *testing.T) {
	for _, c := range []struct{ override, from, to string }{
		{"BFD.multiplier=2", "Multiplier: 5", "multiplier: 2"},
		{"name=a=b", "name: every key", "name: a=b"},
		{"faults=[{each: link}]", "  - {link: [no, 007], kind: ONE-WAY}\n  - {link: first, kind: carrier}\n", ""},
		{"faults.1.kind=silent", "carrier", "silent"},
		{"faults[1].kind=silent", "carrier", "silent"},
		{"topology.links.first.metric=4", "metric: 010", "metric: 4"},
		{"lsps.null.class=BE", "name: null,", "name: null, class: BE,"},
		{`lsps."1e3".path=`, "path: [no, Zürich, 007], ", ""},
		{"rules.a.10.rows.0.then.BE.use=none", "BE: }", "BE: none}"},
		{"rsvp={}", "rsvp:", "#"},
	} {
		same(t, c.override, mustParse(t, everyKey, c.override), mustParse(t, strings.Replace(everyKey, c.from, c.to, 1)))
	}
	same(t, "a missing map, twice", mustParse(t, base, "bfd.interval=4ms", "bfd.interval=5ms").BFD.Interval, 5*ms)
}

func TestOverrideErrorsNameTheArgument(t *testing.T) {
	numbered := strings.Replace(everyKey, "name: 1e3", "name: 1", 1)
	for override, want := range map[string]string{
		"repeat":                           "there is no =",
		"=3":                               "cannot be read",
		"bfd..interval=3ms":                "cannot be read",
		"bfd.=3ms":                         "cannot be read",
		"repeat=[":                         "not valid YAML",
		"repeat.x=1":                       "single value",
		"bfd.interval=5":                   "has no unit",
		"bfd.intervall=5ms":                `did you mean "interval"?`,
		"bdf.interval=5ms":                 `unknown key "bdf"`,
		"faults.3.kind=silent":             "from 0 to 2",
		"faults.-1.kind=silent":            "from 0 to 2",
		"lsps.nul.class=EF":                `did you mean "null"?`,
		"lsps.1.class=EF":                  "the name of one item and the index of another",
		"lsps.null.from=no":                "starts and ends",
		"lsps[0].to=Zürich":                "the path runs",
		"lsps.null.path.0=no":              "has no items",
		"rules.0.rows.0.then.ef=path":      "unknown class",
		"rules.0.rows.0.then.EF.use=pth":   "pth",
		"topology.defaults.capacity=100MB": "in bytes",
	} {
		_, err := parse("lab.yaml", []byte(numbered), []string{override})
		if len(flatten(err)) != 1 || !strings.HasPrefix(err.Error(), fmt.Sprintf("--set %q: ", override)) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", override, err, want)
		}
	}
}

func TestOverridesReachOddNames(t *testing.T) {
	for _, name := range []string{"r1", "no", "01", "a.b", "../x", "-x", "東京"} {
		text := fmt.Sprintf(`
topology: {links: [{a: A, b: B}]}
classes: [{name: %[1]q}, {name: R1}]
rules: [{table: B.1, rows: [{then: {R1: path, %[1]q: path}}]}]
lsps: [{name: %[1]q, from: A, to: B, bandwidth: 1M}, {name: R1, from: A, to: B}]`, name)
		edited := strings.NewReplacer("1M", "2M", `": path`, `": none`).Replace(text)
		same(t, name, mustParse(t, text, "lsps."+name+".bandwidth=2M", "rules.B.1.rows.0.then."+name+"=none"), mustParse(t, edited))
	}
}
