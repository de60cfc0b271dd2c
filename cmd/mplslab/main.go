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
	root := a.rootCommand()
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
