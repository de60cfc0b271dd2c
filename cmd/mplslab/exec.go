package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"syscall"

	"github.com/spf13/cobra"

	"mplslab/emu"
	"mplslab/emu/result"
)

// The statuses that a shell gives a program that it cannot start.
const (
	statusCannotRun status = 126
	statusNotFound  status = 127
)

func (a *app) execCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "exec NAME NODE -- CMD [ARG]...",
		Short: "Run a program in a host or a node of a running lab",
		Long: `Run a program in the network namespace of a host or a router. No shell reads its
arguments. It has your files, environment, directory and streams, and its exit
status is this command's: 126 or 127 if it cannot be started.`,
		Example: `  mplslab exec office h1 -- ping -c 3 198.51.100.130
  mplslab exec office h1 -- bash`,
	}
	cmd.Flags().SetInterspersed(false) // later flags are the program's
	nodes := completeRunning(func(lab result.Running, _ []string) []string { return slices.Concat(lab.Hosts, lab.Nodes) })
	cmd.ValidArgsFunction = func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) >= 2 {
			return nil, cobra.ShellCompDirectiveDefault
		}
		return nodes(cmd, args, typed)
	}
	cmd.RunE = a.attached(func(cmd *cobra.Command, n *emu.Network, args []string) error {
		a.ownFlagsParsed = true
		if len(args) > 1 && args[1] == "--" {
			args = slices.Delete(args, 1, 2)
		}
		if len(args) < 2 || args[0] == "--" {
			return fmt.Errorf("exec needs a host or a router, and a program; use: mplslab %s", cmd.Use)
		}
		// Signals are the program's to act on.
		ended, err := runProgram(context.WithoutCancel(cmd.Context()), n, emu.Command{
			In: args[0], Args: args[1:], Stdin: os.Stdin, Stdout: a.out, Stderr: a.log,
		})
		switch {
		case err == nil:
			a.status = status(ended)
		case errors.Is(err, exec.ErrNotFound):
			a.status = statusNotFound
		case errors.As(err, new(*emu.StartError)):
			a.status = statusCannotRun
		default:
			return a.blame(err)
		}
		return err
	})
	return cmd
}

func runProgram(ctx context.Context, n *emu.Network, c emu.Command) (int, error) {
	signals := make(chan os.Signal, 16)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT,
		syscall.SIGUSR1, syscall.SIGUSR2, syscall.SIGWINCH, syscall.SIGTSTP, syscall.SIGCONT)
	defer signal.Stop(signals)
	t, err := openTerminal(&c)
	if err != nil {
		return 0, err
	}
	defer t.close()
	p, err := n.Start(ctx, c)
	if err != nil {
		return 0, err
	}
	t.relay()
	go func() {
		for s := range signals {
			forward(s.(syscall.Signal), p, t)
		}
	}()
	return p.Wait()
}

// forward ignores failures, since Wait reports a lab that has ended.
func forward(s syscall.Signal, p *emu.Process, t *terminal) {
	switch {
	case s == syscall.SIGWINCH && t != nil:
		t.resize()
	case s == syscall.SIGTSTP: // which the kernel discards for a process group that has no parent in its session
		_ = p.Signal(syscall.SIGSTOP)
		_ = syscall.Kill(os.Getpid(), syscall.SIGSTOP)
	default:
		_ = p.Signal(s)
	}
}
