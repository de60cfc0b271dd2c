package lab

import (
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
