package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"mplslab/emu/capture"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

func (a *app) decodeCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "decode CAPTURE",
		Short: "Decode the MPLS, BFD, RSVP and DTIA in a pcap or pcapng file",
		Long: `decode prints a line for each frame that holds MPLS, BFD, RSVP or DTIA: its
number, its time in seconds, its addresses and its contents. CAPTURE may be
gzipped, and - is standard input. A damaged file gives the frames before the
damage, and status 2.`,
		Example: "  mplslab decode link.pcap\n  mplslab decode link.pcapng --json | jq '.packets[] | select(.rsvp)'",
		Args:    argCount(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if args[0] == "-" {
				return a.decode(cmd.Context(), "standard input", cmd.InOrStdin())
			}
			file, err := os.Open(args[0])
			if err != nil {
				return captureError(report.Name(args[0]), err)
			}
			defer file.Close()
			return a.decode(cmd.Context(), report.Name(args[0]), file)
		},
	}
}

func captureError(name string, err error) error {
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%s: cannot read it: %w; name a pcap or pcapng file", name, path.Err)
	}
	return fmt.Errorf("%s: %w", name, err)
}

// decode prints as it reads, and so not by show: a capture may not fit in memory.
func (a *app) decode(ctx context.Context, name string, in io.Reader) error {
	out := &listing{Writer: bufio.NewWriterSize(a.out, 1<<16), json: a.json}
	reader, err := capture.NewReader(pacedReader{ctx, in, out.Writer})
	if err == nil {
		a.printed = true
		err = out.list(reader)
	}
	if err != nil {
		err = captureError(name, err)
	}
	if reader != nil {
		out.end(reader.Summary(), err)
	}
	if unwritten := out.Flush(); unwritten != nil {
		a.status = statusHost
		return errors.New("cannot print the result: " + unwritten.Error())
	}
	if errors.Is(err, context.Canceled) {
		a.status = statusInterrupted
	}
	return err
}

// pacedReader flushes the output before it waits for input, so that a capture
// that is still being made shows at once. It ends if either side is given up.
type pacedReader struct {
	ctx context.Context
	in  io.Reader
	out *bufio.Writer
}

func (r pacedReader) Read(b []byte) (int, error) {
	if err := errors.Join(r.ctx.Err(), r.out.Flush()); err != nil {
		return 0, err
	}
	return r.in.Read(b)
}

// listing is the output of decode. Its Writer keeps an error until Flush.
type listing struct {
	*bufio.Writer
	json bool
}

func (l *listing) list(reader *capture.Reader) error {
	if l.json {
		fmt.Fprintf(l, "{\n  \"format\": %d,\n  \"packets\": [", result.Format)
	}
	for separator := ""; ; separator = "," {
		p, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if !l.json {
			fmt.Fprintln(l, p)
			continue
		}
		entry, err := json.Marshal(p)
		if err != nil {
			return err
		}
		fmt.Fprintf(l, "%s\n    %s", separator, entry)
	}
}

func (l *listing) end(summary capture.Summary, failure error) {
	if !l.json {
		fmt.Fprintln(l, summary)
		return
	}
	counts, _ := json.Marshal(summary) // counts, a date and a string always encode
	fmt.Fprintf(l, "\n  ],\n  \"summary\": %s", counts)
	if failure != nil {
		message, _ := json.Marshal(failure.Error())
		fmt.Fprintf(l, ",\n  \"error\": %s", message)
	}
	fmt.Fprint(l, "\n}\n")
}
