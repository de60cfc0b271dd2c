package report

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"slices"
	"strings"
	"testing"

	"mplslab/emu/result"
	"mplslab/emu/study"
)

var awkwardNames = []string{"<script>", "=1+1", `a,"b`, "-x", "@x", "a\x1b[2J\nb", "]]>&amp;"}

func csvRecords(t *testing.T, r *result.Result) (records []map[string]string) {
	t.Helper()
	var b bytes.Buffer
	if err := CSV(&b, r); err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(&b).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		record := map[string]string{}
		for i, cell := range row {
			record[rows[0][i]] = cell
		}
		if records = append(records, record); len(record) != len(row) {
			t.Fatalf("columns share a name: %q", rows[0])
		}
	}
	return records
}

func TestCSVLeavesEmptyWhatDidNotHappen(t *testing.T) {
	fault := result.Fault{Link: []string{"A", "B"}, Kind: "silent"}
	good := result.Measurement{
		Name: "good", Affected: true, Recovered: true, Recovery: &result.Recovery{Detection: 24.125, Total: 31},
		Packets: result.Packets{Lost: 26, Outage: new(result.Millis(26))}, AddedLatency: new(result.Millis(-1.5)),
	}
	records := csvRecords(t, &result.Result{Trials: []result.Trial{
		{Number: 1, Fault: fault, Status: result.Disturbed, Disturbances: []result.Disturbance{{Kind: result.Late}, {Kind: result.Late}}, LSPs: []result.Measurement{good}},
		{Number: 2, Fault: fault, Status: result.Valid, LSPs: []result.Measurement{
			good, {Name: "down", Affected: true, Reason: "no backup"}, {Name: "end", Affected: true, EndpointFailed: true},
			{Name: "aside", Recovered: true, Packets: result.Packets{Outage: new(result.Millis(0))}},
		}},
	}})
	for i, want := range []map[string]string{
		{"trial": "1", "status": "disturbed", "disturbances": "late", "outage_ms": "26", "fault": "A - B, silent"},
		{"status": "valid", "detection_ms": "24.125", "hold_off_ms": "0", "total_ms": "31", "lost_packets": "26", "reversion_total_ms": "", "added_latency_ms": "-1.5"},
		{"recovered": "false", "outage_ms": "", "total_ms": "", "reason": "no backup"},
		{"endpoint_failed": "true", "recovered": "", "sent_packets": ""},
		{"affected": "false", "recovered": "", "outage_ms": "", "lost_packets": "0"},
	} {
		for column, cell := range want {
			if got, ok := records[i][column]; !ok || got != cell {
				t.Errorf("row %d has %q for %s, want %q", i, got, column, cell)
			}
		}
	}
}

func TestNamesStayTextInCSV(t *testing.T) {
	for _, name := range awkwardNames {
		record := csvRecords(t, &result.Result{Lab: name, Trials: []result.Trial{{
			Fault: result.Fault{Link: []string{name, "B"}, Kind: "silent"},
			LSPs:  []result.Measurement{{Name: name, Class: name, RepairPoint: name, RecoveryPath: []string{name}, Reason: name}},
		}}})[0]
		record["fault"] = strings.TrimSuffix(record["fault"], " - B, silent")
		for _, column := range []string{"lab", "fault", "lsp", "class", "repair_point", "recovery_path", "reason"} {
			if cell := record[column]; strings.TrimPrefix(cell, "'") != name || strings.ContainsAny(cell[:1], "=+-@") {
				t.Errorf("%s is %q for %q", column, cell, name)
			}
		}
	}
}

// junitOutcomes reads a document as a server does, and holds its counts to its cases.
func junitOutcomes(t *testing.T, document []byte) (names, outcomes []string) {
	t.Helper()
	var parsed struct {
		Tests    int `xml:"tests,attr"`
		Failures int `xml:"failures,attr"`
		Errors   int `xml:"errors,attr"`
		Skipped  int `xml:"skipped,attr"`
		Cases    []struct {
			Name  string `xml:"name,attr"`
			Child struct {
				XMLName xml.Name
			} `xml:",any"`
		} `xml:"testsuite>testcase"`
	}
	if err := xml.Unmarshal(document, &parsed); err != nil {
		t.Fatal(err)
	}
	n := map[string]int{}
	for _, c := range parsed.Cases {
		outcome := strings.Replace(c.Child.XMLName.Local, "system-out", "pass", 1)
		names, outcomes = append(names, c.Name), append(outcomes, outcome)
		n[outcome]++
	}
	if parsed.Tests != len(names) || parsed.Failures != n["failure"] || parsed.Errors != n["error"] || parsed.Skipped != n["skipped"] {
		t.Errorf("the counts are wrong:\n%s", document)
	}
	return names, outcomes
}

func TestJUnitTellsNoiseFromFailure(t *testing.T) {
	verdict := func(o result.Outcome) result.Verdict {
		return result.Verdict{Outcome: o, Limit: new(result.Millis(50)), Measured: new(result.Millis(30))}
	}
	short := []result.Tally{{Fault: result.Fault{Node: "B", Kind: "crash"}, Valid: 1}}
	failed := []result.CommandRun{{}, {Failure: "exit status 7"}}
	for want, r := range map[string]result.Result{
		"pass":                    {Status: result.Passed},
		"pass pass failure":       {Status: result.Failed, Expectations: []result.Verdict{verdict(result.Met), verdict(result.NotMet)}},
		"skipped skipped skipped": {Status: result.Noisy, Faults: short, Expectations: []result.Verdict{verdict(result.Undecided)}},
		"skipped failure skipped": {Status: result.Failed, Faults: short, Expectations: []result.Verdict{verdict(result.NotMet)}},
		"error skipped":           {Status: result.Aborted, Error: "a router died", Faults: short},
		"error":                   {Status: result.Interrupted},
		"pass failure skipped skipped skipped pass": {Status: result.Failed, Commands: []result.Command{
			{Runs: failed}, {Runs: failed, MayFail: true}, {}, {Runs: []result.CommandRun{{Disturbed: true, Failure: "x"}}}, {Runs: failed[:1]},
		}},
	} {
		r.Settings.Repeat = 2
		var b bytes.Buffer
		if err := JUnit(&b, &r); err != nil {
			t.Fatal(err)
		}
		names, outcomes := junitOutcomes(t, b.Bytes())
		if slices.Sort(names); strings.Join(outcomes, " ") != want || len(slices.Compact(names)) != len(outcomes) {
			t.Errorf("want %s, each with a name of its own:\n%s", want, &b)
		}
	}
}

func TestNamesStayTextInJUnit(t *testing.T) {
	for _, name := range awkwardNames {
		var run, studied bytes.Buffer
		if err := JUnit(&run, &result.Result{
			Lab: name, Expectations: []result.Verdict{{Class: name, Outcome: result.NotMet, Reason: name, Limit: new(result.Millis(1))}},
			Commands: []result.Command{{Name: name, Runs: []result.CommandRun{{Output: name + "\x00\xff"}}}},
		}); err != nil {
			t.Fatal(err)
		}
		if err := StudyJUnit(&studied, &study.Result{Lab: name, Status: result.Failed, Expectations: []study.Verdict{{Class: name, Outcome: result.NotMet}}}); err != nil {
			t.Fatal(err)
		}
		for _, b := range []bytes.Buffer{run, studied} {
			if names, outcomes := junitOutcomes(t, b.Bytes()); !strings.HasPrefix(names[1], "class "+Name(name)) || outcomes[1] != "failure" {
				t.Errorf("%q: %q, %q", name, names, outcomes)
			}
		}
	}
}
