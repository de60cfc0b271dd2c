package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"mplslab/emu"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

func (a *app) pingCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "ping NAME LSP",
		Short: "Send MPLS echo requests through an LSP of a running lab",
		Long: `Have an LSP's ingress send MPLS echo requests into it (RFC 8029).
The exit status is 0 if the egress answered every one, and 1 if not.`,
		Example: "  mplslab ping triangle demo -c 10 -s 1500",
	}
	opts := emu.PingOptions{Progress: a.printEcho}
	cmd.Flags().IntVarP(&opts.Count, "count", "c", 5, "send `N` requests")
	cmd.Flags().DurationVarP(&opts.Interval, "interval", "i", 200*time.Millisecond, "the least `TIME` from one request to the next")
	cmd.Flags().IntVarP(&opts.Size, "size", "s", 0, "pad each request's IP packet to `BYTES`")
	a.echoes(cmd, &opts.Timeout, &opts.Standby, func(n *emu.Network, lsp string) (*result.Ping, error) {
		if opts.Count == 0 || opts.Interval == 0 {
			return nil, &emu.InputError{Err: errors.New("--count and --interval must be more than zero")}
		}
		p, err := n.Ping(cmd.Context(), lsp, opts)
		if err == nil && p.Reached < len(p.Echoes) {
			a.status = statusFailed
		}
		return p, err
	})
	return cmd
}

func (a *app) traceCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "trace NAME LSP",
		Short: "Trace an LSP of a running lab, hop by hop",
		Long: `Send MPLS echo requests with a growing TTL (RFC 8029), and show each router's
answer and labels. The exit status is 0 if the egress answered, and 1 if not.`,
		Example: "  mplslab trace triangle demo --standby",
	}
	opts := emu.TraceOptions{Progress: a.printEcho}
	cmd.Flags().IntVarP(&opts.MaxTTL, "max-ttl", "m", 30, "give up after `N` hops")
	a.echoes(cmd, &opts.Timeout, &opts.Standby, func(n *emu.Network, lsp string) (*result.Ping, error) {
		if opts.MaxTTL == 0 {
			return nil, &emu.InputError{Err: errors.New("--max-ttl must be more than zero")}
		}
		p, err := n.Trace(cmd.Context(), lsp, opts)
		if err == nil && p.Reached == 0 {
			a.status = statusFailed
		}
		return p, err
	})
	return cmd
}

// echoes adds what ping and trace have in common.
func (a *app) echoes(cmd *cobra.Command, timeout *time.Duration, standby *bool, send func(n *emu.Network, lsp string) (*result.Ping, error)) {
	cmd.Flags().DurationVarP(timeout, "timeout", "W", 0, "wait `TIME` for each reply (default: 1s more than the LSP's round trip)")
	cmd.Flags().BoolVar(standby, "standby", false, "test the standby LSP, and not the one that has the traffic")
	cmd.ValidArgsFunction = completeRunning(func(running result.Running, args []string) []string {
		if len(args) > 0 {
			return nil
		}
		return running.LSPs
	})
	cmd.RunE = a.attached(func(cmd *cobra.Command, n *emu.Network, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s needs one LSP, which mplslab show lists; use: mplslab %s", cmd.Name(), cmd.Use)
		}
		p, err := send(n, args[0])
		if err = a.blame(err); p == nil {
			return err
		}
		return errors.Join(err, show(a, report.EchoSummary(p), p))
	})
}

func (a *app) printEcho(p *result.Ping) {
	if !a.json {
		fmt.Fprint(a.out, report.LastEcho(p))
	}
}
