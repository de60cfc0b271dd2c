package main

import "github.com/spf13/cobra"

func (a *app) coverageCommand() *cobra.Command { return &cobra.Command{Use: "coverage LAB", Hidden: true} }
