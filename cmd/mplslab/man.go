package main

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"mplslab/emu/result"
	"mplslab/internal/build"
)

type manDocument struct {
	Format int    `json:"format"`
	Roff   string `json:"roff"`
}

// manCommand is for scripts/release. Cobra's generator would link a Markdown renderer into every router.
func (a *app) manCommand() *cobra.Command {
	return &cobra.Command{
		Use: "man", Short: "Print the man page", Hidden: true, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			page := manPage(cmd.Root(), build.Read())
			return show(a, page, manDocument{result.Format, page})
		},
	}
}

func manPage(root *cobra.Command, info build.Info) string {
	var page roff
	date := ""
	if !info.Committed.IsZero() {
		date = info.Committed.Format(time.DateOnly)
	}
	fmt.Fprintf(&page, ".TH MPLSLAB 1 %q mplslab \"User Commands\"\n.nh\n.ad l\n", date)
	page.put(".SH NAME", "mplslab - "+root.Short)
	page.put(".SH SYNOPSIS", "mplslab COMMAND [ARGUMENT]... [FLAG]...")
	page.put(".SH DESCRIPTION", "")
	page.describe(root)
	page.put(".SH COMMANDS", "")
	page.commands(root)
	page.put(".SH ENVIRONMENT", "")
	for _, name := range settings {
		page.item("MPLSLAB_"+strings.ToUpper(name), "the default of --"+name)
	}
	page.put(".SH FILES", "")
	page.item("~/.config/mplslab/config.yaml", "defaults, under the keys "+strings.Join(settings, ", "))
	page.item("/usr/share/doc/mplslab/README.md", "the first page of the manual, where the Debian package puts it")
	page.put(".SH VERSION", info.Version)
	page.put(".SH SEE ALSO", "mplslab-slurm(1)")
	return page.String()
}

// roff is a page in the man(7) language.
type roff struct{ strings.Builder }

// put writes a request and then text, of which no character is taken for markup or made typographic.
func (r *roff) put(request, text string) {
	r.WriteString(request + "\n")
	escape := strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, `"`, `\(dq`, "~", `\(ti`, "^", `\(ha`)
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, ".") {
			r.WriteString(`\&`)
		}
		r.WriteString(escape.Replace(strings.TrimSuffix(line, "\n")) + "\n")
	}
}

func (r *roff) item(tag, text string) {
	r.put(".TP\n.B", tag+"\n"+text)
}

func (r *roff) verbatim(text string) {
	r.put(".PP\n.EX", text)
	r.put(".EE\n.nh", "") // .EE turns hyphenation back on
}

func (r *roff) commands(parent *cobra.Command) {
	for _, cmd := range parent.Commands() {
		if cmd.IsAvailableCommand() {
			r.put(".SS", strings.TrimSuffix(cmd.UseLine(), " [flags]"))
			r.describe(cmd)
			r.commands(cmd)
		}
	}
}

func (r *roff) describe(cmd *cobra.Command) {
	text := cmd.Long
	if cmd.HasParent() {
		text = cmd.Short + ".\n\n" + text
	}
	for paragraph := range strings.SplitSeq(strings.Trim(text, "\n"), "\n\n") {
		if lines := "\n" + paragraph; strings.Contains(lines, "\n ") || strings.Contains(lines, "\n\t") {
			r.verbatim(paragraph)
		} else {
			r.put(".PP", paragraph)
		}
	}
	cmd.LocalFlags().VisitAll(r.flag)
	if cmd.Example != "" {
		r.verbatim(cmd.Example)
	}
}

func (r *roff) flag(f *pflag.Flag) {
	if f.Hidden || f.Name == "help" {
		return
	}
	value, usage := pflag.UnquoteUsage(f)
	tag := strings.TrimSpace("--" + f.Name + " " + value)
	if f.Shorthand != "" {
		tag = "-" + f.Shorthand + ", " + tag
	}
	switch cmp.Or(f.DefValue, "0") {
	case "0", "0s", "false", "[]":
	default:
		usage += " (default " + f.DefValue + ")"
	}
	r.item(tag, usage)
}
