package emu

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"mplslab/emu/result"
)

// studyInto runs either kind of study, and returns its directory.
func studyInto(t *testing.T, l *Lab, opts StudyOptions) string {
	t.Helper()
	opts.Out = t.TempDir()
	var err error
	if l.Interdomain != nil {
		_, err = Simulate(t.Context(), l, opts)
	} else {
		_, err = Study(t.Context(), l, opts)
	}
	if err != nil {
		t.Fatal(err)
	}
	return opts.Out
}

// inShards returns the shards' directories, the last one's first.
func inShards(t *testing.T, l *Lab, opts StudyOptions, count int) (dirs []string) {
	t.Helper()
	for index := count; index > 0; index-- {
		opts.Shard = &result.Shard{Index: index, Count: count}
		dirs = append(dirs, studyInto(t, l, opts))
	}
	return dirs
}

func filesIn(t *testing.T, dir string) map[string][]byte {
	t.Helper()
	entries, err := os.ReadDir(dir)
	files := map[string][]byte{}
	for _, e := range entries {
		text, unread := os.ReadFile(filepath.Join(dir, e.Name()))
		files[e.Name()], err = text, errors.Join(err, unread)
	}
	if err != nil {
		t.Fatal(err)
	}
	return files
}

var smallStudy = []string{"study={requests: 400, warmup: 100, replications: 3, load: [1, 3]}"}

func TestAMergedStudyIsTheUnshardedOne(t *testing.T) {
	slowFlows := []string{"interdomain.flows.B-A.rate=10k", "interdomain.flows.C-A.rate=10k"}
	for name, c := range map[string]struct {
		lab    *Lab
		opts   StudyOptions
		counts []int
		has    string // so that the case is what it is meant to be
	}{
		"rule sets, loads and faults": {
			lab: loadToSimulate(t, "triangle", `study={requests: 400, warmup: 100, replications: 3, load: [1, 3], arrival_rate: 0.2, failures: {rate: 0.005},
				rule_sets: [{name: a, rules: [{table: B.99, rows: [{then: {EF: path}}]}]}, {name: b, bandwidth: {model: rdm, constraints: [100%]}, rules: [{table: B.99, rows: [{then: {EF: facility}}]}]}]}`,
				"classes=[{name: EF}]", "expect=[{metric: blocking, max: 0}]"),
			counts: []int{1, 2, 5, 14}, has: `"status": "failed"(.|\n)*bypasses reserve nothing`,
		},
		"schemes": {lab: loadToSimulate(t, "triangle", smallStudy...), opts: StudyOptions{Schemes: []string{"path", "reroute"}}, counts: []int{3}, has: `"difference"`},
		"inter-domain": {
			lab:    loadToSimulate(t, "interdomain-failure", append(slowFlows, "repeat=2", "faults=[{each: link}]")...),
			counts: []int{3}, has: `"timeline"`,
		},
		"false alarms": {
			lab:    loadToSimulate(t, "interdomain-failure", append(slowFlows, "repeat=3", "topology.defaults.loss=8%", "interdomain.duration=4s")...),
			counts: []int{2, 4}, has: `"status": "disturbed"`,
		},
		"a fault that is given up": {
			lab:    loadToSimulate(t, "interdomain-failure", append(slowFlows, "repeat=3", "topology.defaults.loss=8%", "interdomain.duration=12s")...),
			counts: []int{2}, has: `"disturbed": 16`,
		},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && strings.Contains(c.has, "disturbed") {
				t.Skip("simulates minutes of BFD")
			}
			t.Parallel()
			whole := filesIn(t, studyInto(t, c.lab, c.opts))
			if !regexp.MustCompile(c.has).Match(whole["result.json"]) {
				t.Errorf("the whole study has no %s", c.has)
			}
			for _, count := range c.counts {
				out := t.TempDir()
				if _, err := Merge(inShards(t, c.lab, c.opts, count), MergeOptions{Out: out}); err != nil {
					t.Fatal(err)
				}
				merged := filesIn(t, out)
				for file, text := range whole {
					if !bytes.Equal(merged[file], text) || len(merged) != len(whole) {
						t.Errorf("from %d shards, %s is not the same", count, file)
					}
				}
			}
		})
	}
}

// edit returns a copy of a shard's JSON with a change.
func edit(t *testing.T, dir, from, to string) string {
	t.Helper()
	text, file := string(filesIn(t, dir)["result.json"]), filepath.Join(t.TempDir(), "edited.json")
	if !strings.Contains(text, from) {
		t.Fatalf("the shard has no %s", from)
	}
	if err := os.WriteFile(file, []byte(strings.Replace(text, from, to, 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	return file
}

func TestMergeNamesWhatIsAmiss(t *testing.T) {
	l, first := loadToSimulate(t, "triangle", smallStudy...), &result.Shard{Index: 1, Count: 4}
	dirs := inShards(t, l, StudyOptions{}, 4)
	others, one := dirs[:3], dirs[3]
	instead := func(path string) []string { return slices.Concat([]string{path}, others) }
	with := func(override string) []string {
		return instead(studyInto(t, loadToSimulate(t, "triangle", append(smallStudy[:1:1], override)...), StudyOptions{Shard: first}))
	}
	for want, paths := range map[string][]string{
		"missing: shards 1,3-4 of 4":                        {dirs[2]},
		fmt.Sprintf("shard 1 of 4 is in %s and %[1]s", one): append(dirs[:4:4], one),
		"its lab has:   seed: 7":                            with("seed=7"),
		"requests: 500":                                     with("study.requests=500"),
		"it has no --only and --schemes path, and not":      instead(studyInto(t, l, StudyOptions{Shard: first, Schemes: []string{"path"}})),
		"one of 5 shards, and not of 4":                     instead(studyInto(t, l, StudyOptions{Shard: &result.Shard{Index: 1, Count: 5}})),
		"is a whole result":                                 instead(studyInto(t, l, StudyOptions{})),
		"there is no result.json":                           instead(t.TempDir()),
		"made by mplslab v9":                                instead(edit(t, one, `"version": "`, `"version": "v9`)),
		"unfinished: shard 1 of 4":                          instead(edit(t, one, `"partial"`, `"interrupted"`)),
		"does not have the replications":                    instead(edit(t, one, `"number": 1`, `"number": 2`)),
		"has not been edited":                               instead(edit(t, one, `"count": 4`, `"count": 0`)),
		"nothing to merge":                                  nil,
	} {
		out := filepath.Join(t.TempDir(), "out")
		merged, err := Merge(paths, MergeOptions{Out: out})
		if _, absent := os.Stat(out); merged != nil || absent == nil || !errors.As(err, new(*InputError)) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q and no files", err, want)
		}
	}
	if _, err := Merge(dirs, MergeOptions{Out: one, Overwrite: true}); err == nil || !strings.Contains(err.Error(), "holds shard 1/4") {
		t.Errorf("merging into a shard: %v", err)
	}
}
