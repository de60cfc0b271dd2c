package emu

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"mplslab/emu/internal/disk"
	"mplslab/emu/internal/record"
	"mplslab/emu/report"
	"mplslab/emu/study"
)

// MergeOptions say where [Merge] writes. The zero value writes nothing.
type MergeOptions struct {
	// Out is a directory for the files that the whole run or study would have written.
	Out string
	// Overwrite lets the result replace an earlier one's files in Out.
	Overwrite bool
	// Warn, if set, is told how the shards' hosts differ, and of files that they lack. The result's notes say the same.
	Warn func(text string)
}

// Merge joins all the shards of a run or a study, each given as for [ReadResult] and in any
// order, and works out every summary and verdict again. A merged study equals the unsharded one.
//
// If any shard is missing, doubled, unfinished or of something else, the error is an
// [*InputError] that names them all, the result is nil, and nothing is written.
func Merge(paths []string, opts MergeOptions) (*Saved, error) {
	shards, err := gather(paths)
	if err != nil {
		return nil, &InputError{err}
	}
	m, err := mergeShards(shards, opts.Out != "")
	if err != nil {
		return nil, &InputError{err}
	}
	for _, s := range shards {
		if sameFile(filepath.Join(opts.Out, filepath.Base(s.File)), s.File) && opts.Out != "" && s.dir() != "" {
			return nil, &InputError{fmt.Errorf("%q holds shard %v, which the result would replace; choose another --out", opts.Out, s.shard())}
		}
	}
	out, err := prepareOutput(Options{Out: opts.Out, Overwrite: opts.Overwrite})
	if err != nil {
		return nil, &InputError{err}
	}
	for _, w := range m.warnings {
		if m.Run.Notes = append(m.Run.Notes, w); opts.Warn != nil {
			opts.Warn(w)
		}
	}
	err = out.replace(&m.Saved, m.evidence...)
	out.release(err == nil)
	return &m.Saved, err
}

// merger is a merged result, and what goes with it.
type merger struct {
	Saved
	warnings []string
	evidence []disk.File
}

func mergeShards(shards []shardFile, withEvidence bool) (m merger, err error) {
	defer func() {
		if recover() != nil { // each shard is sound in itself, but an edited one may not fit the others
			err = errors.New("the shards' figures do not fit together; name copies that have not been edited")
		}
	}()
	if shards[0].Study != nil {
		var studies []*study.Result
		for _, s := range shards {
			studies = append(studies, s.Study)
		}
		if m.Study, err = study.Merge(studies); err == nil {
			report.Study(m.Study) // which visits every part, as for a result that is read
		}
		return m, err
	}
	l, err := Parse(shards[0].File+" (source.lab)", shards[0].Run.Source.Lab)
	if err != nil {
		return m, err
	}
	for _, s := range shards {
		if err := checkDealt(l, s); err != nil {
			return m, err
		}
	}
	if !simulated(shards[0].Run) {
		m.mergeLiveFiles(l, shards, withEvidence)
	} else if m.Run, err = mergeSimulated(l, shards); err != nil {
		return m, err
	}
	report.Run(m.Run) // likewise
	return m, nil
}

func (m *merger) mergeLiveFiles(l *Lab, shards []shardFile, withEvidence bool) {
	var sources []record.Shard
	for _, s := range shards {
		sources = append(sources, record.Shard{Index: s.shard().Index, Dir: s.dir(), Numbers: map[int]int{}})
	}
	m.Run = mergeLive(l, shards, sources)
	m.warnings = hostWarnings(m.Run)
	m.takeEvidence(shards, sources, withEvidence)
}

// takeEvidence lists the shards' events, captures and logs for the merged directory, and has the result name only those.
func (m *merger) takeEvidence(shards []shardFile, sources []record.Shard, wanted bool) {
	var lacking []int
	kept := map[string]bool{}
	if wanted {
		m.evidence = record.Gather(sources)
		for _, f := range m.evidence {
			kept[f.Name] = true
		}
		for i, s := range sources {
			if !idle(shards[i].Run) && !s.HasEvents() {
				lacking = append(lacking, s.Index)
			}
		}
	}
	r := m.Run
	for i, s := range shards {
		for _, c := range s.Run.Captures {
			if c.File, c.Shard = sources[i].Rename(c.File), sources[i].Index; kept[c.File] {
				r.Captures = append(r.Captures, c)
			}
		}
	}
	for _, c := range r.Commands {
		for i := range c.Runs {
			if !kept[c.Runs[i].File] {
				c.Runs[i].File = ""
			}
		}
	}
	if lacking != nil {
		m.warnings = append(m.warnings, fmt.Sprintf("The merged files lack the events, captures and logs of %s, which had none beside the result.", shardList(lacking)))
	}
}

func sameFile(a, b string) bool {
	first, err := os.Stat(a)
	if err != nil {
		return false
	}
	second, err := os.Stat(b)
	return err == nil && os.SameFile(first, second)
}
