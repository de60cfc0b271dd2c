package topology

import (
	"errors"
	"testing"
)

// fuzzReader goes round recognition, so that every input reaches the parser.
func fuzzReader(f *testing.F, read func(string) (*records, error), seeds ...string) {
	f.Helper()
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		file, err := read(text)
		var got *Imported
		if err == nil {
			got, err = file.build(tenGig)
		}
		if err == nil {
			checkSound(t, got)
		} else if e, ok := errors.AsType[*Error](err); !ok || e.Cause == "" || e.Cure == "" {
			t.Fatalf("an error of type %T: %v", err, err)
		}
	})
}

func FuzzSNDlibNative(f *testing.F) { fuzzReader(f, readSNDlib, sndlibSample, sample(f, "sndlib.txt")) }

func FuzzSNDlibXML(f *testing.F) { fuzzReader(f, readSNDlibXML, sample(f, "sndlib.xml")) }

func FuzzNodeLink(f *testing.F) {
	fuzzReader(f, readNodeLink, nodeLinkSample, sample(f, "nodelink.json"), oneLink(`"delay": "1,5 ms", "srlg": [1], "metric": 2`))
}

func FuzzGraphML(f *testing.F) {
	fuzzReader(f, readGraphML, sample(f, "zoo.graphml"), sample(f, "yed.graphml"),
		graphML("", "directed", `<edge source="a" target="b"><data key="srlg">["x"]</data></edge>`))
}

func FuzzGML(f *testing.F) {
	fuzzReader(f, readGML, sample(f, "zoo.gml"), gmlGraph(`directed 1 edge [ source 1 target 2 srlg 1 srlg "x" delay 2 ] edge [ source 2 target 1 ]`))
}

func FuzzRepetita(f *testing.F) {
	fuzzReader(f, readRepetita, sample(f, "repetita.graph"), repetitaLine("0 0", "0 0", "0 0", 1, 29))
}

func FuzzASRelationships(f *testing.F) {
	fuzzReader(f, readASRel, asRelSample, "1|2|-1\n2|3|-1\n3|1|-1\n", "as1,as2,rel\n1,2,0\n2,1,-1\n")
}

func FuzzContainerlab(f *testing.F) { fuzzReader(f, readContainerlab, sample(f, "three.clab.yml")) }
