package emu

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"mplslab/emu/internal/campaign"
	"mplslab/emu/internal/disk"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

// shardFile is a saved result that was given to be merged.
type shardFile struct {
	*Saved
	name string // as it was given, made safe for a terminal
}

func (s shardFile) shard() *result.Shard {
	if s.Run != nil {
		return s.Run.Shard
	}
	return s.Study.Part()
}

// dir is the directory that the shard wrote, or empty if the file is not in it.
func (s shardFile) dir() string {
	if name := filepath.Base(s.File); name != disk.ResultFile && name != disk.JournalFile {
		return ""
	}
	return filepath.Dir(s.File)
}

func simulated(r *Result) bool { return r.Interdomain != nil && r.Interdomain.Simulated }

// gather reads all the shards of one run or study, and puts them in order. Its error names everything that is amiss.
func gather(paths []string) ([]shardFile, error) {
	if len(paths) == 0 {
		return nil, errors.New("there is nothing to merge; name every shard's directory or file")
	}
	var shards []shardFile
	var faults []string
	for _, path := range paths {
		if s, err := readShard(path); err != nil {
			faults = append(faults, err.Error())
		} else {
			shards = append(shards, s)
		}
	}
	if len(shards) > 0 {
		slices.SortStableFunc(shards, func(a, b shardFile) int { return a.shard().Index - b.shard().Index })
		var strangers []string
		shards, strangers = sortOut(shards)
		faults = slices.Concat(gaps(shards), unfinished(shards), strangers, uncaptured(shards), faults)
	}
	if len(faults) == 0 {
		return shards, nil
	}
	const most = 20
	if len(faults) > most {
		faults = append(faults[:most], fmt.Sprintf("and %d more", len(faults)-most))
	}
	return nil, errors.New("cannot merge:\n  " + strings.Join(faults, "\n  "))
}

func readShard(path string) (shardFile, error) {
	saved, err := readResult(path)
	s := shardFile{saved, report.Name(path)}
	switch {
	case err != nil:
		return s, err
	case s.shard() == nil:
		return s, fmt.Errorf("%s is a whole result, and no shard; leave it out, or make it with --shard I/N", s.name)
	case s.Run != nil && s.Run.Source == nil, s.Study != nil && s.Study.Source == nil:
		return s, edited(s.name)
	}
	return s, nil
}

// identity is all that the shards of one run or study have in common.
type identity struct {
	kind, version, options string
	count                  int
	lab, plan              string
}

func (s shardFile) identity() identity {
	id := identity{count: s.shard().Count}
	if r := s.Study; r != nil {
		id.kind, id.version, id.lab = "a flow-level study", program(r.Origin), r.Source.Lab
		id.options = listOption("--only", r.Shard.RuleSets) + " and " + listOption("--schemes", r.Shard.Schemes)
		id.plan = fmt.Sprint(r.Lab, r.Seed, r.Settings, r.Arcs)
		for _, p := range r.Points {
			id.plan += fmt.Sprint(p.RuleSet, p.Load, len(p.Classes))
		}
		return id
	}
	r := s.Run
	id.kind, id.version, id.lab = "a live run", program(r.Origin), r.Source.Lab
	if simulated(r) {
		id.kind = "an inter-domain study"
	}
	for _, again := range r.Resumed {
		if later := program(again.Origin); !strings.Contains(id.version, later) {
			id.version += " and then " + later
		}
	}
	id.options = listOption("--schemes", headOf(r).Schemes)
	id.plan = fmt.Sprint(r.Lab, r.Seed, r.Settings, len(r.Commands)) + plans(disk.Head{Parts: []*Result{r}})
	return id
}

// program goes by the JSON, so that nothing which tells two builds apart can be forgotten.
func program(o result.Origin) string {
	o.Started = time.Time{}
	var fields map[string]json.RawMessage
	text, _ := json.Marshal(o) // it was read from JSON
	_ = json.Unmarshal(text, &fields)
	var words []string
	for _, name := range slices.Backward(slices.Sorted(maps.Keys(fields))) {
		words = append(words, report.Name(strings.Trim(string(fields[name]), `"`)))
	}
	return "mplslab " + strings.Join(words, ", ")
}

func listOption(flag string, values []string) string {
	if len(values) == 0 {
		return "no " + flag
	}
	return flag + " " + report.Name(strings.Join(values, ","))
}

// sortOut keeps the largest set of shards that belong together, and says how each other one differs.
func sortOut(all []shardFile) (kept []shardFile, strangers []string) {
	ids, votes, best := make([]identity, len(all)), map[identity]int{}, 0
	for i, s := range all {
		ids[i] = s.identity()
		votes[ids[i]]++
	}
	for i := range all {
		if votes[ids[i]] > votes[ids[best]] {
			best = i
		}
	}
	for i, s := range all {
		if ids[i] == ids[best] {
			kept = append(kept, s)
			continue
		}
		strangers = append(strangers, fmt.Sprintf("%s (shard %v) does not belong with %s; leave it out, or run it again as that one was\n    %s",
			s.name, s.shard(), all[best].name, strings.Join(ids[i].against(ids[best]), "\n    ")))
	}
	return kept, strangers
}

func (id identity) against(other identity) (found []string) {
	differ := func(format, own, others string) {
		if own != others {
			found = append(found, fmt.Sprintf(format, own, others))
		}
	}
	if differ("it is of %s, and not of %s", id.kind, other.kind); found == nil {
		differ("it has %s, and not %s", id.options, other.options)
	}
	differ("it is one of %s shards, and not of %s", strconv.Itoa(id.count), strconv.Itoa(other.count))
	differ("it was made by %s, and not by %s", id.version, other.version)
	if id.lab != other.lab {
		lines := slices.Concat(onlyIn("its lab has:  ", id.lab, other.lab), onlyIn("its lab lacks:", other.lab, id.lab))
		if found = append(found, lines...); lines == nil {
			found = append(found, "its lab has the same lines in another order")
		}
	}
	if found == nil {
		return []string{"its lab file is the same, but its name, settings, paths, faults or points are not"}
	}
	return found
}

// uncaptured names the shards that lack captures, if others have them. One that built no lab does not tell.
func uncaptured(shards []shardFile) []string {
	var with, without []int
	for _, s := range shards {
		switch {
		case s.Run == nil || s.Run.Setup == 0:
		case len(s.Run.Captures) > 0:
			with = append(with, s.shard().Index)
		default:
			without = append(without, s.shard().Index)
		}
	}
	if with == nil || without == nil {
		return nil
	}
	return []string{fmt.Sprintf("%s had --pcap, and %s had not; run them all alike", shardList(with), shardList(without))}
}

// gaps names the shards that are missing or doubled. They are in order.
func gaps(shards []shardFile) (faults []string) {
	count, names := shards[0].shard().Count, map[int][]string{}
	for _, s := range shards {
		names[s.shard().Index] = append(names[s.shard().Index], s.name)
	}
	var missing []int
	for index := 1; index <= count; index++ {
		if given := names[index]; given == nil {
			missing = append(missing, index)
		} else if len(given) > 1 {
			faults = append(faults, fmt.Sprintf("doubled: shard %d of %d is in %s; name one of them", index, count, strings.Join(given, " and ")))
		}
	}
	if missing != nil {
		faults = slices.Insert(faults, 0, fmt.Sprintf("missing: %s of %d; run each with --shard I/%[2]d, and name them all", shardList(missing), count))
	}
	return faults
}

func unfinished(shards []shardFile) (faults []string) {
	for _, s := range shards {
		why, cure := "", "run it again with --force"
		if s.Study != nil && s.Study.Status != result.Partial {
			why = string(s.Study.Status)
		} else if r := s.Run; r != nil && (r.Error != "" || !slices.Contains([]result.Status{result.Partial, result.Failed, result.Noisy}, r.Status)) {
			if why = cmp.Or(r.Error, "it has no status"); r.Status == result.Interrupted {
				why = "interrupted, or still going"
			}
			if !simulated(r) {
				cure = "go on with it by run --resume"
			}
		}
		if why != "" {
			faults = append(faults, fmt.Sprintf("unfinished: shard %d of %d in %s (%s); %s", s.shard().Index, s.shard().Count, s.name, report.Name(why), cure))
		}
	}
	return faults
}

// shardList words rising numbers, with ranges as a job array takes them.
func shardList(numbers []int) string {
	var ranges []string
	for i := 0; i < len(numbers); i++ {
		first, text := i, strconv.Itoa(numbers[i])
		for i+1 < len(numbers) && numbers[i+1] == numbers[i]+1 {
			i++
		}
		if i > first {
			text += "-" + strconv.Itoa(numbers[i])
		}
		ranges = append(ranges, text)
	}
	if len(numbers) == 1 {
		return "shard " + ranges[0]
	}
	return "shards " + strings.Join(ranges, ",")
}

// checkDealt makes sure that a run's shard has the trials that it counts, and no more than its own.
func checkDealt(l *Lab, s shardFile) error {
	r, valid, all := s.Run, 0, 0
	faults, sound := len(r.Faults)/max(1, len(headOf(r).Schemes)), true
	for i, t := range r.Faults {
		share := len(campaign.Turns(l, r.Shard, i%faults))
		sound = sound && r.Wanted(t) == share && t.Valid <= share
		valid, all = valid+t.Valid, all+t.Valid+t.Disturbed
	}
	for _, t := range r.Trials {
		if t.Status == result.Valid {
			valid--
		}
	}
	if !sound || valid != 0 || all != len(r.Trials) {
		return notDealt(s)
	}
	return nil
}

func notDealt(s shardFile) error {
	return fmt.Errorf("%s does not have the trials that were dealt to shard %v; name a copy that has not been edited", s.name, s.shard())
}
