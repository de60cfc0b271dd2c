package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"mplslab/emu"
	"mplslab/emu/result"
)

type captureFlags struct {
	file     string
	force    bool
	count    int
	duration time.Duration
}

func (a *app) captureCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "capture NAME (A B | LINK | HOST)",
		Short: "Capture a link of a running lab, to a file or a pipe",
		Example: `  mplslab capture triangle A C | wireshark -k -i -
  mplslab capture triangle A C -w a-c.pcap --duration 5s`,
		ValidArgsFunction: completeRunning(func(lab result.Running, args []string) []string {
			if len(args) == 0 {
				return append(linkWords(lab, args), lab.Hosts...)
			}
			return linkWords(lab, args)
		}),
	}
	var flags captureFlags
	cmd.Flags().StringVarP(&flags.file, "write", "w", "-", "write the pcap to `FILE`, or with - to standard output")
	cmd.Flags().BoolVar(&flags.force, "force", false, "replace FILE")
	cmd.Flags().IntVarP(&flags.count, "count", "c", 0, "stop after `N` frames")
	cmd.Flags().DurationVar(&flags.duration, "duration", 0, "stop after a `TIME`, such as 5s")
	cmd.RunE = a.attached(func(cmd *cobra.Command, n *emu.Network, link []string) error {
		if err := a.checkCapture(flags); err != nil {
			return err
		}
		capture, err := n.Capture(cmd.Context(), link...)
		if err != nil {
			return a.blame(err)
		}
		defer capture.Close()
		if flags.duration > 0 {
			defer time.AfterFunc(flags.duration, capture.Stop).Stop()
		}
		if flags.file == "-" {
			return a.save(capture, a.out, flags.count)
		}
		file, err := createOutput(cmd.Context(), flags.file, flags.force)
		if errors.Is(err, context.Canceled) {
			return a.blame(err)
		} else if err != nil {
			return err
		}
		return errors.Join(a.save(capture, file, flags.count), a.blame(file.Close()))
	})
	return cmd
}

func (a *app) checkCapture(flags captureFlags) error {
	out, isFile := a.out.(*os.File)
	switch {
	case flags.count < 0 || flags.duration < 0:
		return errors.New("--count and --duration cannot be negative")
	case flags.file != "-":
	case a.json:
		return errors.New("standard output cannot take both the capture and --json; add -w FILE")
	case isFile && term.IsTerminal(int(out.Fd())):
		return errors.New("a capture is not text; add -w FILE, or pipe it: | wireshark -k -i -")
	}
	return nil
}

// save ends well on Ctrl-C and when the reader leaves, which is how most captures end.
func (a *app) save(capture *emu.Capture, to io.Writer, count int) error {
	signal.Ignore(syscall.SIGPIPE)
	ctx, cancel := untilReaderLeaves(context.Background(), to)
	defer cancel()
	defer context.AfterFunc(ctx, capture.Stop)()
	done, err := capture.Save(to, count)
	if err != nil && !errors.Is(err, syscall.EPIPE) {
		return a.blame(fmt.Errorf("cannot write the capture: %w", err))
	}
	fmt.Fprintf(a.log, "frames captured: %d; dropped because the reader was slow: %d\n", done.Frames, done.Dropped)
	return show(a, "", struct {
		Format int `json:"format"`
		emu.Captured
	}{result.Format, done})
}
