package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"mplslab/emu"
)

// attached makes the RunE of a command whose first argument names a running lab. It passes on the others.
func (a *app) attached(run func(cmd *cobra.Command, n *emu.Network, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return errNoName(cmd)
		}
		n, err := emu.Attach(args[0])
		if err != nil {
			return a.blame(err)
		}
		return run(cmd, n, args[1:])
	}
}

func errNoName(cmd *cobra.Command) error {
	return fmt.Errorf("%s needs the name of a running lab, which mplslab ls lists; use: mplslab %s", cmd.Name(), cmd.Use)
}

// blame sets the exit status for an error of package emu, and returns the error.
func (a *app) blame(err error) error {
	switch {
	case err == nil, errors.As(err, new(*emu.InputError)):
	case errors.Is(err, context.Canceled):
		a.status = statusInterrupted
	default:
		a.status = statusHost
	}
	return err
}
