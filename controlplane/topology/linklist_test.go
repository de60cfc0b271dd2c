package topology

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func spellLinks(g *Graph) string {
	var links []string
	for _, l := range g.Links {
		links = append(links, fmt.Sprintf("%s>%s %v %g", g.Nodes[l.A].Name, g.Nodes[l.B].Name, l.Delay, l.Capacity.Megabits()))
	}
	return strings.Join(links, "; ")
}

const (
	twoLinks = "A>B 1.5ms 2500; B>C 2ms 10000"
	twoByKm  = "A>B 6.55ms 10000; B>C 1ms 10000"
	twoPlain = "A>B 0s 10000; B>C 0s 10000"
)

var linkLists = []struct{ text, want, note string }{
	{"from,to,delay,capacity\nA,B,1.5,2500\nB,C,2,10000", twoLinks, `"delay" names no unit and is taken as ms`},
	{"Capacity [Gbit/s];Z End;A End;LATENCY (US)\r\n2,5;B;A;1.500\r\n10;C;B;2.000\r\n", twoLinks, `so "1.500" on line 2 is 1500`},
	{"sep=:\nsrc:dst:delay_ms:bw_gbps\nA:B:1.5:2.5\nB:C:2:10", twoLinks, ""},
	{"Core links,,,,\n,,,,\n,Node 1,Node 2,DelayMs,Speed,\n,A,B,1.5,2.5GbE,\n\n,B,C,2,10 Gbit/s,\n,Total,,3.5,12.5G\n,,,,", twoLinks, `Line 7, "Total  3.5 12.5G", is left out`},
	{"| source | target | delay in ms | Mbps |\n|---|---|--:|--:|\n| A | B | 1.5 | 2\u00a0500 |\n| B | C | 2 | 10'000 |", twoLinks, ""},
	{"from to delay (ms) capacity (MBPS)\nA  B 1,5\t2\u00a0500 # main\nB\u00a0C 2 10000", twoLinks, ""},
	{"from\tto\tdelay\tcapacity\n\t\t[us]\t(Gb/s)\nA\tB\t1500\t2.5\nB\tC\t2e3\t10", twoLinks, "Line 2 is taken as the units"},
	{`"from", "to" ,"ms","Mbit/s",remark` + "\n" + `" A ","B",1.5,"2,500","two` + "\n" + `lines, ""quoted"""` + "\nB,C,2,10000", twoLinks, `not used: "remark"`},
	{"A B 2.5G 1.5ms\nB C 10G 2ms", twoLinks, ""},
	{"# made by a program\n# u v delay capacity\nA B 1.5 2500\nB C 2 10000", twoLinks, ""},
	{"#,from,to,ms,Mbps\n1,A,B,1.5,2500\n2,B,C,2,10000", twoLinks, ""},
	{",from,to,ms,Mbps\n0,A,B,1.5,2500\n,from,to,ms,Mbps\n1,B,C,2,10000", twoLinks, ""},
	{"A B 1310\nB A 1310\nB C 200\nC B 200", twoByKm, "one link (2 in the file)"},
	{"My own core network\n3\n\nA,B,1310\nB,C,200\n", twoByKm, "2 lines are left out as a title"},
	{"Backbone\nA;B;1.310,0\nB;C;200", twoByKm, "length in km"},
	{"A B 1310,0\nB C 200,0", twoByKm, "length in km"},
	{"from,to,length (m)\nA,B,1310000\nB,C,200 km", twoByKm, ""},
	{"from,to,km\nA,B,1310\n#A,C,5\nB,C,200", twoByKm, `Line 3, "A,C,5", is left out as a comment`},
	{"3 2\n1 2 1310\n2 3 200", "1>2 6.55ms 10000; 2>3 1ms 10000", `Line 1, "3 2"`},
	{"1\u00a02\u00a0200\n2\u00a03\u00a0400", "1>2 1ms 10000; 2>3 2ms 10000", ""},
	{"From Node Site B Length\nA B 1310\nB C 200", twoByKm, `"Length" names no unit`},
	{"sep=\xf9\nfrom\xf9to\nA\xf9B\nB\xf9C", twoPlain, ""},
	{"A,B\nB,C", twoPlain, ""},
	{"Delays in us, capacities are in Gbit/s\nfrom;to;delay;capacity\nA;B;1500;2.5\nB;C;2000;10", twoLinks, "as Gbit/s, which line 1 names"},
	{"Delays in us\nfrom,to,delay (ms),Mbps\nA,B,1.5,2500\nB,C,2,10000", twoLinks, ""},
	{"# latency (us)\nA B 6550\nB C 1000", twoByKm, "delay is taken as us"},
	{"from,to,ms,speed,unit\nA,B,1.5,2500,Mbps\nB,C,2,10,Gbps", twoLinks, ""},
	{"Router,Neighbor,km\nA,B,1310\nB,C,200", twoByKm, ""},
	{"node_object_name\tremote_node_object_name\tkm\nA\tB\t1310\nB\tC\t200", twoByKm, ""},
	{":START_ID,km:int,:END_ID\nA,1310,B\nB,200,C", twoByKm, ""},
	{"# the links; demands are in another file\nA B 1310\nB C 200", twoByKm, "length in km"},
	{"from,to,speed\nA,B,STM-16\nB,C,10G", "A>B 0s 2488.32; B>C 0s 10000", ""},
	{"A -> B 1310\nB -> C 200", twoByKm, ""},
	{"A -- B\nB -- C", twoPlain, ""},
	{"Source,Destination,Gbps\nA,B,10\nB,C,10", twoPlain, "if they are traffic"},
	{"3 2\n1 2\n2 3", "1>2 0s 10000; 2>3 0s 10000", "numbers of routers and links"},
	{"1 2\n2 3\n3 1", "1>2 0s 10000; 2>3 0s 10000; 3>1 0s 10000", ""},
	{"A B {'delay': np.float64(1.5), 'bw': 2500, 'up': True, 'via': (\"it's\", None)}\nB C {'delay': '2ms'}", twoLinks, ""},
	{"A B {}\nB C {'weight': 3}\nC B {'weight': 3}", twoPlain, `"weight" is not read`},
	{"A B {}\nB C {}", twoPlain, ""},
	{"u,v\nA,B\nB,C", twoPlain, "Line 1 is taken as the header"},
	{"from,to,weight,km\nA,B,3,n/a\nB,C,4,", twoPlain, "2 of 2 rows give no length"},
	{"node1 node2\nnode2 node3", "node1>node2 0s 10000; node2>node3 0s 10000", ""},
	{"From       To\nNew York   Los Angeles\nSan Jose   New York", "New York>Los Angeles 0s 10000; San Jose>New York 0s 10000", ""},
	{"from,to\nR1,r1\nr1,010\n010,Total", "R1>r1 0s 10000; r1>010 0s 10000; 010>Total 0s 10000", "different routers"},
	{"from,to\nA,Z\u00fcrich\nZu\u0308rich,A", "A>Z\u00fcrich 0s 10000", ""},
	{"from,to,ms\nA,B,1.234", "A>B 1.234ms 10000", "Points are taken to mark decimals"},
}

func TestLinkLists(t *testing.T) {
	for _, c := range linkLists {
		got, err := Import(c.text, tenGig)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
		} else if links := spellLinks(&got.Graph); links != c.want || c.note != "" && !hasNote(got, c.note) {
			t.Errorf("%q:\n got %s, with %q\nwant %s, with %q", c.text, links, got.Notes, c.want, c.note)
		}
	}
}

func TestLinkListKeepsALabsProperties(t *testing.T) {
	l := mustImport(t, "Circuit ID,from,to,IGP metric,SRLG,failure probability (%)\nc7,A,B,20,\"duct 1; bridge\",0.5", tenGig).Graph.Links[0]
	if got, want := fmt.Sprintf("%s %d %q %g", l.Name, l.Metric, l.SRLGs, l.FailureProbability), `c7 20 ["bridge" "duct 1"] 0.005`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func checkListError(t *testing.T, text string, err error, line int, part string) {
	t.Helper()
	if e, ok := errors.AsType[*Error](err); !ok || e.Line != line || !strings.Contains(e.Error(), part) {
		t.Errorf("%q: got %v, want %q on line %d", text, err, part, line)
	}
}

func TestLinkListErrors(t *testing.T) {
	for _, c := range []struct {
		text string
		line int
		part string
	}{
		{"from;to;km\nA;B;7\nB;C;1.310", 3, `"1.310" may have decimals or thousands`},
		{"from,to,km\nA,B,\"1,310\"", 2, `"1,310" may have decimals or thousands`},
		{"from\tto\tkm\nA\tB\t1.5\nB\tC\t2,5\nC\tA\t1.310", 4, "has both"},
		{"from,to,ms\nA,B,1,5\nB,C,2", 2, `"5" is in column 4`},
		{"A,B,1\nB,C,2\nC,A,2,5", 3, `"5" is in column 4`},
		{"A B 1 2\nB C 3 4", 1, "4 columns and no header"},
		{"A B far\nB C 3\nC D 4\nD A 5", 1, `"far" is not a number`},
		{"A B\nB C 3\nC D 4\nD A 5", 1, "2 of the list's 3 columns"},
		{"Van,Naar\nA,B\nB,C\nC,A", 1, "a header or a link"},
		{"Van,Naar,Afstand\nA,B,1\nB,C,2", 1, "does not name both ends"},
		{"the delay from one to another\nA B 1\nB C 2", 1, "does not fit the rows"},
		{"A,B,10\nB,C,20\nTotal,,30\nSource: NOC", 4, "put # before a remark"},
		{"to,delay,km\nA,1,2\nB,3,4", 1, `no column "from"`},
		{"from,to,km\n", 1, "no rows"},
		{"from,to,km\nA,B,1\nB,,2\nC,A,3", 3, `nothing under "to"`},
		{"from,to,km\nA,B,1\n#N/A,B,2", 3, "not a router's name"},
		{"from,to,km\nA,B,#REF!", 2, "not a number"},
		{"from,to,km\nA,B,-1", 2, "out of range"},
		{"from,to,km\nA,B,1\n\"B,C,2\nC,A,3", 3, "never closed"},
		{"from,to,capacity (MB/s)\nA,B,1", 1, "unknown unit"},
		{"from,to,capacity\nA,B,10G\nB,C,40", 3, "has no unit"},
		{"from,to,capacity\nA,B,10000000000", 2, "right unit"},
		{"from,to,delay,latency\nA,B,1,2", 1, "may both be"},
		{"from,to,metric\nA,B,1.5", 2, "whole number"},
		{"from,to,demand\nA,B,1", 1, "topology.demands"},
		{"Traffic (Gbit/s)\nA,B,1\nB,C,2\nC,A,3", 1, "topology.demands"},
		{"Oslo,59.9,10.7\nRome,41.9,12.5\nBonn,50.7,7.1", 1, "table of routers"},
		{"p edge 3 3\ne 1 2\ne 2 3\ne 3 1", 2, "keyword"},
		{"%%MatrixMarket matrix coordinate real symmetric\n4 4 3\n2 1 5\n3 2 5\n4 3 5", 1, "Matrix Market"},
		{"# delay in ms, length in km\nA B 1\nB C 2", 1, "several quantities"},
		{"# delay in ms\n# delay in us\nA B 1\nB C 2", 2, "in ms or in us"},
		{"A B {'km': 1}\nB C {'km': -1}", 2, "length"},
		{"A B {'km': 1}\nNew York C {'km': 1}", 2, "no space in a name"},
		{",A,B,C\nA,0,1,2\nB,1,0,2\nC,1,2,0", 0, "matrix"},
		{"0 1 1\n1 0 1\n1 1 0", 0, "matrix"},
		{strings.Repeat("A B 1\n", 300) + strings.Repeat("and so on\n", 300), 301, `"on" is not a number`},
	} {
		_, err := Import(c.text, tenGig)
		checkListError(t, c.text, err, c.line, c.part)
	}
}

func TestOtherTextsAreNoLinkLists(t *testing.T) {
	for _, text := range []string{
		"Hello world\nGood morning\n",
		"Dear Ann,\nthe link from here to there is down, as you know.\nWe go from bad to worse\nYours, Bob\n",
		"name: x\nrepeat: 3\nseed: 3\n",
		"name:x\ntopolgy:\n  links:\n    - {a: A, b: B}\n    - {a: B, b: C}\n",
		"lsps:\n- path: [s, a, b, t]\n- path: [s, b, c, t]\n- path: [s, c, b, t]\n",
		"topology:\n  from,to\n  A,B\n  B,C\n",
		"topology\n  links\n    - a A\n      b B\n    - a B\n      b C\n",
		"version 1\nrepeat 3\nseed 3\n",
		"version = 1\nrepeat = 3\nseed = 3\n",
		"hostname R1\ninterface eth0\n ip address 192.0.2.1/24\n no shutdown\ninterface eth1\n ip address 192.0.2.9/24\n no shutdown\n",
		"package main\n\nimport os\nimport sys\n\nfunc main() {\n}\n",
	} {
		if format, ok := Recognise(text); ok {
			t.Errorf("%q is taken for %s", text, format)
		}
	}
}

func TestEveryWayOfSavingGivesTheSameLinks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		by := rapid.SampledFrom([]string{",", ";", "\t", "|", " ", "   ", " ; "}).Draw(t, "separator")
		mark := rapid.SampledFrom([]string{".", ","}).Draw(t, "decimal mark")
		order := rapid.Permutation([]int{0, 1, 2}).Draw(t, "order")
		quote := rapid.Bool().Draw(t, "quotes")
		text := rapid.SampledFrom([]string{"", "Links of the core\n\n", "# note\n", "Exported: today\n"}).Draw(t, "top")
		add := func(cells ...string) {
			var row []string
			for _, i := range order {
				if quote || strings.ContainsAny(cells[i], by) {
					cells[i] = `"` + cells[i] + `"`
				}
				row = append(row, cells[i])
			}
			text += strings.Join(row, by) + rapid.SampledFrom([]string{"\n", "\r\n", " \n\n", by + "\n"}).Draw(t, "line end")
		}
		add("Source", "TARGET", "Delay (us)")
		names := rapid.Permutation([]string{"a", "b", "no", "010", "São Paulo", "Washington, DC", "../x", "7"}).Draw(t, "names")
		var want []string
		for i := range rapid.IntRange(1, len(names)-1).Draw(t, "links") {
			tenths := rapid.IntRange(10, 9999).Draw(t, "delay")
			add(names[i], names[i+1], fmt.Sprint(tenths/10, mark, tenths%10))
			want = append(want, fmt.Sprintf("%s>%s %gµs 10000", names[i], names[i+1], float64(tenths)/10))
		}
		got, err := Import(text, tenGig)
		if err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		if links := spellLinks(&got.Graph); links != strings.Join(want, "; ") {
			t.Fatalf("%q gives %s", text, links)
		}
	})
}

func FuzzLinkList(f *testing.F) {
	for _, c := range linkLists {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		isLinkList(text)
		read := readLinkList
		if isEdgeList(text) {
			read = readEdgeList
		}
		file, err := read(text)
		if err == nil {
			var got *Imported
			if got, err = file.build(tenGig); err == nil {
				checkSound(t, got)
			}
		}
		if _, placed := errors.AsType[*Error](err); err != nil && !placed {
			t.Fatalf("an error of type %T: %v", err, err)
		}
	})
}
