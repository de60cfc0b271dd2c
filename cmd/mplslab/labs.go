package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"go.yaml.in/yaml/v3"

	"mplslab/emu/result"
	"mplslab/labs"
)

type labList struct {
	Format int       `json:"format"`
	Labs   []builtIn `json:"labs"`
}

type builtIn struct {
	Name        string `json:"name"`
	Description string `json:"description"`
	File        string `json:"file,omitempty"`
}

func (a *app) labsCommand() *cobra.Command {
	return &cobra.Command{
		Use:       "labs [NAME]",
		Short:     "List the built-in labs, or print one as a file to edit",
		Example:   "  mplslab labs\n  mplslab labs triangle > my-lab.yaml",
		Args:      argCount(0, 1),
		ValidArgs: labs.Names(),
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 1 {
				b, err := readBuiltIn(args[0])
				if err != nil {
					return err
				}
				return show(a, b.File, labList{result.Format, []builtIn{b}})
			}
			list, text := labList{Format: result.Format}, ""
			width := len(slices.MaxFunc(labs.Names(), func(a, b string) int { return len(a) - len(b) }))
			for _, name := range labs.Names() {
				b, err := readBuiltIn(name)
				if err != nil {
					return err
				}
				b.File = ""
				list.Labs, text = append(list.Labs, b), text+fmt.Sprintf("%-*s  %s\n", width, b.Name, b.Description)
			}
			return show(a, text, list)
		},
	}
}

// readBuiltIn does not use emu.Load, which would prefer a file of the same name.
func readBuiltIn(name string) (builtIn, error) {
	file, ok := labs.Read(name)
	if !ok {
		return builtIn{}, fmt.Errorf("there is no built-in lab %q; there are %s", name, strings.Join(labs.Names(), ", "))
	}
	var head struct{ Description string }
	err := yaml.Unmarshal(file, &head)
	return builtIn{name, head.Description, string(file)}, err
}
