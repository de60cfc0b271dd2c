package lab

import (
	"strings"
	"testing"
	"time"
	"unicode/utf8"
)

func FuzzOverride(f *testing.F) {
	for _, seed := range []string{"lsps.1e3.path=[]", `rules.a.10.rows[0].then."EF".use=path`, "bfd={interval: 1,5ms}", "faults.0=&a {each: link}", "study.load=[1,5]"} {
		f.Add(seed)
	}
	root, err := parseYAML("lab.yaml", everyKey, true)
	if err != nil {
		f.Fatal(err)
	}
	count := func() (n int) {
		for _, v := range root.all() {
			n += 1 + len(v.text) + len(v.items)
		}
		return n
	}
	before := count()
	f.Fuzz(func(t *testing.T, arg string) {
		o, err := parseOverride(arg)
		if err == nil {
			_, err = o.apply(root)
		}
		if all := flatten(err); err != nil && (len(all) != 1 || !strings.HasPrefix(all[0].File, "--set ")) {
			t.Errorf("the error does not name the argument: %v", err)
		}
		if count() != before {
			t.Error("the override changed the tree that it was given")
		}
	})
}

// FuzzScalar reads a text as each kind of number, which must be in range unless it is refused.
func FuzzScalar(f *testing.F) {
	for _, seed := range []string{"3.3ms", "1,5 s", "1m30s", "10 Gbit/s", "1e3", "0x1f", "0.5%", "64kB", "capacity", "NaN"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		v := field{"key", &value{text: text}}
		for kind, sound := range map[string]func(*reader) bool{
			"duration": func(r *reader) bool { d := r.duration(v, 0, bfdSpan); return d >= time.Millisecond && d <= time.Hour },
			"rate":     func(r *reader) bool { n := r.rate(v, 0, 1); return n >= 1 && n < maxRate },
			"whole":    func(r *reader) bool { n := whole(r, v, 0, 1, 255); return n >= 1 && n <= 255 },
			"amount":   func(r *reader) bool { n := r.amount(v, maxKm, "km"); return n >= 0 && n <= maxKm },
			"chance":   func(r *reader) bool { n := r.chance(v); return n >= 0 && n <= 1 },
			"fraction": func(r *reader) bool { n := r.fraction(v); return n >= 0 && n <= 1 },
			"positive": func(r *reader) bool { return r.positive(v, 0) > 0 },
			"queue":    func(r *reader) bool { n := r.queue(v, minRate); return n >= 1 && n <= maxQueue },
		} {
			if r := new(reader); !sound(r) && len(r.errors) == 0 {
				t.Errorf("%q is taken as a %s, and is out of range", text, kind)
			}
		}
	})
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{base, gzipped(base), zipped("xl/workbook.xml"), "\xff\xfea\x00\r\x00", "\x00\x00\xfe\xff\x00\x00\x00a", "S\xe3o\r\n\x1a"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, err := new(reader).decode("lab.yaml", data); err == nil && (!utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00")) {
			t.Errorf("got %q", text)
		}
	})
}

// FuzzInterdomain changes an inter-domain lab, which must then be refused with a cure, or fit in a result.
func FuzzInterdomain(f *testing.F) {
	for _, seed := range []string{
		"interdomain={scenarios: {count: 2, from: [B, C], to: A}}", "interdomain.flows.0.start=1s", "topology.links.1.relationship=sibling",
		"topology.nodes=[{name: A, as: 64513}]", "interdomain=", "expect.0.flow=B-A", "interdomain.engineering=[]",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, arg string) {
		if strings.Contains(strings.ToLower(arg), "file") || strings.Contains(strings.ToLower(arg), "demands") {
			t.Skip("it may name any file")
		}
		l, err := Load("interdomain-failure", arg)
		if err == nil && l.Interdomain != nil && l.Source() == nil {
			t.Error("no result could hold the lab")
		}
		for _, e := range flatten(err) {
			if e.Cure == "" {
				t.Errorf("there is no cure for %v", e)
			}
		}
	})
}
