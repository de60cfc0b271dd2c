package topology

import (
	"fmt"
	"strings"
	"testing"
)

const asRelSample = "# provider|customer|-1\n20|10|-1\n20|30|bkp\n4200000000|30|0\n10|4200000000|ptt\n"

func relationshipsIn(t *testing.T, text string) string {
	t.Helper()
	file, err := Import(text, tenGig)
	if err != nil {
		t.Fatalf("%v, in %q", err, text)
	}
	var links []string
	for _, l := range file.Graph.Links {
		links = append(links, fmt.Sprint(file.Graph.Nodes[l.A].AS, " ", l.Relationship, " ", file.Graph.Nodes[l.B].AS))
	}
	return strings.Join(links, ", ")
}

func TestASRelationshipsAsTheyAreSaved(t *testing.T) {
	const want = "20 provider 10, 20 backup 30, 4200000000 peer 30, 10 sibling 4200000000"
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(asRelSample) }
	for _, text := range []string{
		asRelSample, with("\n", "|bgp\n"), with("\n", " # why\r\n\n"), with("|", ","), with("|", "\t"), with("|", "  "), with("|", " ;; "),
		with("20|", "AS20|", "bkp", "BKP"), with("-1", "\u22121"), with("0|", "0.0|"), with("|30|", `|"30"|`),
		"A title\nas1|as2|rel\n" + asRelSample, asRelSample + "20|10|-1\n30|20|bkp",
	} {
		if got := relationshipsIn(t, text); got != want {
			t.Errorf("%q is read as %s", text, got)
		}
	}
	if got := relationshipsIn(t, "1|2|0\n"); got != "1 peer 2" {
		t.Errorf("a map of peers is read as %s", got)
	}
}

func TestListsOfNumberedRoutersAreNoASRelationships(t *testing.T) {
	for _, text := range []string{"1|2|0\n2|3|120\n", "1,2,0\n2,3,0\n", "1|2\n2|3\n", "topology: {file: x}\nname: >\n  1|2|-1\n"} {
		if format, _ := Recognise(text); format == "AS relationships" {
			t.Errorf("%q is taken for them", text)
		}
	}
}

func TestBadASRelationships(t *testing.T) {
	var ring string
	for as := range 20 {
		ring += fmt.Sprintf("%d|%d|-1\n", as+1, (as+1)%20+1)
	}
	for text, want := range map[string]string{
		"9|1|-1\n2|3|-1\n# c\n3|1|-1\n1|2|-1\n3|4|-1\n": `line 5: a provider cycle: "2" is the provider of "3" (line 2), and that of "1" (line 4), and that of "2" (line 5); reverse`,
		ring:                  `"13" (line 12), and that of 7 more, and that of "1" (line 20); `,
		"1|2|-1\n7|7|0\n":     `line 2: a link joins AS "7" to itself; remove`,
		"1|2|-1\n\n2|1|-1\n":  `line 3: two relationships conflict: "2" is the provider of "1" here, and its customer at line 1; keep one`,
		"1|2|-1\n1|2|0\n":     `line 2: two relationships conflict: "1" is the peer of "2" here, and its provider at line 1; `,
		"1 2 -1\n2 1 1\n":     `line 2: "1" is not a relationship; a link is PROVIDER|CUSTOMER|-1`,
		"1|2|-1\n3|4":         `line 2: "3|4" is not two ASes and their relationship`,
		"3|4\n1|2|-1":         `line 1: "3|4" is not two ASes`,
		"A|B|-1\n":            `line 1: "A" is not an AS number`,
		"1|2|-1\n0|2|0\n":     `line 2: "0" is not an AS number`,
		"1|4294967296|-1\n":   `line 1: "4294967296" is not an AS number`,
		"#REF!|3|0\n1|2|-1\n": `line 1: "#REF!" is not an AS number`,
		"1|2|-1|bgp2|3|-1\n":  "line 1: the line has 6 fields",
	} {
		if _, err := Import(text, tenGig); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestAProviderSurvivesTheSwapOfALinksEnds(t *testing.T) {
	const file = `{"nodes": [{"id": 1}, {"id": "b", "as_number": 2}], "edges": [{"source": "b", "target": 1, "as_relationship": "provider", "as_provider": %d}]}`
	if got := relationshipsIn(t, fmt.Sprintf(file, 1)); got != "2 customer 1" {
		t.Errorf("got %s", got)
	}
	if _, err := Import(fmt.Sprintf(file, 3), tenGig); err == nil || !strings.Contains(err.Error(), "neither end") {
		t.Errorf("got %v", err)
	}
}
