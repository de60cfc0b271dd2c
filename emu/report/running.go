package report

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"mplslab/emu/result"
)

// Up describes a lab that has come up under a name, and says what to try next.
func Up(name string, r *result.Result) string {
	var p page
	p.line("%s, up in %.2f s as %s", heading(r), r.Setup/1000, Name(name))
	if len(r.LSPs) > 0 {
		p.WriteString("\n" + lspTable(r))
	}
	p.WriteString(externalTable(r.External) + reservationTable(r))
	p.paragraph(append(warnings(r), notes(r)...))
	next := []string{"Try:", command("show", name)}
	if i := slices.IndexFunc(r.LSPs, func(l result.LSP) bool { return l.State == result.Up }); i >= 0 {
		hop := r.LSPs[i].Path[len(r.LSPs[i].Path)/2-1:]
		next = append(next, command("capture", name, hop[0], hop[1])+" | wireshark -k -i -",
			command("fail", name, "link", hop[0], hop[1]), command("repair", name))
	}
	p.paragraph(append(next, command("down", name)))
	return p.String()
}

var plainWord = regexp.MustCompile(`^[\pL\pN_.,:/@+-]+$`)

// command is a line that can be pasted into a shell.
func command(verb string, args ...string) string {
	line := "  mplslab " + verb
	if slices.ContainsFunc(args, func(arg string) bool { return strings.HasPrefix(arg, "-") }) {
		line += " --"
	}
	for _, arg := range args {
		switch quoted := strconv.QuoteToGraphic(arg); {
		case plainWord.MatchString(arg):
			line += " " + arg
		case strings.ContainsFunc(arg, func(r rune) bool { return !unicode.IsGraphic(r) }):
			line += " $'" + strings.ReplaceAll(quoted[1:len(quoted)-1], "'", `\'`) + "'"
		default:
			line += " '" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
	}
	return line
}

// List describes running labs.
func List(labs []result.Running, now time.Time) string {
	if len(labs) == 0 {
		return "No lab is up. Try: mplslab up triangle\n"
	}
	rows := [][]string{{"name", "lab", "state", "age", "faults"}}
	var trouble []string
	for _, l := range labs {
		age := now.Sub(l.Since).Round(time.Second).String()
		rows = append(rows, []string{Name(l.Name), brief(l.Lab), string(l.State), age, cmp.Or(faults(l.Faults), none)})
		for _, text := range l.Trouble {
			trouble = append(trouble, fmt.Sprintf("%s: %s", brief(l.Name), text))
		}
	}
	var p page
	p.WriteString(table(len(rows[0]), rows))
	p.paragraph(trouble)
	return p.String()
}

func faults(list []result.Fault) string {
	names := make([]string, len(list))
	for i, f := range list {
		names[i] = Fault(f)
	}
	return strings.Join(names, "; ")
}
