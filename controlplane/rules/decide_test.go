package rules_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"mplslab/controlplane/rules"
)

// row takes cells as the thesis writes them, "PL2[F]", for the classes in turn.
func row(classes []string, when string, cells ...string) rules.Row {
	r := rules.Row{When: when, Cells: map[string]rules.Cell{}}
	for i, cell := range cells {
		if cell != "" {
			use, jump, _ := strings.Cut(strings.TrimSuffix(cell, "]"), "[")
			r.Cells[classes[i]] = rules.Cell{Use: use, Goto: rules.Stage(jump)}
		}
	}
	return r
}

func table(stage rules.Stage, number int, rows ...rules.Row) rules.Table {
	return rules.Table{Stage: stage, Number: number, Rows: rows}
}

var (
	ct       = []string{"CT0", "CT1", "CT2", "CT3"}
	diffserv = []string{"BE", "AF21", "AF11", "EF"}
	only     = []string{"X"}
)

// tt201 is Jorge (2007), Tables 6.47 to 6.50, out of order on purpose.
var tt201 = []rules.Table{
	table("B", 99, row(ct, "", "RL4[F]", "RG2[F]", "PG3[F]", "PG1[F]")),
	table("B", 10,
		row(ct, "hops <= 2", "RG1[F]", "", "", "PG3"),
		row(ct, "hops > 2", "RL4[F]", "", "", "PL2[F]")),
	table("A", 99, row(ct, "", "RL4[F]", "rerouting", "protection", "protection")),
	table("B", 20,
		row(ct, `model == "protection" and load <= 0.4`, "", "PL2[F]", "PL3[F]", "PL3[F]"),
		row(ct, `model == "protection"`, "", "", "PG3[F]", "PG3[F]"),
		row(ct, `model == "rerouting" and load <= 0.4`, "", "RL5[F]")),
}

// example1 is Tables 4.3 to 4.6, with numbers for "light" and "long".
var example1 = []rules.Table{
	table("A", 10,
		row(diffserv, "load <= 0.4", "RL1[B]", "", "PL[B]", "PL2[F]"),
		row(diffserv, "load > 0.4", "G")),
	table("A", 20,
		row(diffserv, "guaranteed and hops <= 2", "", "PG1[F]"),
		row(diffserv, "guaranteed", "", "PL2[F]", "PL1[F]"),
		row(diffserv, "hops <= 2"),
		row(diffserv, "", "L")),
	table("A", 99, row(diffserv, "", "R", "R", "P", "P")),
	table("B", 99,
		row(diffserv, `model == "P" and scope == "L"`, "PL4", "PL1", "PL1", "PL1"),
		row(diffserv, `model == "P" and scope == "G"`, "PG2", "PG2", "PG1", "PG1"),
		row(diffserv, `model == "P" and scope == ""`, "PG2", "PG2", "PL1", "PL1"),
		row(diffserv, `model == "R" and scope == "L"`, "RL2", "RL2", "RL1", "RL1"),
		row(diffserv, `model == "R" and scope == "G"`, "RG", "RG", "RG", "RG"),
		row(diffserv, `model == "R" and scope == ""`, "RG", "RG", "RL1", "RL1")),
}

// decide takes its facts as "load=0.3 hops=2".
func decide(t *testing.T, tables []rules.Table, class, given string) (rules.Decision, error) {
	t.Helper()
	set, err := rules.Compile(tables)
	if err != nil {
		t.Fatal(err)
	}
	var facts rules.Facts
	for _, fact := range strings.Fields(given) {
		name, value, _ := strings.Cut(fact, "=")
		if err := facts.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	return set.Decide(class, facts)
}

func TestTT201(t *testing.T) {
	for _, c := range []struct{ class, given, want string }{
		{"CT0", "", "local-reroute-unreserved"},
		{"CT1", "load=0.4", "local-reroute"},
		{"CT1", "load=0.41", "reroute"},
		{"CT2", "load=0.4", "one-to-one-retry"},
		{"CT2", "load=0.9", "path"},
		{"CT3", "hops=3", "one-to-one-shared"},
		{"CT3", "hops=2 load=0", "one-to-one-retry"},
		{"CT3", "hops=2 load=0.5", "path"},
	} {
		if d, err := decide(t, tt201, c.class, c.given); d.Scheme != c.want || err != nil {
			t.Errorf("%s with %s: %s, %v; want %s", c.class, c.given, d.Scheme, err, c.want)
		}
	}
}

func TestNeededFactIsNamed(t *testing.T) {
	for _, c := range []struct{ class, given, want string }{
		{"CT1", "hops=1", `table B.20, row 3: "model == \"rerouting\" and load <= 0.4" needs load, which is not given`},
		{"CT3", "load=0.1", "needs hops,"},
		{"CT3", "hops=2", "needs load,"},
		{"other", "", "needs guaranteed,"},
	} {
		_, err := decide(t, tt201, c.class, c.given)
		wantError(t, err, c.want)
	}
}

func TestExample1(t *testing.T) {
	for _, c := range []struct{ class, given, want string }{
		{"EF", "load=0.1", "A.10 protection/local/one-to-one-shared"},
		{"AF11", "load=0.1", "A.10 protection/local/, B.99 protection/local/one-to-one"},
		{"BE", "load=0.1", "A.10 rerouting/local/local-reroute-precomputed, B.99 rerouting/local/local-reroute"},
		{"BE", "load=0.9 guaranteed=false hops=5", "A.10 /global/, A.20 /local/, A.99 rerouting/local/, B.99 rerouting/local/local-reroute"},
		{"BE", "load=0.9 hops=1", "A.10 /global/, A.20 /global/, A.99 rerouting/global/, B.99 rerouting/global/reroute-unreserved"},
	} {
		d, err := decide(t, example1, c.class, c.given)
		var steps []string
		for _, s := range d.Steps {
			steps = append(steps, fmt.Sprintf("%s %s/%s/%s", s.Table, s.Model, s.Scope, s.Scheme))
		}
		if got := strings.Join(steps, ", "); got != c.want || err != nil || !strings.HasSuffix(got, "/"+d.Scheme) {
			t.Errorf("%s with %s: %s by %s, %v; want %s", c.class, c.given, d.Scheme, got, err, c.want)
		}
	}
}

func TestChoicesAddUpAndDefaultsFinish(t *testing.T) {
	for _, c := range []struct {
		cells, given, want string // one table for each cell
		builtIn            bool
	}{
		{"", "guaranteed=true", "path", true},
		{"", "guaranteed=false", "reroute", true},
		{"global", "guaranteed=true", "path", true},
		{"G", "guaranteed=false", "reroute", true},
		{"local", "", "one-to-one", true},
		{"Local Protection", "", "one-to-one", true},
		{"protection", "", "path", true},
		{"pg", "", "path", true},
		{"rerouting", "", "reroute", true},
		{"R G", "", "reroute", true},
		{"RL", "", "local-reroute", true},
		{"RG", "", "reroute-unreserved", false},
		{"facility;P;L", "", "facility", false},
		{"facility;global", "", "path", true},
		{"facility;rerouting", "", "local-reroute", true},
		{"facility;G;L", "", "one-to-one", true},
		{"PL;none", "", "none", false},
		{"none;protection", "", "path", true},
		{"P[F];none", "", "path", true},
		{"facility;[C];none", "", "facility", false},
	} {
		var tables []rules.Table
		for i, cell := range strings.Split(c.cells, ";") {
			tables = append(tables, table("B", 9+i, row(only, "", cell)))
		}
		d, err := decide(t, tables, "X", c.given)
		if err != nil {
			t.Fatalf("%s: %v", c.cells, err)
		}
		if builtIn := strings.Contains(d.Steps[len(d.Steps)-1].Note, "built-in default"); d.Scheme != c.want || builtIn != c.builtIn {
			t.Errorf("%q: %+v; want %s, built-in %v", c.cells, d, c.want, c.builtIn)
		}
	}
}

func TestStepsAsJSON(t *testing.T) {
	d, err := decide(t, []rules.Table{
		table("A", 1, row(only, "guaranteed"), row(only, "", "none")),
		table("A", 2, row(only, "not guaranteed", "none")),
		table("A", 3, row(only, "hops == 2")),
		table("A", 4, row(only, "", "PL2[b]")),
		table("A", 5, row(only, "", "none")),
		table("B", 1, row(only, "", "G")),
	}, "X", "guaranteed=true")
	if err != nil {
		t.Fatal(err)
	}
	const unset = `"model":"","scope":"","scheme":""`
	want := []string{
		`{"stage":"A","table":"A.1","row":1,"when":"guaranteed",` + unset + `,"note":"the row holds but has no cell for this class, which ends this table"}`,
		`{"stage":"A","table":"A.2",` + unset + `,"note":"no row holds"}`,
		`{"stage":"A","table":"A.3",` + unset + `,"note":"no row that could hold has a cell for this class"}`,
		`{"stage":"A","table":"A.4","row":1,"use":"one-to-one-shared","goto":"B","model":"protection","scope":"local","scheme":"one-to-one-shared",` +
			`"note":"chooses one-to-one-shared; skips to stage B"}`,
		`{"stage":"B","table":"B.1","row":1,"use":"global","model":"protection","scope":"global","scheme":"",` +
			`"note":"chooses global, which contradicts one-to-one-shared and unsets it"}`,
		`{"stage":"B","use":"path","model":"protection","scope":"global","scheme":"path",` +
			`"note":"the tables leave the scheme open; the built-in default for protection global is path"}`,
	}
	if got, err := json.Marshal(d.Steps); err != nil || string(got) != "["+strings.Join(want, ",")+"]" {
		t.Errorf("got %s, %v; want %s", got, err, want)
	}
}

// Whatever is decided without a fact must be what every value of it would give.
func TestDecisionsFromFewerFactsAreSound(t *testing.T) {
	terms := []string{"hops > 2", "load > 0.5", "not guaranteed", `model == "P"`, `scope == ""`}
	cells := []string{"", "", "P", "L", "reroute", "path[F]"}
	decided := 0
	for seed := range uint64(150) {
		rng := rand.New(rand.NewPCG(seed, 1))
		pick := func(from ...string) string { return from[rng.IntN(len(from))] }
		var tables []rules.Table
		for number := range 3 {
			when := fmt.Sprintf("%s(%s %s %s)", pick("", "not "), pick(terms...), pick("and", "or"), pick(terms...))
			tables = append(tables, table("A", number, row(only, when, pick(cells...)), row(only, pick(pick(terms...), ""), pick(cells...))))
		}
		facts := []string{pick("hops=1", "hops=3"), pick("load=0", "load=1"), pick("guaranteed=true", "guaranteed=false")}
		want, err := decide(t, tables, "X", strings.Join(facts, " "))
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for i, left := range facts {
			got, err := decide(t, tables, "X", strings.Join(slices.Concat(facts[:i], facts[i+1:]), " "))
			if name, _, _ := strings.Cut(left, "="); err != nil {
				wantError(t, err, "needs "+name)
			} else if decided++; got.Scheme != want.Scheme {
				t.Fatalf("seed %d: %s without %s, and %s with it", seed, got.Scheme, left, want.Scheme)
			}
		}
	}
	if decided < 100 {
		t.Errorf("only %d decisions were made without a fact", decided)
	}
}
