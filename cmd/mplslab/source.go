package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"mplslab/emu"
	"mplslab/labs"
)

// source is the LAB argument of a command, and the flags that change the lab.
type source struct {
	cmd       *cobra.Command
	overrides []string
	seed      uint64
}

func takeLab(cmd *cobra.Command) *source {
	s := &source{cmd: cmd}
	cmd.Flags().StringArrayVar(&s.overrides, "set", nil, "override a key of the lab, as `key.path=value` (repeatable)")
	cmd.Flags().Uint64Var(&s.seed, "seed", 0, "seed every random choice with `N`, in place of the lab's seed")
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 {
			return fmt.Errorf("%s takes one lab, and got %d; try: %s cost239", cmd.Name(), len(args), cmd.CommandPath())
		}
		return nil
	}
	cmd.ValidArgsFunction = func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return labs.Names(), cobra.ShellCompDirectiveDefault
	}
	return s
}

func (s *source) load(name string) (*emu.Lab, error) { return emu.Load(name, s.allOverrides()...) }

// loadRouters is for a command that knows nothing of relationships, and so would give routes that no AS may take.
func (s *source) loadRouters(name string) (*emu.Lab, error) {
	l, err := s.load(name)
	if err == nil && l.Interdomain != nil {
		return nil, interdomainError{s.cmd.Name()}
	}
	return l, err
}

type interdomainError struct{ command string }

func (e interdomainError) Error() string {
	return e.command + " is for labs of routers and LSPs, and this one is inter-domain; for its routes use mplslab check or mplslab topo"
}

func (s *source) allOverrides() []string {
	if s.cmd.Flags().Changed("seed") {
		return append(s.overrides, fmt.Sprintf("seed=%d", s.seed))
	}
	return s.overrides
}
