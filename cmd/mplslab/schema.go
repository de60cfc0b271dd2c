package main

import (
	"encoding/json"

	"github.com/spf13/cobra"

	"mplslab/emu/lab"
)

func (a *app) schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use: "schema", Short: "Print the JSON schema of lab files, for editors", Args: argCount(0, 0),
		Example: `  mplslab schema > lab.schema.json

Then start a lab file beside it with:
  # yaml-language-server: $schema=lab.schema.json`,
		RunE: func(*cobra.Command, []string) error { return show(a, lab.Schema(), json.RawMessage(lab.Schema())) },
	}
}
