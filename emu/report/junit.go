package report

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strings"

	"mplslab/emu/result"
	"mplslab/emu/study"
)

// JUnit writes a run as test cases for a CI server. What a noisy host left
// undecided is skipped, and a run that ended early has an error.
func JUnit(w io.Writer, r *result.Result) error {
	s := junitSuite{Name: Name(r.Lab) + shardMark(r.Shard)}
	var short []result.Tally
	if r.Status != "" { // a lab that is broken by hand has no number of trials to reach
		short = slices.DeleteFunc(slices.Clone(r.Faults), func(t result.Tally) bool { return t.Valid >= r.Wanted(t) })
	}
	early := r.Error != "" || !slices.Contains([]result.Status{"", result.Passed, result.Failed, result.Noisy, result.Partial}, r.Status)
	const ran = "the lab runs to its end"
	switch {
	case early:
		s.add("run", ran, caseError, "the run ended early: "+Name(cmp.Or(r.Error, string(r.Status))), "")
	case len(short) > 0 && simulated(r):
		s.add("run", ran, caseSkipped, "there were too many false alarms", strings.Join(evidence(r), "\n"))
	case len(short) > 0:
		s.add("run", ran, caseSkipped, "the host was too noisy", strings.Join(evidence(r), "\n"))
	default:
		s.add("run", ran, casePassed, conditions(r), "")
	}
	for _, v := range r.Expectations {
		s.add("expectations", claim(r, v), caseOutcomes[v.Outcome], seen(r, v), "")
	}
	for _, t := range short {
		s.add("faults", tallyName(t), caseSkipped, fmt.Sprintf("%d of %d valid trials, and %d disturbed", t.Valid, r.Wanted(t), t.Disturbed), "")
	}
	for _, c := range r.Commands {
		outcome, message, output := commandCase(c)
		s.add("commands", brief(c.Name)+" in "+brief(c.In), outcome, message, output)
	}
	return s.write(w)
}

func commandCase(c result.Command) (outcome caseOutcome, message, output string) {
	counted := slices.DeleteFunc(slices.Clone(c.Runs), func(run result.CommandRun) bool { return run.Disturbed })
	failures := c.Failures()
	switch {
	case len(c.Runs) == 0:
		return caseSkipped, "it did not run", ""
	case len(counted) == 0:
		return caseSkipped, "it ran only in disturbed trials", ""
	case len(failures) == 0:
		return casePassed, count(len(counted), "run"), counted[len(counted)-1].Output
	}
	message = fmt.Sprintf("%d of %s failed: %s", len(failures), count(len(counted), "run"), Name(failures[0].Failure))
	if c.MayFail {
		return caseSkipped, message + " (may_fail)", failures[0].Output
	}
	return caseFailed, message, failures[0].Output
}

// StudyJUnit is [JUnit] for a study.
func StudyJUnit(w io.Writer, r *study.Result) error {
	s := junitSuite{Name: Name(r.Lab) + shardMark(r.Part())}
	const ran = "the study runs to its end"
	if r.Status == result.Passed || r.Status == result.Failed || r.Status == result.Partial {
		s.add("run", ran, casePassed, count(r.Settings.Replications, "replication"), "")
	} else {
		s.add("run", ran, caseError, "the study ended early: "+Name(string(r.Status)), "")
	}
	for _, v := range r.Expectations {
		claim, seen := studyVerdict(v)
		s.add("expectations", claim, caseOutcomes[v.Outcome], seen, "")
	}
	return s.write(w)
}

type caseOutcome int

const (
	caseError caseOutcome = iota // first, so that an unknown outcome is not a pass
	casePassed
	caseFailed
	caseSkipped
)

var caseOutcomes = map[result.Outcome]caseOutcome{result.Met: casePassed, result.NotMet: caseFailed, result.Undecided: caseSkipped}

type junitCounts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
	Errors   int `xml:"errors,attr"`
	Skipped  int `xml:"skipped,attr"`
}

type junitSuite struct {
	Name string `xml:"name,attr"`
	junitCounts
	Cases []junitCase `xml:"testcase"`

	names map[string]int
}

type junitCase struct {
	Class   string     `xml:"classname,attr"`
	Name    string     `xml:"name,attr"`
	Failure *junitNote `xml:"failure"`
	Error   *junitNote `xml:"error"`
	Skipped *junitNote `xml:"skipped"`
	Output  string     `xml:"system-out,omitempty"`
}

// junitNote has the message twice: GitLab shows the text, and GitHub's actions the attribute.
type junitNote struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

func (s *junitSuite) add(group, name string, outcome caseOutcome, message, detail string) {
	if s.names == nil {
		s.names = map[string]int{}
	}
	if s.names[group+name]++; s.names[group+name] > 1 { // GitLab keeps one case of each name
		name += fmt.Sprintf(" (%d)", s.names[group+name])
	}
	c := junitCase{Class: s.Name + "." + group, Name: name}
	note := &junitNote{message, strings.TrimSpace(message + "\n" + detail)}
	switch s.Tests++; outcome {
	case casePassed:
		c.Output = note.Text
	case caseFailed:
		c.Failure, s.Failures = note, s.Failures+1
	case caseSkipped:
		c.Skipped, s.Skipped = note, s.Skipped+1
	case caseError:
		c.Error, s.Errors = note, s.Errors+1
	}
	s.Cases = append(s.Cases, c)
}

func (s *junitSuite) write(w io.Writer) error {
	text, err := xml.MarshalIndent(struct {
		XMLName xml.Name `xml:"testsuites"`
		junitCounts
		Suite *junitSuite `xml:"testsuite"`
	}{junitCounts: s.junitCounts, Suite: s}, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}
