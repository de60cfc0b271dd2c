package emu

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"mplslab/emu/internal/campaign"
	"mplslab/emu/internal/disk"
	"mplslab/emu/internal/record"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

// stopped returns what a directory has of a run: the journal of an unfinished one, the result of a finished one, or neither.
func stopped(dir string) (*disk.Journal, *Result, error) {
	file, found := disk.In(dir)
	if !found {
		if earlier := record.Earlier(dir); len(earlier) > 0 {
			return nil, nil, fmt.Errorf("%q exists, but no %s to resume from; use --force to start again", earlier[0], disk.JournalFile)
		}
		return nil, nil, nil
	}
	if filepath.Base(file) == disk.JournalFile {
		text, err := os.ReadFile(file)
		if err != nil {
			return nil, nil, fmt.Errorf("cannot resume: %w", err)
		}
		j, err := disk.ParseJournal(file, text)
		return j, nil, err
	}
	s, err := readResult(file)
	switch {
	case err != nil:
		return nil, nil, err
	case s.Run == nil || s.Run.Status == "":
		return nil, nil, fmt.Errorf("%q is not the result of mplslab run, so there is nothing to resume; choose another --out", file)
	case s.Run.Error != "" || short(s.Run):
		return nil, nil, fmt.Errorf("the run in %q cannot be resumed, since its %s is gone; use --force to start again", dir, disk.JournalFile)
	}
	return nil, s.Run, nil
}

// headOf is what a finished run's journal began with, as far as [differences] looks.
func headOf(r *Result) disk.Head {
	h := disk.Head{Source: r.Source, Capture: len(r.Captures) > 0, Shard: r.Shard}
	for _, t := range r.Faults {
		if t.Scheme != "" && r.Interdomain == nil && !slices.Contains(h.Schemes, t.Scheme) { // algorithms are part of their lab
			h.Schemes = append(h.Schemes, t.Scheme)
		}
	}
	return h
}

// checkSame refuses to mix the trials of two different campaigns.
func checkSame(dir string, was, now disk.Head) error {
	if was.Source == nil || now.Source == nil {
		return errors.New("cannot resume: only a lab that is as it was loaded can be compared with the stopped run's")
	}
	found := differences(was, now)
	if found == nil {
		return nil
	}
	return fmt.Errorf("cannot resume: this is not the campaign that %q holds\n  %s\ngive the directory as the lab to go on with that one, or use --force to start again",
		dir, strings.Join(found, "\n  "))
}

func differences(was, now disk.Head) []string {
	found := slices.Concat(onlyIn("it had: ", was.Source.Lab, now.Source.Lab), onlyIn("now has:", now.Source.Lab, was.Source.Lab))
	if !slices.Equal(was.Schemes, now.Schemes) {
		found = append(found, fmt.Sprintf("it had --schemes %q, and now has %q", strings.Join(was.Schemes, ","), strings.Join(now.Schemes, ",")))
	}
	if had, has := shardOption(was.Shard), shardOption(now.Shard); had != has {
		found = append(found, fmt.Sprintf("it had %s, and now has %s", had, has))
	}
	if now.Capture && !was.Capture {
		found = append(found, "it had no --pcap, so its trials have no captures")
	}
	if found == nil && was.Parts != nil && plans(was) != plans(now) {
		found = append(found, "its LSPs or faults are in another order, or mplslab "+report.Name(was.Parts[0].Version)+" placed them otherwise")
	}
	return found
}

// onlyIn gives the first lines of a lab file that another lacks, each after its section's key.
func onlyIn(label, text, other string) (found []string) {
	const most, longest = 4, 160
	spare := map[string]int{}
	for _, line := range keyed(other) {
		spare[line]++
	}
	for _, line := range keyed(text) {
		if spare[line]--; spare[line] < 0 && !strings.HasSuffix(line, ":") {
			found = append(found, fmt.Sprintf("%s %.*s", label, longest, report.Name(line)))
		}
	}
	if len(found) > most {
		return append(found[:most], fmt.Sprintf("%s and %d more lines", label, len(found)-most))
	}
	return found
}

func keyed(text string) (lines []string) {
	section := ""
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, " ") {
			line = section + strings.TrimSpace(line)
		} else {
			section = strings.TrimSpace(line) + " "
		}
		lines = append(lines, strings.TrimSpace(line))
	}
	return lines
}

// plans is what the trials of a run refer to, in order.
func plans(h disk.Head) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	for _, p := range h.Parts {
		for _, l := range p.LSPs {
			fmt.Fprintf(&text, "%q %q %q %q\n", l.Name, l.Scheme, l.Path, l.Backups)
		}
		for _, t := range p.Faults {
			_ = encoder.Encode(t.Fault) // it is plain data
		}
	}
	return text.String()
}

// replay brings the parts to where a journal ends.
func (r *runner) replay(parts []part, j *disk.Journal) {
	notify := r.notify
	r.notify = nil
	for i := range parts {
		parts[i].result = j.Parts[i]
	}
	for _, e := range j.Entries {
		r.part = parts[e.Part]
		r.apply(campaign.Replay(e))
	}
	r.notify, r.cameUp = notify, false
	r.progress.Kept = r.progress.Valid
}

// finished is whether the part has all its trials, and its lab came to a proper end.
func (p part) finished() bool { return len(p.result.Holdings) > 0 && !short(p.result) }

// describe tells a controller what the part has already.
func (p part) describe(e *campaign.Earlier) {
	e.Trials, e.Drops, e.Valid = len(p.result.Trials), p.result.Drops, nil
	for _, t := range p.result.Faults {
		e.Valid = append(e.Valid, t.Valid)
	}
}

// elapsed is how long ago a run began. If the calendar has been set back, it is still after every trial.
func elapsed(parts []part, now time.Time) time.Duration {
	since := max(0, now.Sub(parts[0].result.Started))
	for _, p := range parts {
		for _, t := range p.result.Trials {
			since = max(since, t.At.Duration())
		}
	}
	return since
}

// fromJournal returns the result of a run that has not written one.
func fromJournal(file string, j *disk.Journal) (*Result, error) {
	l := &Lab{}
	if j.Source != nil { // or else its expectations are not known
		var err error
		if l, err = Parse(file+" (source.lab)", j.Source.Lab); err != nil {
			return nil, err
		}
	}
	parts := make([]part, len(j.Parts))
	for i := range parts {
		if parts[i].lab = l; len(j.Schemes) > 0 {
			parts[i].scheme = j.Schemes[i]
		}
	}
	run := &runner{}
	run.replay(parts, j)
	ended := !slices.ContainsFunc(parts, func(p part) bool { return len(p.result.Holdings) == 0 })
	for _, p := range parts {
		p.conclude(len(p.result.Holdings) > 0)
	}
	r := join(parts)
	if r.Source, r.Resumed, r.Status = j.Source, run.resumed, statusOf(r, nil); !ended {
		r.Status, r.Error = result.Interrupted, "the run was stopped, or is still going"
	}
	if j.Capture {
		r.Captures = record.Captures(filepath.Dir(file), &l.Graph)
	}
	return r, nil
}
