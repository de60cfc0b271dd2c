package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"mplslab/dataplane"
	"mplslab/emu/result"
)

func hostTable(r *result.Result) string {
	if len(r.Hosts) == 0 {
		return ""
	}
	rows := [][]string{{"host", "at", "address", "gateway", "MTU"}}
	for _, h := range r.Hosts {
		rows = append(rows, []string{brief(h.Name), brief(h.At), h.Address.String(), h.Gateway.String(), strconv.Itoa(h.MTU)})
	}
	return "\n" + table(4, rows)
}

var spans = map[string]string{"lab": "while the lab is up", "campaign": "through the campaign", "trial": "through each trial"}

// Commands shows in full what a lab will run. It is empty if that is nothing.
func Commands(r *result.Result) string {
	if len(r.Commands) == 0 {
		return ""
	}
	var p page
	p.line("This lab runs %s, with your rights to your files:", count(len(r.Commands), "program"))
	for _, c := range r.Commands {
		p.line("  in %s, %s, from %s:", brief(c.In), spans[c.During], Name(c.Dir))
		args, script := splitScript(slices.Concat(c.Env, c.Args))
		p.line("    %s", words(args))
		for _, line := range script {
			p.line("      | %s", line)
		}
	}
	return p.String()
}

// splitScript takes off a last argument of several lines, unless only quoting would show all that it holds.
func splitScript(args []string) (rest, script []string) {
	last := len(args) - 1
	if last < 1 || !strings.Contains(args[last], "\n") ||
		strings.ContainsFunc(args[last], func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }) {
		return args, nil
	}
	return args[:last], strings.Split(strings.TrimSuffix(args[last], "\n"), "\n")
}

// words quotes any argument whose bounds or letters would not be plain.
func words(args []string) string {
	quoted := make([]string, len(args))
	for i, a := range args {
		quoted[i] = a
		if a == "" || strings.ContainsFunc(a, func(r rune) bool { return r == '"' || unicode.IsSpace(r) || !unicode.IsGraphic(r) }) {
			quoted[i] = strconv.QuoteToGraphic(a)
		}
	}
	return strings.Join(quoted, " ")
}

// commandFindings gives each command's outcome, and the end of the output of its first failure or else its last run.
func commandFindings(r *result.Result) (lines []string) {
	for _, c := range r.Commands {
		if len(c.Runs) == 0 {
			continue
		}
		shown, outcome := c.Runs[len(c.Runs)-1], "ok"
		detail := count(len(c.Runs), "run")
		if failures := c.Failures(); len(failures) > 0 {
			if shown, outcome = failures[0], "failed, as it may"; c.FailsRun() {
				outcome = "FAILED"
			}
			detail = fmt.Sprintf("%d of %s", len(failures), detail)
			if shown.Trial > 0 {
				detail += fmt.Sprintf("; in trial %d", shown.Trial)
			}
			detail += ", " + Name(shown.Failure)
		}
		lines = append(lines, fmt.Sprintf("  %s in %s: %s (%s)", brief(c.Name), brief(c.In), outcome, detail))
		if n := missedFaults(r, c); n > 0 {
			lines = append(lines, fmt.Sprintf("    It had ended before the fault in %s, and shows nothing of those.", count(n, "valid trial")))
		}
		lines = append(lines, lastLines(shown.Output)...)
	}
	if lines == nil {
		return nil
	}
	return append([]string{"Commands"}, lines...)
}

// missedFaults counts the trials that a client was meant to run through, and did not see.
func missedFaults(r *result.Result, c result.Command) (n int) {
	for _, t := range r.Trials {
		covered := slices.ContainsFunc(c.Runs, func(run result.CommandRun) bool { return run.Started < t.At && t.At < run.Ended })
		if c.During != "lab" && t.Status == result.Valid && !covered {
			n++
		}
	}
	return n
}

func lastLines(output string) (lines []string) {
	const most, widest = 3, 200
	all := slices.DeleteFunc(strings.Split(output, "\n"), func(line string) bool { return strings.TrimSpace(line) == "" })
	for _, line := range all[max(0, len(all)-most):] {
		lines = append(lines, "    | "+Name(fmt.Sprintf("%.*s", widest, strings.Join(strings.Fields(line), " "))))
	}
	return lines
}

// hostDrops lists what the routers did not pass on as the hosts sent it.
func hostDrops(r *result.Result) (lines []string) {
	for _, reason := range []dataplane.Drop{
		dataplane.DropUsersOverflow, dataplane.DropUsersLate, dataplane.DropTooBig, dataplane.DropFragmented, dataplane.DropTTL,
		dataplane.DropNoLSP, dataplane.DropNoHost, dataplane.DropForeignSource, dataplane.DropBroadcast, dataplane.DropQueueFull, dataplane.DropICMPLimit,
	} {
		if n := r.Drops[string(reason)]; n > 0 && len(r.Hosts) > 0 {
			lines = append(lines, fmt.Sprintf("Counted: %s: %s", count(int(n), "packet"), reason))
		}
	}
	return lines
}
