package lab

import (
	"fmt"
	"strings"
	"testing"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

const rdm = base + "bandwidth: {model: rdm, constraints: [100%, 70%, 40%]}\n"

func TestPolicy(t *testing.T) {
	dolls := []bandwidth.Amount{{Share: 1}, {Share: 0.7}, {Share: 0.4}}
	for keys, want := range map[string]controlplane.Policy{
		"bandwidth: {routing: Loan_CSPF, victims: drop, preemption: priority}": {LoanCSPF: true, DropVictims: true},
		"sharing: {algorithm: LEDb, risks: arc}":                               {Algorithm: controlplane.LEDb, Risks: controlplane.ArcRisks},
		"bandwidth: {model: MAM, constraints: [2G, 62.5 %, 0]}": {Bandwidth: bandwidth.Model{
			Kind: bandwidth.MAM, Constraints: []bandwidth.Amount{{Rate: 2 * bandwidth.Gbps}, {Share: 0.625}, {}},
		}},
		"bandwidth: {model: rdm, constraints: [100%, 70%, 40%], preemption: class}": {Bandwidth: bandwidth.Model{
			Kind: bandwidth.RDM, Constraints: dolls, ByClass: true,
		}},
		"bandwidth: {model: allocct, constraints: [100%, 70%, 40%], profile: listing}": {Bandwidth: bandwidth.Model{
			Kind: bandwidth.AllocCT, Constraints: dolls, Listing: true,
		}},
		"bandwidth: {model: mar, constraints: [0%, 30%], threshold: 10%, strict: true}": {Bandwidth: bandwidth.Model{
			Kind: bandwidth.MAR, Constraints: []bandwidth.Amount{{}, {Share: 0.3}}, Threshold: bandwidth.Amount{Share: 0.1}, Strict: true,
		}},
	} {
		l := mustParse(t, base+keys)
		same(t, keys, l.Policy, want)
		same(t, "the notes", l.Notes, nil)
	}
}

func TestBareConstraints(t *testing.T) {
	const mam = base + "bandwidth: {model: mam, constraints: [50, 30]}"
	if !hasNote(mustParse(t, mam), "read as Mbit/s") {
		t.Error("50 of 10G has no note")
	}
	same(t, "notes where both readings agree", mustParse(t, mam, "topology.defaults.capacity=100").Notes, nil)
	thin := mustParse(t, mam, "topology.defaults.capacity=2", "bandwidth.constraints=[0.7]")
	same(t, "a fraction on a thin link", thin.Policy.Bandwidth.Constraints[0].Rate, 700*bandwidth.Kbps)
}

func TestPriorities(t *testing.T) {
	const text = rdm + `classes: [{name: EF, ct: 2}, {name: AF, ct: 1, priority: 4, hold_priority: 3}]
lsps:
  - {name: a, from: Oslo, to: Rome}
  - {name: b, from: Oslo, to: Rome, class: EF}
  - {name: c, from: Oslo, to: Rome, class: AF}
  - {name: d, from: Oslo, to: Rome, class: AF, setup_priority: 6}
  - {name: e, from: Oslo, to: Rome, class: AF, priority: 0}
`
	for want, overrides := range map[string][]string{
		"[{7 7} {5 5} {4 3} {6 3} {0 0}]": nil,
		"[{7 7} {7 7} {4 3} {6 3} {0 0}]": {"bandwidth.model=mam"},
		"[{7 2} {1 1} {4 3} {6 3} {0 0}]": {"classes.EF.priority=1", "lsps.a.hold_priority=2"},
	} {
		var got []controlplane.Priorities
		for _, r := range mustParse(t, text, overrides...).LSPs {
			got = append(got, r.Priority)
		}
		same(t, fmt.Sprint(overrides), fmt.Sprint(got), want)
	}
}

func TestPolicyOverrides(t *testing.T) {
	got := mustParse(t, base, "bandwidth.model=mar", "bandwidth.constraints=[0%, 30%]", "bandwidth.constraints.1=1G",
		"bandwidth.threshold=5%", "bandwidth.strict=yes", "bandwidth.routing=loan-cspf", "bandwidth.victims=drop",
		"sharing.algorithm=led", "sharing.risks=link", "recovery.revertive=no")
	same(t, "the policy", got.Policy, controlplane.Policy{
		Bandwidth: bandwidth.Model{
			Kind: bandwidth.MAR, Constraints: []bandwidth.Amount{{}, {Rate: bandwidth.Gbps}}, Threshold: bandwidth.Amount{Share: 0.05}, Strict: true,
		},
		LoanCSPF: true, DropVictims: true, Algorithm: controlplane.LED, Risks: controlplane.LinkRisks, NonRevertive: true,
	})

	_, err := parse("lab.yaml", []byte(rdm), []string{"bandwidth.model=none"})
	if err == nil || !strings.HasSuffix(err.Error(), "--set bandwidth.constraints=") {
		t.Errorf("constraints that are left over give %v", err)
	}
	same(t, "after that cure", mustParse(t, rdm, "bandwidth.model=none", "bandwidth.constraints=").Policy, controlplane.Policy{})
}

func TestOneWayLinks(t *testing.T) {
	l := mustParse(t, `topology: {links: [{a: A, b: B, one_way: true}, {a: B, b: A, one_way: true, metric: 5}]}
lsps: [{name: back, from: B, to: A, path: [B, A]}]`)
	same(t, "the path", l.LSPs[0].Path, topology.Path{topology.LinkID(1).Forward()})
	same(t, "the notes", l.Notes, nil)
	same(t, "an override", mustParse(t, base, "topology.links.north.one_way=true").Graph.Links[2].OneWay, true)
}

func TestNetworkOfABuiltInLab(t *testing.T) {
	want, err := Load("cost239", "topology.defaults.capacity=100")
	if err != nil {
		t.Fatal(err)
	}
	same(t, "the graph", mustParse(t, "topology: {lab: cost239, defaults: {capacity: 100}}").Graph, want.Graph)

	l := mustParse(t, "topology: {lab: ladder, defaults: {capacity: 5}, links: [{a: new, b: newer}]}")
	if want, err = Load("ladder", "topology.defaults.capacity=5"); err != nil {
		t.Fatal(err)
	}
	last := len(l.Graph.Links) - 1
	same(t, "the ladder's links", l.Graph.Links[:last], want.Graph.Links)
	same(t, "the ladder's default delay", l.Graph.Links[last].Delay, 2*ms)
	if !hasNote(l, "that the built-in lab does not have") {
		t.Errorf("the notes are %q", l.Notes)
	}
}

func TestPolicyErrors(t *testing.T) {
	with := func(keys string) string { return base + "bandwidth: {" + keys + "}\n" }
	ninth := base + "classes:\n"
	for i := range 9 {
		ninth += fmt.Sprintf("  - {name: c%d, ct: %d, priority: %d}\n", i, i/2, i%2)
	}
	for _, c := range []struct {
		text string
		line int
		want string
	}{
		{with("model: rmd, constraints: [100%]"), 6, `unknown model "rmd"`},
		{with("models: rdm, constraints: [100%]"), 6, `did you mean "model"`},
		{with("constraints: [100%]"), 6, "none has no constraints"},
		{with("model: rdm") + "classes: [{name: EF, ct: 2}]", 6, "like constraints: [100%, 70%, 40%]"},
		{with("model: mam, constraints: 50%"), 6, "not a list"},
		{with("model: mam, constraints: [1%, 1%, 1%, 1%, 1%, 1%, 1%, 1%, 1%]"), 6, "9 constraints"},
		{with("model: mam, constraints: [101%]"), 6, `BC0 cannot be "101%"`},
		{with("model: mam, constraints: [-1%]"), 6, "from 0 to 100"},
		{with("model: mam, constraints: [half]"), 6, "percentage"},
		{with("model: mam, constraints: [50%, 0.7]"), 6, "write 70%"},
		{with("model: mam, constraints: [11G]"), 6, `on the link between "Oslo" and "Bern"`},
		{with("model: allocct, constraints: [90%, 10%]"), 6, "BC0 of 90% is not the whole"},
		{base + "bandwidth:\n  model: rdm\n  constraints:\n    - 100%\n    - 40%\n    - 70%\n", 11, "BC2 of 70% is more than BC1"},
		{base + "    - {a: X, b: Riga, capacity: 1G}\nbandwidth: {model: rdm, constraints: [100%, 50%, 600M]}", 7, `between "X" and "Riga"`},
		{with("model: mar, constraints: [10%]"), 6, "no threshold"},
		{with("model: mar, constraints: [10%], threshold: 20G"), 6, "threshold of 20 Gbit/s"},
		{with("model: mam, constraints: [10%], threshold: 1%"), 6, "mam has no threshold"},
		{with("model: rdm, constraints: [100%], strict: true"), 6, "rdm has no strict"},
		{with("model: rdm, constraints: [100%], profile: text"), 6, "rdm has no profile"},
		{with("model: mam, constraints: [100%], preemption: class"), 6, "preempts by priority"},
		{with("model: allocct, constraints: [100%], preemption: priority"), 6, "preempts by class"},
		{with("routing: loan"), 6, "loan-cspf"},
		{base + "sharing: {risks: srlg}", 6, "unknown risks"},
		{rdm + "classes: [{name: EF, ct: 3}]", 7, "class type 3 has no bandwidth constraint"},
		{base + "classes: [{name: EF, priority: 8}]", 6, "from 0 to 7"},
		{base + "classes: [{name: EF, setup_priority: 2}]\nlsps: [{name: a, from: Oslo, to: Rome, class: EF}]", 6, "stronger than holding priority 7"},
		{withLSP("from: Oslo, to: Rome, priority: 1, hold_priority: 2"), 7, "stronger than holding"},
		{ninth, 15, "one TE-class too many"},
		{base + "    - {a: X, b: Riga, one_way: true}\nlsps: [{name: a, from: Riga, to: X, path: [Riga, X]}]", 7, "against a one-way link"},
		{"topology: {lab: cost293}", 1, `did you mean "cost239"`},
		{"topology: {lab: cost239, file: net.txt}", 1, "both a file and a lab"},
	} {
		_, err := parse("lab.yaml", []byte(c.text), nil)
		if all := flatten(err); len(all) != 1 || all[0].Line != c.line || all[0].Cure == "" || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v\nwant %q on line %d of\n%s", err, c.want, c.line, c.text)
		}
	}
}
