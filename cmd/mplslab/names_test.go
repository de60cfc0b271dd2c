package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/rivo/uniseg"

	"mplslab/emu/result"
)

var oddNames = []string{
	"R1", "r1", "no", "lo", "all", "010", "S\u00e3o Paulo", "Sa\u0303o Paulo", "a.b", "../x", "-x", "東京",
	strings.Repeat("é", 300), strings.Repeat("r", 59) + "1", strings.Repeat("r", 59) + "2",
}

// oddLab is a ring. Each name is that of a router, and of the link, SRLG, LSP and class that start there.
// A rule gives each LSP but that from r1 a standby.
func oddLab() string {
	var links, classes, lsps, cells, hosts, expect []string
	for i, name := range oddNames {
		next := oddNames[(i+1)%len(oddNames)]
		links = append(links, fmt.Sprintf("{a: %[1]q, b: %[2]q, name: %[1]q, srlg: [%[1]q]}", name, next))
		lsps = append(lsps, fmt.Sprintf("{name: %[1]q, from: %[1]q, to: %[2]q, class: %[1]q}", name, next))
		classes, cells = append(classes, fmt.Sprintf("{name: %q}", name)), append(cells, fmt.Sprintf("%q: path", name))
	}
	for i, name := range oddNames[9:13] {
		hosts = append(hosts, fmt.Sprintf("{name: %q, at: %q, address: 10.0.%d.2/24}", name+"h", name, i))
		expect = append(expect, fmt.Sprintf("{class: %q, metric: outage, max: 2s}", name))
	}
	list := func(items []string) string { return strings.Join(items, ", ") }
	return fmt.Sprintf(`
topology: {links: [%s]}
classes: [%s]
rules: [{table: B.1, rows: [{when: 'from == "r1"', then: {R1: reroute, r1: reroute}}, {then: {%s}}]}]
lsps: [%s]
hosts: [%s]
expect: [%s]
faults: [{link: ../x}, {link: [-x, 東京]}, {srlg: 東京}, {link: %q}]
bfd: {interval: 30ms, idle_interval: 20ms}
timers: {wait_to_restore: 10ms}
tolerance: 50ms
repeat: 1`, list(links), list(classes), list(cells), list(lsps), list(hosts), list(expect), oddNames[12])
}

func TestOddNames(t *testing.T) {
	u := newUser(t, os.Geteuid())
	if err := os.WriteFile(filepath.Join(u.home, "odd.yaml"), []byte(oddLab()), 0o644); err != nil {
		t.Fatal(err)
	}
	text, _ := u.run(0, "run", "odd.yaml", "--out", "out", "--pcap", "--set", "lsps.../x.scheme=facility", "--set", "lsps.010.scheme=none")
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, "  ") && uniseg.StringWidth(line) > 200 {
			t.Errorf("a table is too wide to read: %s", line)
		}
	}
	var r result.Result
	if err := json.Unmarshal(must(os.ReadFile(filepath.Join(u.home, "out", "result.json"))), &r); err != nil {
		t.Fatal(err)
	}
	for i, name := range oddNames {
		want, special := map[string]string{"r1": "reroute", "../x": "facility", "010": "none"}[name]
		if l := r.LSPs[i]; l.Name != name || l.From != name || l.Class != name || special && l.Scheme != want || !special && l.Scheme != "path" {
			t.Errorf("LSP %q is %+v", name, l)
		}
	}
	checkOddCaptures(u, r.Captures)

	u.run(0, "up", "odd.yaml", "--name", "../x")
	for _, name := range oddNames {
		u.run(0, "exec", "../x", name, "--", "true")
		out, _ := u.run(0, "show", "--json", "../x", "labels", "--", name)
		if !strings.Contains(out, fmt.Sprintf(`"router": %q`, name)) || name == "R1" && strings.Contains(out, `"router": "r1"`) {
			t.Errorf("the labels of %q: %s", name, out)
		}
	}
	u.run(0, "exec", "../x", "-xh", "--", "true")
	if _, log := u.run(2, "fail", "../x", "link", "-x"); !strings.Contains(log, "put -- before") {
		t.Errorf("got %q, want the cure", log)
	}
	if out, _ := u.run(0, "fail", "../x", "link", "all"); !strings.Contains(out, "all - 010 (all)") {
		t.Errorf("got %q, want the link named all", out)
	}
	u.run(0, "down", "../x")
}

func checkOddCaptures(u *user, captures []result.Capture) {
	if files := must(os.ReadDir(filepath.Join(u.home, "out", "pcap"))); len(files) != len(oddNames) || len(captures) != len(oddNames) {
		u.t.Fatalf("the files are %v, and the result has %v", files, captures)
	}
	var folded []string
	for i, c := range captures {
		if c.Link[0] != oddNames[i] || filepath.Dir(c.File) != "pcap" || slices.Contains(folded, strings.ToLower(c.File)) {
			u.t.Errorf("the capture of link %q is %+v", oddNames[i], c)
		}
		folded = append(folded, strings.ToLower(c.File))
	}
	if file := captures[13].File; !strings.Contains(file, "r1-r") || !strings.HasSuffix(file, "r2.pcap") {
		u.t.Errorf("%s does not show which routers it is between", file)
	}
	if out, _ := u.run(0, "decode", filepath.Join("out", captures[12].File)); !utf8.ValidString(out) || !strings.Contains(out, `Path "`+strings.Repeat("é", 127)+`"`) {
		u.t.Errorf("the session's name is not cut between characters:\n%s", out)
	}
}
