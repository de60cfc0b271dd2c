package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"mplslab/emu/result"
	"mplslab/internal/build"
)

type versionDocument struct {
	Format int `json:"format"`
	build.Info
}

// addVersion adds the command and the flag. Cobra's own flag would ignore --json.
func (a *app) addVersion(root *cobra.Command) {
	run := func(*cobra.Command, []string) error {
		info := build.Read()
		return show(a, versionText(info), versionDocument{result.Format, info})
	}
	root.AddCommand(&cobra.Command{
		Use: "version", Short: "Print the version, the commit and the platform", Args: argCount(0, 0), RunE: run,
		Example: "  mplslab version",
	})
	asked := root.Flags().Bool("version", false, "print the version, the commit and the platform")
	root.RunE = func(cmd *cobra.Command, args []string) error {
		if *asked {
			return run(cmd, args)
		}
		return cmd.Help()
	}
}

func versionText(info build.Info) string {
	commit, tree := "unknown: the build recorded none", "unknown"
	if info.Commit != "" {
		commit = info.Commit + ", " + info.Committed.Format(time.RFC3339)
	}
	if info.Modified != nil {
		tree = map[bool]string{false: "clean", true: "modified"}[*info.Modified]
	}
	return fmt.Sprintf("mplslab %s\ncommit    %s\ntree      %s\ngo        %s\nplatform  %s\n", info.Version, commit, tree, info.GoVersion, info.Platform)
}
