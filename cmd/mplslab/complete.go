package main

import (
	"context"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/cobra"

	"mplslab/controlplane"
	"mplslab/emu"
	"mplslab/emu/result"
)

// completeRunning completes a running lab's name, and then what next offers
// after the arguments that follow it. next may be nil.
func completeRunning(next func(lab result.Running, args []string) []string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) == 0 {
			return offer(labNames(cmd.Context(), false), typed)
		}
		ctx, cancel := context.WithTimeout(cmd.Context(), time.Second)
		defer cancel()
		if n, err := emu.Attach(args[0]); err == nil && next != nil {
			if lab, err := n.Status(ctx); err == nil {
				return offer(next(lab, args[1:]), typed)
			}
		}
		return offer(nil, typed)
	}
}

func labNames(ctx context.Context, deadToo bool) (names []string) {
	labs, _ := emu.List(ctx) // a shell has no use for an error
	for _, lab := range labs {
		if deadToo || lab.State != result.Dead {
			names = append(names, lab.Name)
		}
	}
	return names
}

// offer leaves out the words that cannot be put on a line of cobra's protocol, or that a terminal would obey.
func offer(words []string, typed string) ([]string, cobra.ShellCompDirective) {
	words = slices.DeleteFunc(slices.Clone(words), func(w string) bool {
		return w == "" || !strings.HasPrefix(w, typed) || strings.ContainsFunc(w, unicode.IsControl)
	})
	slices.Sort(words)
	return slices.Compact(words), cobra.ShellCompDirectiveNoFileComp
}

// linkWords completes a link: its name, or one end and then the other.
func linkWords(lab result.Running, args []string) (words []string) {
	for _, link := range lab.Links {
		if len(args) == 0 {
			words = append(words, link.Name, link.Ends[0], link.Ends[1])
		} else if i := slices.Index(link.Ends[:], args[0]); i >= 0 && len(args) == 1 {
			words = append(words, link.Ends[1-i])
		}
	}
	return words
}

// completeSchemes completes the last item of a list with commas.
func completeSchemes(_ *cobra.Command, _ []string, typed string) ([]string, cobra.ShellCompDirective) {
	before := typed[:strings.LastIndex(typed, ",")+1]
	var words []string
	if before == "" {
		words = append(words, "all")
	}
	for _, s := range controlplane.Schemes() {
		if !slices.Contains(strings.Split(before, ","), string(s.Name)) {
			words = append(words, before+string(s.Name))
		}
	}
	return offer(words, typed)
}

func completeFlag(cmd *cobra.Command, flag string, complete cobra.CompletionFunc) {
	_ = cmd.RegisterFlagCompletionFunc(flag, complete) // fails only for a flag that does not exist
}
