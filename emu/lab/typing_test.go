package lab

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"strings"
	"testing"
)

func gzipped(text string) string {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

func zipped(member string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	_, _ = w.Create(member)
	_ = w.Close()
	return out.String()
}

func refused(t *testing.T, text string, line int, want string, overrides ...string) {
	t.Helper()
	_, err := parse("lab.yaml", []byte(text), overrides)
	all := flatten(err)
	if len(all) != 1 || line >= 0 && all[0].Line != line || all[0].Cure == "" || !strings.Contains(err.Error(), want) || len(err.Error()) > 1500 {
		t.Errorf("got %.1600v\nwant %q on line %d of\n%.300s", err, want, line, text)
	}
}

func TestOtherWaysOfTypingGiveTheSameLab(t *testing.T) {
	link := func(keys string) string { return base + "    - {a: Riga, b: Oslo, " + keys + "}\n" }
	for typed, plain := range map[string]string{
		link("delay: 1,5ms, jitter: 0,5ms"):              link("delay: 1.5ms, jitter: 0.5ms"),
		link("capacity: 2,5G, rate: 1,25M, loss: 0,5 %"): link("capacity: 2.5G, rate: 1.25M, loss: 0.5%"),
		link("length: 12,5, failure_probability: 0,001"): link("length: 12.5, failure_probability: 0.001"),
		link("rate: 1M, queue: 1,5kB"):                   link("rate: 1M, queue: 1500B"),
		link("DELAY: 2 MS, Capacity: 1 GBIT/S"):          link("delay: 2ms, capacity: 1G"),
		link("delay: 2\u202fms"):                         link("delay: 2ms"),
		base + "bfd:\n  interval: 3,3ms":                 base + "bfd: {interval: 3.3ms}",
		base + "study: {failures: NONE, load: [1,2,3]}":  base + "study: {failures: none, load: [1, 2, 3]}",
		base + "    - {a: Riga\u00a0, b: \u200bOslo}":    base + "    - {a: Riga, b: Oslo}",
		base + "repeat\u00a0: 2":                         base + "repeat: 2",
		base + "name: ’s-Hertogenbosch":                  base + `name: "’s-Hertogenbosch"`,
		gzipped(base):                                    base,
	} {
		same(t, typed, mustParse(t, typed), mustParse(t, plain))
	}
}

func TestAmbiguousTypingIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"    - {a: Riga, b: Oslo, delay: 1,500ms}":            "may mark decimals or thousands",
		"    - {a: Riga, b: Oslo, capacity: 1,000,000}":       "may mark decimals or thousands",
		"    - {a: Riga, b: Oslo, metric: 1,000}":             "thousands with nothing",
		"    - {a: Riga, b: 1,2}":                             "a comma ends a value",
		"    - {a: “Riga”, b: Oslo}":                          "typographic quotes",
		"description: “a: b”":                                 "typographic quotes",
		"\u00a0\u00a0name: inner":                             "no-break",
		"name: core\u00a0# of 2024":                           "makes the comment a part",
		"    – {a: Riga, b: Oslo}":                            "plain hyphen",
		"repeat: 1,000":                                       "with no comma",
		"study: {load: 1,2}":                                  "one number or two",
		"study: {load: [1,5, 2]}":                             "one number or two",
		"bandwidth: {model: mam, constraints: [100%, 70,5%]}": "one number or two",
		"bandwidth: {model: mam, constraints: [70,5%]}":       "one number or two",
	} {
		refused(t, base+text, 6, want)
	}
	refused(t, "# a comment\nOur backbone\n\n"+base, 2, "is a title")
	refused(t, "// ours\n{\"topology\": {}}", 1, "not //")
	refused(t, "Our backbone\n{\"topology\": {}}", 1, "is a title")
	refused(t, withRow("{when: hops > 2 and from == “Oslo”, then: {}}"), 10, "typographic")
	refused(t, withRow("when: bandwidth > 0,5\n        then: {}"), 10, "decimals with a point")
	refused(t, "# \u2028\n"+withRow("{when: ! guaranteed, then: {}}"), -1, "leading !")
	refused(t, "\xff\xfea\x00\n\x00b", 2, "cut short")
	for text, want := range map[string]string{
		"study: {load: [1,5]}":            "[1,5] is read as two numbers",
		"    - {a: \"Riga \", b: Oslo}\n": "look alike",
	} {
		if l := mustParse(t, base+text); !hasNote(l, want) {
			t.Errorf("%s: the notes are %q", text, l.Notes)
		}
	}
}

func TestBinaryFilesAreNamed(t *testing.T) {
	for data, want := range map[string]string{
		zipped("xl/workbook.xml"):                       "Excel workbook",
		zipped("vnd.oasis.opendocument.spreadsheet"):    "OpenDocument spreadsheet",
		zipped("lab.yaml"):                              "zip archive",
		"BZh91AY&SY\x01":                                "bzip2",
		`{\rtf1\ansi topology:}`:                        "rich text",
		"\xd4\xc3\xb2\xa1\x02\x00":                      "mplslab decode",
		gzipped(strings.Repeat("x", 257) + "ustar\x00"): "tar archive",
		gzipped(base)[:30]:                              "cannot unpack",
		"abc\x00":                                       "zero bytes",
	} {
		refused(t, data, 0, want)
	}
}
