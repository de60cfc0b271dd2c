package lab

import (
	"fmt"
	"strings"
	"testing"

	"mplslab/controlplane/topology"
)

func TestExternalNodes(t *testing.T) {
	l := mustParse(t, base+"external: [Oslo, {name: Riga, bfd: false}]\nlsps: [{name: out, from: Bern, to: Riga}]")
	same(t, "nodes", l.Graph.Nodes, []topology.Node{{Name: "Oslo", External: true}, {Name: "Bern"}, {Name: "Rome"}, {Name: "Riga", External: true}})
	same(t, "without BFD", l.WithoutBFD, []topology.NodeID{3})
}

func TestBadExternalNodes(t *testing.T) {
	for text, want := range map[string]string{
		"external: Oslo":                                             "6: external is",
		"external: [Olso]":                                           `6: unknown node "Olso"; did you mean "Oslo"?`,
		"external: [{bfd: false}]":                                   `6: an external node has no "name"`,
		"external: [{name: Oslo, bdf: false}]":                       `6: unknown key "bdf"`,
		"external:\n- Oslo\n- Oslo":                                  `8: the external node "Oslo" is listed twice`,
		"external:\n- Oslo\n- Bern":                                  `8: a link joins the external nodes "Oslo" and "Bern"`,
		"external: [Oslo]\nfaults: [{node: Oslo}]":                   `7: "Oslo" is external`,
		"external: [Oslo]\nlsps: [{name: in, from: Oslo, to: Rome}]": `7: the LSP "in" starts at the external node "Oslo"`,
	} {
		if _, err := parse("lab.yaml", []byte(base+text), nil); len(flatten(err)) != 1 || !strings.Contains(err.Error(), "lab.yaml:"+want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
	if _, err := parse("lab.yaml", []byte("topology: {}\nexternal: [A]\nlsps: [{name: x, from: A, to: B}]"), nil); len(flatten(err)) != 1 {
		t.Errorf("with no topology: %v", err)
	}
}

func TestPrefixesCarriedToAnExternalNode(t *testing.T) {
	const text = "external: [Oslo]\nhosts: [{name: h, at: Rome, address: 10.0.1.2/24}]\nlsps: [{name: out, from: Rome, to: Oslo, carries: {prefixes: %s}}]"
	l := mustParse(t, base+fmt.Sprintf(text, "10.9.0.0/16"))
	same(t, "prefixes", fmt.Sprint(l.Carries["out"].Prefixes), "[10.9.0.0/16]")
	for prefix, want := range map[string]string{
		"10.0.0.0/8":    `overlaps 10.0.1.0/24, of the host "h"`,
		"10.0.1.7/32":   `overlaps 10.0.1.0/24, of the host "h"`,
		"198.19.0.1/32": "overlaps 198.18.0.0/15",
		"0.0.0.0/0":     "overlaps 198.18.0.0/15",
		"10.9.0.1/16":   "has bits set beyond its length",
	} {
		_, err := parse("lab.yaml", []byte(base+fmt.Sprintf(text, prefix)), nil)
		if want = "lab.yaml:8: the prefix " + prefix + " " + want; len(flatten(err)) != 1 || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v\nwant %s", err, want)
		}
	}
}
