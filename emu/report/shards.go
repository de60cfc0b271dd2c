package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"mplslab/emu/result"
	"mplslab/emu/study"
)

func shardSentence(s *result.Shard, own int, unit string) string {
	if own == 0 {
		return fmt.Sprintf("This is shard %d of %d, which has nothing to do: there are more shards than work. mplslab merge still needs it.", s.Index, s.Count)
	}
	return fmt.Sprintf("This is shard %d of %d, with %s of the whole. It judges no expectation: join the shards with mplslab merge.", s.Index, s.Count, count(own, unit))
}

// runShard says that a result is only a part, if it is.
func runShard(r *result.Result) []string {
	if r.Shard == nil {
		return nil
	}
	own := 0
	for _, t := range r.Faults {
		own += r.Wanted(t)
	}
	if len(r.Faults) == 0 && r.Setup > 0 {
		return []string{fmt.Sprintf("This is shard 1 of %d, which alone builds a lab that has no faults.", r.Shard.Count)}
	}
	return []string{shardSentence(r.Shard, own, "trial")}
}

// studyShard is [runShard] for a study.
func studyShard(r *study.Result) []string {
	if r.Shard == nil {
		return nil
	}
	return []string{shardSentence(&r.Shard.Shard, dealt(r), "replication")}
}

// dealt counts the replications that a study is to have, over all its points.
func dealt(r *study.Result) (n int) {
	for i := range r.Points {
		n += len(r.Part().Turns(i, r.Settings.Replications))
	}
	return n
}

// idle is whether a shard came to its end with nothing to build or to try.
func idle(r *result.Result) bool {
	return r.Status == result.Partial && r.Setup == 0 && len(r.Trials) == 0
}

func shardAlerts(sentences []string) (alerts []alert) {
	for _, text := range sentences {
		alerts = append(alerts, alert{Text: text, Tone: doubtful})
	}
	return alerts
}

// hostTables has a row for each stretch of a merged run's trials that one shard ran on one host.
func hostTables(r *result.Result) []tableView {
	if len(r.Merged) == 0 || len(r.Trials) == 0 {
		return nil
	}
	t := tableView{Title: "Merged from " + count(len(r.Merged), "shard"), Head: []string{"shard", "host", "trials", "valid", "disturbed"}, Numbers: [2]int{3, 5}}
	type place struct {
		shard int
		host  result.Host
	}
	type tally struct {
		stretches   [][2]int
		valid, runs int
	}
	var order []place
	tallies := map[place]*tally{}
	for i := range r.Trials {
		trial := &r.Trials[i]
		at := place{trial.Shard, r.HostOf(trial)}
		if tallies[at] == nil {
			order, tallies[at] = append(order, at), &tally{}
		}
		own := tallies[at]
		if last := len(own.stretches) - 1; last >= 0 && own.stretches[last][1] == trial.Number-1 {
			own.stretches[last][1]++
		} else {
			own.stretches = append(own.stretches, [2]int{trial.Number, trial.Number})
		}
		if own.runs++; trial.Status == result.Valid {
			own.valid++
		}
	}
	slices.SortStableFunc(order, func(a, b place) int { return cmp.Compare(a.shard, b.shard) })
	for _, at := range order {
		own := tallies[at]
		var numbers []string
		for _, s := range own.stretches {
			text := strconv.Itoa(s[0])
			if s[1] > s[0] {
				text += "-" + strconv.Itoa(s[1])
			}
			numbers = append(numbers, text)
		}
		t.Rows = append(t.Rows, plainCells(strconv.Itoa(at.shard), hostWords(at.host), inWords(numbers), strconv.Itoa(own.valid), strconv.Itoa(own.runs-own.valid)))
	}
	return []tableView{t}
}

func hostText(r *result.Result) (text string) {
	for _, t := range hostTables(r) {
		text += t.text()
	}
	return text
}

// hostFacts has each host of a run once.
func hostFacts(r *result.Result) (facts [][2]string) {
	for _, h := range r.AllHosts() {
		facts = append(facts, [2]string{"Host", hostWords(h)})
	}
	return facts
}

func hostWords(h result.Host) string {
	name, user, priority := "", "as root", "no real-time priority"
	if h.Name != "" {
		name = brief(h.Name) + ": "
	}
	if h.Rootless {
		user = "rootless"
	}
	if h.Realtime {
		priority = "real-time priority"
	}
	return fmt.Sprintf("%skernel %s, %s, %s, %s", name, Name(h.Kernel), count(h.CPUs, "CPU"), user, priority)
}

// shardColumns adds where a trial ran, to the rows of a shard or of a merged run.
func (c *csvRow) shardColumns(r *result.Result, t *result.Trial) {
	if r.Shard == nil && r.Merged == nil {
		return
	}
	shard := cmp.Or(r.Shard, &result.Shard{Index: t.Shard, Count: len(r.Merged)})
	c.present = true
	c.count("shard", shard.Index)
	c.count("shards", shard.Count)
	h := r.HostOf(t)
	c.present = !simulated(r)
	c.text("host", h.Name)
	c.text("host_kernel", h.Kernel)
	c.count("host_cpus", h.CPUs)
	c.flag("host_rootless", h.Rootless)
	c.flag("host_realtime", h.Realtime)
}

func title(lab string, s *result.Shard) string { return brief(lab) + shardMark(s) }

// shardMark follows a lab's name, to tell a shard from the whole and from the other shards.
func shardMark(s *result.Shard) string {
	if s == nil {
		return ""
	}
	return fmt.Sprintf(" (shard %d of %d)", s.Index, s.Count)
}
