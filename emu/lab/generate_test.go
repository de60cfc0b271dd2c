package lab

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestGenerateAndNodes(t *testing.T) {
	for text, want := range map[string]string{
		"{generate: Ring:3}": "R1 R2 R3: 1ms 1ms 1ms",
		"{generate: {kind: grid, size: 1 x 2}, defaults: {delay: 7ms}}":                  "R1C1 R1C2: 7ms",
		"{generate: grid:1x2, links: [{a: R1C2, b: X}]}":                                 "R1C1 R1C2 X: 1ms 0s",
		"{nodes: [B, {name: A}, 010], links: [{a: A, b: B}]}":                            "B A 010: 0s",
		"{nodes: [{name: A, x: 0, y: 0}, {name: B, x: 9, y: 0}], links: [{a: A, b: B}]}": "A B: 0s",
		// A degree of the equator is 111.195 km.
		"{nodes: [{name: A, longitude: -0.5, latitude: 0}, {name: B, longitude: 0.5, latitude: 0}], links: [{a: A, b: B}, {a: A, b: B, length: 10}]}": "A B: 555.975µs 50µs",
	} {
		l, err := Parse("x.yaml", "topology: "+text)
		if err != nil {
			t.Errorf("%s: %v", text, err)
			continue
		}
		var names []string
		var delays []time.Duration
		for _, n := range l.Graph.Nodes {
			names = append(names, n.Name)
		}
		for _, link := range l.Graph.Links {
			delays = append(delays, link.Delay)
		}
		if got := strings.Join(names, " ") + ": " + strings.Trim(fmt.Sprint(delays), "[]"); got != want {
			t.Errorf("%s gives %s, want %s", text, got, want)
		}
	}
}

func TestGenerateAndNodesRefuse(t *testing.T) {
	for text, want := range map[string]string{
		"generate: ring":                                "write it like ring:8",
		"generate: [ring:3]":                            "generate is a list",
		"generate: rign:3":                              `did you mean "ring"?`,
		"generate: grid:4":                              "give rows and columns",
		"generate: ring:4x4":                            "give the number of routers",
		"generate: ladder:-1":                           "give the number of rungs",
		"generate: {kind: ring}":                        `has no "size"`,
		"generate: {kind: ring, size: 4, seed: 1}":      "seed is for a Waxman network",
		"generate: {kind: waxman, size: 9, alpha: 0}":   `alpha cannot be "0"`,
		"generate: {kind: waxman, size: 9, alpha: 1.1}": "from 0 to 1",
		"generate: ring:3, lab: triangle":               "both a lab and a generator",
		"generate: ring:3, file: x":                     "both a file and a generator",

		"lab: triangle, nodes: [A, A]":                                    `the node "A" is defined twice`,
		"lab: triangle, nodes: [{name: A, x: 1}]":                         `has no "y"`,
		"lab: triangle, nodes: [{name: A, x: nan, y: 1}]":                 `x cannot be "nan"`,
		"lab: triangle, nodes: [{name: A, longitude: 0, latitude: 91}]":   "give degrees from -90 to 90",
		"generate: ring:3, nodes: [{name: X, longitude: 1, latitude: 1}]": "mix degrees with a drawing's",
	} {
		_, err := Parse("x.yaml", "\ntopology: {"+text+"}")
		if err == nil || !strings.HasPrefix(err.Error(), "x.yaml:2: ") || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s: got %v, want one error with %q", text, err, want)
		}
	}
}

func TestMisspeltNodeIsNoted(t *testing.T) {
	l, err := Parse("x.yaml", "topology: {nodes: [Rome, Milan], links: [{a: Rome, b: Milna}]}")
	if err != nil || !strings.Contains(strings.Join(l.Notes, "\n"), `does not list: "Milna"`) {
		t.Errorf("got %+v, %v", l, err)
	}
}
