package main

import (
	"context"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"
)

// notRun are the only commands of the README and the tutorial that are left out, each with its reason.
var notRun = map[string]string{
	"mplslab tune cost239-tune -w tuned.yaml": "its campaigns take minutes; testdata/tune.txtar tunes smaller labs",
	"scripts/test":                           "it runs this test",
	"CGO_ENABLED=0 go install ./cmd/mplslab": "it needs the checkout, and the same program is on this test's PATH",
}

// shortened are the flags that every use of a command gets after its own. One trial of each fault does, and may be a little late.
var shortened = map[string]string{
	"run":    "--set repeat=1 --set tolerance=5ms",
	"doctor": "--duration 100ms",
}

var (
	// statedStatus is how a page says that a command does not end with 0.
	statedStatus = regexp.MustCompile(`#.*\bstatus (\d+)`)
	comment      = regexp.MustCompile(`\s+#.*`)
	figure       = regexp.MustCompile(`\b\d`)
	tooNoisy     = regexp.MustCompile(`(?i)too noisy`)
)

// The commands of a page run in its order, in a directory that has only the files that the page has shown.
// A block of text shows the output of the script before it: its lines that have no figure must really be printed.
func TestTheREADMEAndTheTutorialRun(t *testing.T) {
	unused := map[string]bool{}
	for command := range notRun {
		unused[command] = true
	}
	pages := []*page{readPage("README.md"), readPage("docs/tutorial.md")}
	for _, p := range pages {
		t.Run(p.path, func(t *testing.T) { follow(newUser(t, os.Geteuid()), p) })
		for _, line := range p.commandLines(commandTree()) {
			delete(unused, comment.ReplaceAllString(line, ""))
		}
	}
	for command := range unused {
		t.Errorf("%q is excused, but neither page has it", command)
	}
}

func follow(u *user, p *page) {
	printed, ran := "", 0
	for _, b := range p.blocks {
		switch b.language {
		case "sh":
			printed = ""
			for _, line := range shellLines(b.text) {
				if reason, excused := notRun[comment.ReplaceAllString(line, "")]; excused {
					u.t.Logf("not run, since %s: %s", reason, line)
					continue
				}
				printed += u.typeIn(line)
				ran++
			}
		case "text":
			checkShown(u.t, b.text, printed)
		case "yaml":
			b.save(u.t, u.home)
		default:
			if b.language != "" || strings.Contains(b.text, "mplslab") {
				u.t.Errorf("this block would not be run; mark it as sh, text or yaml:\n%s", b.text)
			}
		}
	}
	if ran < 5 {
		u.t.Errorf("only %d commands were found", ran)
	}
	if left := u.list(); len(left) > 0 {
		u.t.Errorf("the page leaves labs up: %+v", left)
	}
}

// typeIn gives a line to the shell, and returns all that it prints.
func (u *user) typeIn(line string) string {
	u.t.Helper()
	want := 0
	if m := statedStatus.FindStringSubmatch(line); m != nil {
		want = must(strconv.Atoi(m[1]))
	}
	script := `mplslab() { case $1 in `
	for command, flags := range shortened {
		script += command + `) set -- "$@" ` + flags + `;; `
	}
	script += `esac; command mplslab "$@"; }; ` + strings.ReplaceAll(line, "go run ./cmd/mplslab", "mplslab")

	ctx, cancel := context.WithTimeout(u.t.Context(), 3*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "bash", "-e", "-o", "pipefail", "-c", script)
	cmd.Dir, cmd.WaitDelay = u.home, time.Second
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + u.home, "MPLSLAB_STATE_DIR=" + u.state()}
	start := time.Now()
	out, err := cmd.CombinedOutput()
	u.t.Logf("%4.1f s: %s", time.Since(start).Seconds(), line)
	// A host that is too noisy is no fault of the page's.
	if got := exitStatus(err); got != want && (got != int(statusHost) || !tooNoisy.Match(out)) {
		u.t.Fatalf("%s: the exit status is %d, want %d:\n%s", line, got, want, out)
	}
	return string(out)
}

func checkShown(t *testing.T, shown, printed string) {
	t.Helper()
	if tooNoisy.MatchString(printed) {
		return
	}
	words := func(s string) string { return strings.Join(strings.Fields(s), " ") }
	for line := range strings.Lines(shown) {
		if !figure.MatchString(line) && !strings.Contains(words(printed), words(line)) {
			t.Errorf("the page shows %q, which is not in:\n%s", line, printed)
		}
	}
}
