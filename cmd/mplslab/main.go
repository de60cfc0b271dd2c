// Command mplslab measures MPLS recovery on an emulated network.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"mplslab/emu/result"
)

// status is an exit status.
type status int

const (
	statusOK          status = 0
	statusFailed      status = 1 // an expectation
	statusBadInput    status = 2
	statusHost        status = 3 // cannot run the lab, or is too noisy
	statusInterrupted status = 130
)

func main() { os.Exit(int(execute(os.Args[1:], os.Stdout, os.Stderr))) }

// app is what the commands share.
type app struct {
	out, log io.Writer
	json     bool
	printed  bool // standard output has its document
	// ownFlagsParsed is set by exec, among whose arguments a --json is the program's.
	ownFlagsParsed bool
	// status is set by a command that got past its input.
	status status
	// lastWords follow the error, if there is one.
	lastWords string
}

func execute(args []string, out, log io.Writer) status {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal kills

	a := &app{out: out, log: log}
	root := &cobra.Command{
		Use:   "mplslab",
		Short: "Measure MPLS recovery on an emulated network",
		Long: `mplslab builds a network of label switching routers, signals LSPs with RSVP-TE,
cuts links, and measures with real packets how long traffic is down and why.

LAB is a built-in lab, a lab file, a topology file, a generator such as ring:8,
or a saved result.
Try: mplslab run cost239

Exit status: 0 done; 1 an expectation failed; 2 bad input; 3 this host cannot
run the lab, or was too noisy; 130 interrupted.`,
		SilenceErrors: true, SilenceUsage: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return applySettings(cmd.Flags()) },
	}
	root.PersistentFlags().BoolVar(&a.json, "json", false, "print one JSON document")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		if strings.HasPrefix(err.Error(), "unknown shorthand flag") {
			return fmt.Errorf("%w; put -- before a name that starts with a dash, or see %s --help", err, cmd.CommandPath())
		}
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	root.AddCommand(a.runCommand(), a.studyCommand(), a.labsCommand(), a.schemesCommand(), a.schemaCommand(), a.decodeCommand(), a.checkCommand(), a.explainCommand(), a.pairsCommand(), a.topoCommand(), a.doctorCommand())
	root.AddCommand(a.upCommand(), a.lsCommand(), a.execCommand(), a.failCommand(), a.repairCommand(), a.captureCommand(), a.downCommand())
	root.AddCommand(a.showCommand(), a.pingCommand(), a.traceCommand(), a.reportCommand(), a.compareCommand())
	root.AddCommand(a.planCommand(), a.coverageCommand())
	root.AddCommand(a.manCommand())
	a.addVersion(root)
	root.SetArgs(args)
	root.SetOut(out)
	root.SetErr(log)

	err := root.ExecuteContext(ctx)
	defer fmt.Fprint(log, a.lastWords)
	if err == nil {
		return a.status
	}
	if a.status == statusInterrupted {
		err = errors.New(strings.Replace(err.Error(), context.Canceled.Error(), "interrupted", 1))
	}
	fmt.Fprintf(log, "mplslab: %v\n", err)
	if end := slices.Index(args, "--"); end >= 0 {
		args = args[:end]
	}
	a.json = a.json || !a.ownFlagsParsed && slices.Contains(args, "--json") // parsing stops at a bad flag
	if a.json && !a.printed {
		_ = show(a, "", failure{result.Format, err.Error()}) // standard error has it already
	}
	if a.status == statusOK {
		return statusBadInput
	}
	return a.status
}

type failure struct {
	Format int    `json:"format"`
	Error  string `json:"error"`
}

// show prints a command's outcome, as text or as its JSON document.
func show[Document any](a *app, text string, document Document) (err error) {
	a.printed = true
	if a.json {
		encoder := json.NewEncoder(a.out)
		encoder.SetIndent("", "  ")
		encoder.SetEscapeHTML(false)
		err = encoder.Encode(document)
	} else if text != "" {
		_, err = io.WriteString(a.out, text)
	}
	if err != nil {
		if a.status == statusOK {
			a.status = statusHost
		}
		return errors.New("cannot print the result: " + err.Error())
	}
	return nil
}
