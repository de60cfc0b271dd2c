package emu

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"mplslab/emu/internal/disk"
	"mplslab/emu/result"
)

// madeUpShard saves one of two shards of a live run, with a trial and an event for each outage.
func madeUpShard(t *testing.T, index int, outages []result.Millis, change func(*Result)) string {
	t.Helper()
	l := loadToSimulate(t, "triangle", "repeat=4")
	c, err := prepare(l, Options{Shard: &result.Shard{Index: index, Count: 2}}, result.Origin{Version: "v1"})
	if err != nil {
		t.Fatal(err)
	}
	r, events := c.parts[0].result, ""
	r.Host, r.Setup, r.Drops["link down"] = result.Host{Name: fmt.Sprint("node", index), Kernel: "6.1", CPUs: 2}, 1, 3
	for i, outage := range outages {
		m := result.Measurement{Name: "demo", Affected: true, Cut: true, Recovered: true, Packets: result.Packets{Outage: &outage, Gap: &outage}}
		m.Scheme = "path"
		r.Trials = append(r.Trials, result.Trial{Number: i + 1, Fault: r.Faults[0].Fault, Status: result.Valid, LSPs: []result.Measurement{m}})
		r.Faults[0].Valid++
		events += fmt.Sprintf(`{"at_ms": %g, "trial": %d, "event": "switched"}`+"\n", outage, i+1)
	}
	if r = c.withoutWork(); change != nil {
		change(r)
	}
	dir := t.TempDir()
	document, err := disk.Document(r)
	if err == nil {
		err = disk.Replace(dir, nil, document, disk.File{Name: "events.jsonl", Data: []byte(events)})
	}
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestAMergedRunIsJudgedAsAWholeAndKeepsItsHosts(t *testing.T) {
	first := madeUpShard(t, 1, []result.Millis{20, 21}, nil)
	second := madeUpShard(t, 2, []result.Millis{22, 90}, func(r *Result) {
		if r.Status != result.Partial || r.Expectations[0].Outcome != result.Undecided {
			t.Errorf("a shard is %s, with %+v", r.Status, r.Expectations)
		}
		r.Resumed = []result.Resumption{{Origin: r.Origin, Host: result.Host{Name: "spare", Kernel: "6.8", CPUs: 2}, Trials: 1}}
	})
	out, warnings := t.TempDir(), []string{}
	merged, err := Merge([]string{second, first}, MergeOptions{Out: out, Warn: func(text string) { warnings = append(warnings, text) }})
	if err != nil {
		t.Fatal(err)
	}
	r := merged.Run
	if o := r.Summary[0].Outage; r.Status != result.Failed || o.Min != 20 || o.Max != 90 || o.Trials != 4 || r.Faults[0].Valid != 4 || r.Drops["link down"] != 6 {
		t.Errorf("%s, with %+v, %+v and %v", r.Status, o, r.Faults, r.Drops)
	}
	if len(warnings) != 1 || !strings.Contains(warnings[0], "kernel (6.1 in shards 1-2; 6.8 in shard 2)") || !slices.Contains(r.Notes, warnings[0]) {
		t.Errorf("the warnings are %q, and the notes %q", warnings, r.Notes)
	}
	events := strings.Split(string(filesIn(t, out)["events.jsonl"]), "\n")
	for i, host := range []string{"node1", "node1", "node2", "spare"} {
		var e result.Event
		trial := r.Trials[i]
		if err := json.Unmarshal([]byte(events[i]), &e); err != nil || e.Trial != i+1 || e.Shard != trial.Shard || e.At != *trial.LSPs[0].Packets.Outage {
			t.Errorf("trial %d has the event %s", i+1, events[i])
		}
		if trial.Number != i+1 || trial.Host.Name != host {
			t.Errorf("trial %d is number %d, on %+v", i+1, trial.Number, trial.Host)
		}
	}
}

func TestMergeOfRunsThatFallShort(t *testing.T) {
	first, both := madeUpShard(t, 1, []result.Millis{20, 21}, nil), []result.Millis{22, 23}
	noisy := madeUpShard(t, 2, both[:1], nil)
	if err := os.Remove(filepath.Join(noisy, "events.jsonl")); err != nil {
		t.Fatal(err)
	}
	merged, err := Merge([]string{first, noisy}, MergeOptions{Out: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	if r := merged.Run; r.Status != result.Noisy || r.Expectations[0].Outcome != result.Undecided || !strings.Contains(strings.Join(r.Notes, ""), "logs of shard 2") {
		t.Errorf("with a noisy shard, the whole is %s, with %+v and %q", r.Status, r.Expectations, r.Notes)
	}
	for want, change := range map[string]func(*Result){
		"(a router died); go on with it": func(r *Result) { r.Status, r.Error = result.Failed, "a router died" },
		"shard 2 had --pcap":             func(r *Result) { r.Captures = []result.Capture{{}} },
		"v1 and then mplslab v2":         func(r *Result) { r.Resumed = []result.Resumption{{Origin: result.Origin{Version: "v2"}}} },
		"paths, faults or points":        func(r *Result) { r.LSPs[0].Backups = nil },
		"trials that were dealt":         func(r *Result) { r.Trials = append(r.Trials, r.Trials[0]) },
	} {
		if _, err := Merge([]string{first, madeUpShard(t, 2, both, change)}, MergeOptions{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
