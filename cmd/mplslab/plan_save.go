package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"mplslab/cmd/mplslab/internal/plan"
	"mplslab/controlplane/planner"
	"mplslab/emu/lab"
	"mplslab/emu/report"
)

func (a *app) savePlan(ctx context.Context, f labFiles, l *lab.Lab, p planner.Plan, document *plan.Document) error {
	if f.lab == "" && f.dir == "" {
		return nil
	}
	inDir := filepath.Join(f.dir, labInADir)
	if f.dir != "" {
		if err := writeResult(ctx, a, f, document); err != nil {
			return err
		}
	}
	var routes []lab.PlannedLSP
	for k, r := range p.Routes {
		if len(r.Working) > 0 {
			routes = append(routes, lab.PlannedLSP{LSP: k, Working: r.Working, Recovery: r.Recovery})
		}
	}
	if len(routes) == 0 {
		return errors.New("no LSP can be planned, so there is no lab to write; mplslab plan gives the reason for each")
	}
	text, err := l.Planned(routes)
	if err == nil && f.dir != "" {
		err = a.writeFile(ctx, inDir, text, f.force)
	}
	switch {
	case err != nil:
		return err
	case f.lab == toStandardOutput:
		return show(a, text, document)
	case f.lab != "" && (f.dir == "" || filepath.Clean(f.lab) != inDir):
		if err := a.writeFile(ctx, f.lab, text, f.force); err != nil {
			return err
		}
	}
	written := cmp.Or(f.lab, inDir)
	fmt.Fprintf(a.log, "\nThe plan is in %s. To prove it with packets: mplslab run %s\n", report.Name(written), report.Name(shellWord(written)))
	return nil
}
