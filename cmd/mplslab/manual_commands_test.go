package main

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// processTitles are what ps shows. They look like commands, and are none.
var processTitles = []string{"mplslab controller", "mplslab router NAME"}

var (
	quoted = regexp.MustCompile(`'[^']*'|"[^"]*"`)
	// invocation ends where the shell, or a program that exec starts, takes over.
	invocation = regexp.MustCompile(`(?:^|[\s(/])mplslab +([\w-].*?)(?: --(?: |$)| [|>&#]|;|$)`)
	flagWord   = regexp.MustCompile(`^(--[a-z][a-z-]*|-[a-zA-Z])(?:=|$)`)
)

func commandTree() *cobra.Command {
	root := new(app).rootCommand()
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	return root
}

// shellLines joins continued lines, and leaves out blank ones and comments.
func shellLines(script string) (lines []string) {
	for line := range strings.Lines(strings.ReplaceAll(script, "\\\n", " ")) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			lines = append(lines, line)
		}
	}
	return lines
}

// invocations returns the arguments of each mplslab in a line. Brackets, as in a synopsis, are dropped.
func invocations(line string) (all [][]string) {
	for _, m := range invocation.FindAllStringSubmatch(quoted.ReplaceAllString(line, "QUOTED"), -1) {
		if args := strings.FieldsFunc(m[1], func(r rune) bool { return strings.ContainsRune(" []()|", r) }); len(args) > 0 {
			all = append(all, args)
		}
	}
	return all
}

func checkInvocation(root *cobra.Command, args []string) error {
	cmd := root
	if !strings.HasPrefix(args[0], "-") && args[0] != "COMMAND" {
		if cmd, _, _ = root.Find(args[:1]); cmd == root {
			return fmt.Errorf("there is no command %q", args[0])
		}
	}
	cmd.InitDefaultHelpFlag()
	cmd.InheritedFlags() // merges them into Flags
	for _, arg := range args {
		m := flagWord.FindStringSubmatch(arg)
		if m == nil {
			continue
		}
		name, long := strings.CutPrefix(m[1], "--")
		if long && cmd.Flags().Lookup(name) == nil || !long && cmd.Flags().ShorthandLookup(name[1:]) == nil {
			return fmt.Errorf("%s has no flag %s", cmd.CommandPath(), m[1])
		}
	}
	return nil
}

// commandLines returns all that a page shows as typed: scripts, lines of a transcript, and code within the text.
func (p *page) commandLines(root *cobra.Command) (lines []string) {
	for _, b := range p.blocks {
		for _, line := range shellLines(b.text) {
			if b.language == "sh" || strings.HasPrefix(line, "$ ") || strings.HasPrefix(line, "mplslab ") {
				lines = append(lines, line)
			}
		}
	}
	for _, span := range p.spans {
		// The text often leaves the program's name out. A bare ping is as likely the system's.
		first, _, _ := strings.Cut(span, " ")
		if cmd, _, _ := root.Find([]string{first}); cmd != root && first != "ping" {
			span = "mplslab " + span
		}
		if !slices.Contains(processTitles, span) {
			lines = append(lines, span)
		}
	}
	return lines
}

func TestTheManualNamesRealCommandsAndFlags(t *testing.T) {
	root, checked := commandTree(), 0
	for _, p := range manual() {
		for _, line := range p.commandLines(root) {
			for _, args := range invocations(line) {
				checked++
				if err := checkInvocation(root, args); err != nil {
					t.Errorf("%s: %s: %v", p.path, line, err)
				}
			}
		}
	}
	if checked < 300 {
		t.Errorf("only %d commands were found", checked)
	}
}

func TestAWrongCommandLineIsCaught(t *testing.T) {
	for line, wrong := range map[string]bool{
		"mplslab runn cost239":                          true,
		"$ mplslab run cost239 --outt results":          true,
		"go run ./cmd/mplslab check x -q":               true,
		"mplslab up LAB [--nam N]":                      true,
		"mplslab ls && mplslab ls --realtime=false":     true,
		"mplslab run x --set 'a=b --c' -q --json # --d": false,
		"mplslab exec a b -- ping -z":                   false,
		"mplslab capture a b c | wireshark -k":          false,
	} {
		all := invocations(line)
		if got := slices.ContainsFunc(all, func(args []string) bool { return checkInvocation(commandTree(), args) != nil }); got != wrong || all == nil {
			t.Errorf("%s: read as %q, and wrong is %v", line, all, got)
		}
	}
}

func TestEveryCommandHasHelpAndIsInTheManual(t *testing.T) {
	root, reference := commandTree(), readPage("docs/commands.md")
	var everything strings.Builder
	for _, p := range manual() {
		everything.Write(must(os.ReadFile(checkout + "/" + p.path)))
	}
	for _, cmd := range new(app).rootCommand().Commands() {
		if cmd.Hidden || cmd.Name() == "help" {
			continue
		}
		if cmd.GroupID == "" && cmd.Name() != "version" {
			t.Errorf("%s is in no group of the help", cmd.Name())
		}
		if !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("the help of %s has no example", cmd.Name())
		}
		for _, line := range shellLines(cmd.Example) {
			for _, args := range invocations(line) {
				if err := checkInvocation(root, args); err != nil {
					t.Errorf("the help of %s: %s: %v", cmd.Name(), line, err)
				}
			}
		}
		if !slices.ContainsFunc(reference.spans, func(span string) bool { return strings.HasPrefix(span+" ", cmd.Name()+" ") }) {
			t.Errorf("%s lacks the command %s", reference.path, cmd.Name())
		}
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !f.Hidden && !regexp.MustCompile(`--`+f.Name+`\b`).MatchString(everything.String()) {
				t.Errorf("no page has the flag --%s of %s", f.Name, cmd.Name())
			}
		})
	}
}

func TestTheManualsTableOfFlagsHasTheRightCommands(t *testing.T) {
	listed := map[string][]string{}
	row := regexp.MustCompile("(?m)^\\| (`--.*?) \\| (`.*?) \\|")
	for _, m := range row.FindAllStringSubmatch(string(contents(t, checkout, "docs", "commands.md")), -1) {
		for _, flag := range regexp.MustCompile(`--[a-z-]+`).FindAllString(m[1], -1) {
			listed[flag] = append(listed[flag], regexp.MustCompile(`[a-z]+`).FindAllString(m[2], -1)...)
		}
	}
	for flag, got := range listed {
		var want []string
		for _, cmd := range commandTree().Commands() {
			if cmd.Flags().Lookup(flag[2:]) != nil {
				want = append(want, cmd.Name())
			}
		}
		slices.Sort(got)
		if slices.Sort(want); !slices.Equal(got, want) {
			t.Errorf("%s is listed for %v, and belongs to %v", flag, got, want)
		}
	}
	if len(listed) < 10 {
		t.Errorf("only these flags were found: %v", listed)
	}
}
