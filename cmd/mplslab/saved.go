package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"mplslab/emu/report"
)

// sayWritten tells where the files of --out are.
func (a *app) sayWritten(dir string) {
	fmt.Fprintf(a.log, "\nThe files are in %s; open %s in a browser.\n", report.Name(dir), report.Name(filepath.Join(dir, "report.html")))
}

// watchFiles returns a function that tells whether a directory's reports have been written since.
func watchFiles(dir string) (written func() bool) {
	page := filepath.Join(dir, "report.html")
	before, absent := os.Stat(page)
	return func() bool {
		after, err := os.Stat(page)
		return dir != "" && err == nil && (absent != nil || !after.ModTime().Equal(before.ModTime()))
	}
}

// resumable is whether a directory has an unfinished run.
func resumable(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, "journal.jsonl"))
	return dir != "" && err == nil
}

// resumeCommand returns the command line that goes on with a run.
func resumeCommand(cmd *cobra.Command, lab string) string {
	if strings.HasPrefix(lab, "-") {
		lab = "./" + lab
	}
	line := []string{cmd.CommandPath(), shellWord(lab)}
	cmd.Flags().Visit(func(f *pflag.Flag) {
		values := []string{f.Value.String()}
		if list, ok := f.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			switch isSwitch := f.NoOptDefVal != ""; {
			case f.Name == "force", f.Name == "resume":
			case isSwitch && value == f.NoOptDefVal:
				line = append(line, "--"+f.Name)
			case isSwitch:
				line = append(line, "--"+f.Name+"="+value)
			default:
				line = append(line, "--"+f.Name, shellWord(value))
			}
		}
	})
	return strings.Join(append(line, "--resume"), " ")
}

var (
	plainWord   = regexp.MustCompile(`^[\pL\pN_./:,+-][\pL\pN_./:,=+-]*$`)
	unprintable = regexp.MustCompile(`\pC`)
)

// shellWord quotes for a POSIX shell. What would steer a terminal is spelt in bytes.
func shellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + unprintable.ReplaceAllStringFunc(strings.ReplaceAll(text, "'", `'\''`), func(c string) string {
		escaped := "'$'"
		for _, b := range []byte(c) {
			escaped += fmt.Sprintf(`\x%02x`, b)
		}
		return escaped + "''"
	}) + "'"
}
