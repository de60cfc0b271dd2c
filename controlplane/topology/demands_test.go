package topology

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func routersNamed(names ...string) *Graph {
	g := &Graph{}
	for _, name := range names {
		g.Nodes = append(g.Nodes, Node{Name: name})
	}
	return g
}

func spellDemands(g *Graph, demands []Demand) string {
	var all []string
	for _, d := range demands {
		if d.Rate > 0 {
			all = append(all, fmt.Sprintf("%s>%s %g", g.Nodes[d.From].Name, g.Nodes[d.To].Name, d.Rate.Megabits()))
		}
	}
	return strings.Join(all, "; ")
}

func sndlibDemands(structure string) string {
	return `<network xmlns="http://sndlib.zib.de/network"><meta><granularity>5min</granularity><unit>MBITPERSEC</unit></meta>` + structure + `<demands>
		<demand id="A_C"><source>A</source><target>C</target><demandValue> 1.5 </demandValue></demand>
		<demand id="C_B"><source>C</source><target>B</target><demandValue> 2000 </demandValue></demand></demands></network>`
}

// Each has 1.5 Mbit/s from A to C, and 2000 from C to B.
var demandFiles = []struct{ text, note string }{
	{"from,to,demand\nA,C,1.5\nC,B,2000\nA,B,n/a", "1 of 3 rows give no demand"},
	{"Bandwidth (kbit/s);Egress;Ingress;class\n1.500,0;C;A;EF\n2.000.000;B;C;BE\nTotal;;", `not used: "class"`},
	{"A C 1.5\nC B 2000", "from, to and Mbit/s"},
	{"A C 1500k\nC B 2G", ""},
	{"Source,Destination,bps\nA,C,1500000\nC,B,2e9", ""},
	{"Peak traffic in Gbit/s\nsrc,dst,value\nA,C,0.0015\nC,B,2", "as Gbit/s, which line 1 names"},
	{"Demands (Gbit/s)\nA,C,0.0015\nC,B,2", "as Gbit/s"},
	{"Demands 2024\nfrom,to,Mbps\nA,C,1.5\nC,B,2000", "as a title"},
	{"Traffic on the 10 Gbit/s core\nsrc,dst,value\nA,C,1.5\nC,B,2000", "taken as Mbit/s"},
	{",A,B,C\nA,0,0,1.5\nB,,,\nC,0,2000,x", "Each row of the matrix is a source"},
	{"Monday\nGbit/s;C;B;A;Total\nA;0,0015;0;-;0,0015\nB;0;-;0;0\nC;-;2;0;2\nTotal;0,0015;2;0;2,0015", "as Gbit/s"},
	{"   A    B   C\nA  0    0 1.5\nB  0    0   0\nC  0 2000   0", "taken as Mbit/s"},
	{"from\\to\tB\tC\nA\t\t1.5\nC\t2000\t", ""},
	{"C,B,A,\n1.5,0,0,A\n0,0,0,B\n0,2000,0,C", "Each row of the matrix is a source"},
	{"Traffic in Gbit/s\nC;B;A;router\n0,0015;0;0;A\n0;0;0;B\n0;2;0;C", "as Gbit/s"},
	{"from,to,traffic,unit\nA,C,1.5,Mbps\nC,B,2,Gbps", ""},
	{sndlibDemands(`<networkStructure><nodes><node id="A"/><node id="B"/><node id="C"/></nodes><links/></networkStructure>`), ""},
	{sndlibDemands(""), ""},
	{"0 0 1.5\n0 0 0\n0 2000 0", `in the order "A", "B", "C"`},
	{"B,A,C\n0,0,0\n0,0,1.5\n2000,0,0", `in the order "B", "A", "C"`},
	{"DEMANDS 2\nlabel src dest bw\ndemand_0 0 2 1500\n\ndemand_1 2 1 2000000\n", "kbit/s"},
	{"?SNDlib native format; type: network; version: 1.0\nNODES (\n A\n B\n C\n)\nLINKS (\n)\nDEMANDS (\n d ( A C ) 1 1.5 UNLIMITED\n e ( C B ) 1 2000 UNLIMITED\n)", ""},
	{"DEMANDS (\n d ( A C ) 1 1.5 UNLIMITED\n e ( C B ) 1 2000 UNLIMITED\n)", ""},
}

func TestDemandFiles(t *testing.T) {
	g := routersNamed("A", "B", "C")
	for _, c := range demandFiles {
		demands, notes, err := ReadDemands(c.text, g)
		if got := spellDemands(g, demands); err != nil || got != "A>C 1.5; C>B 2000" || !strings.Contains(strings.Join(notes, "\n"), c.note) {
			t.Errorf("%q: got %s, %q, %v; want the note %q", c.text, got, notes, err, c.note)
		}
	}
}

func TestDemandsOfNumberedRouters(t *testing.T) {
	g := routersNamed("1", "4", "2", "3")
	for text, want := range map[string]string{
		"1 2 3\n2 3 4\n3 1 2":                "1>2 3; 2>3 4; 3>1 2",
		",1,2\n1,0,3\n2,4,0":                 "1>2 3; 2>1 4",
		"0 7 0 0\n0 0 0 0\n0 0 0 0\n0 0 9 0": "1>2 7; 4>3 9",
	} {
		if demands, _, err := ReadDemands(text, g); err != nil || spellDemands(g, demands) != want {
			t.Errorf("%q: got %s, %v; want %s", text, spellDemands(g, demands), err, want)
		}
	}
	const either = "0 1 2\n1 0 2\n2 1 0"
	_, _, err := ReadDemands(either, routersNamed("0", "1", "2"))
	checkListError(t, either, err, 1, "a matrix or a list")
}

func TestDemandFileErrors(t *testing.T) {
	for _, c := range []struct {
		text string
		line int
		part string
	}{
		{"", 0, "not a demand file"},
		{"from,to,demand\nA,B,1\nA,c,2", 3, `did you mean "C"?`},
		{"from,to,km\nA,B,1", 1, "no column of demands"},
		{"from;to;demand\nA;B;1.500", 2, "decimals or thousands"},
		{"from,to,demand\nA,B,5ms", 2, "unknown unit"},
		{",A,B,C\nA,0,1,5,2\nB,1,0,1\nC,1,1,0", 2, "5 cells"},
		{"A B C\nA 0 1 1\nB 1 1\nC 1 1 0", 3, "3 cells"},
		{",A,B,C\nA,0,1,2\nA,1,0,1\nC,1,1,0", 3, "two rows"},
		{",A,B,D\nA,0,1,2\nB,1,0,1", 2, `"D"`},
		{"x,a,b,c\nA,0,1,2\nB,1,0,1", 2, `did you mean "A"?`},
		{"0 1 1 1\n1 0 1 1\n1 1 0 1\n1 1 1 0", 1, "has 3 routers"},
		{"DEMANDS 2\nlabel src dest bw\nd 0 1 5", 1, "announces 2 demands and has 1"},
		{"DEMANDS 1\nlabel src dest bw\nd 0 3 5", 3, "0 to 2"},
	} {
		_, _, err := ReadDemands(c.text, routersNamed("A", "B", "C"))
		checkListError(t, c.text, err, c.line, c.part)
	}
}

func TestDemandFilesAreNoTopologies(t *testing.T) {
	for _, text := range []string{
		"DEMANDS 1\nlabel src dest bw\nd 0 1 5\n",
		sndlibDemands(""),
		"DEMANDS (\n d ( A C ) 1 1.5 UNLIMITED\n)\n",
		"NODES (\n A\n C\n)\nLINKS (\n)\nDEMANDS (\n d ( A C ) 1 1.5 UNLIMITED\n)\n",
	} {
		if _, err := Import(text, tenGig); err == nil || !strings.Contains(err.Error(), "topology.demands") {
			t.Errorf("%q: got %v, want to be told of topology.demands", text, err)
		}
	}
}

func FuzzDemands(f *testing.F) {
	for _, c := range demandFiles {
		f.Add(c.text)
	}
	g := routersNamed("A", "B", "C")
	f.Fuzz(func(t *testing.T, text string) {
		demands, _, err := ReadDemands(text, g)
		if _, placed := errors.AsType[*Error](err); err != nil && !placed {
			t.Fatalf("an error of type %T: %v", err, err)
		}
		for _, d := range demands {
			if d.Rate < 0 || int(max(d.From, d.To)) >= len(g.Nodes) {
				t.Fatalf("the demand %v", d)
			}
		}
	})
}
