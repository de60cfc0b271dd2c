package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"mplslab/cmd/mplslab/internal/plan"
	"mplslab/controlplane/planner"
	"mplslab/emu/lab"
	"mplslab/emu/report"
)

const (
	toStandardOutput          = "-"
	planResult, planLabInADir = "result.json", "lab.yaml"
)

// planFiles is where a plan is to be written.
type planFiles struct {
	lab, dir string
	force    bool
}

// check refuses before the search what would be refused after it.
func (f planFiles) check(json bool) error {
	if f.lab == toStandardOutput && json {
		return errors.New("the lab and the JSON cannot both go to standard output; give -w a file")
	}
	var paths []string
	if f.lab != "" && f.lab != toStandardOutput {
		folder := filepath.Dir(f.lab)
		if info, err := os.Stat(folder); (err != nil || !info.IsDir()) && folder != filepath.Clean(f.dir) {
			return fmt.Errorf("cannot write %q, since %q is no folder; make it, or choose another file", f.lab, folder)
		}
		paths = append(paths, f.lab)
	}
	if f.dir != "" {
		if info, err := os.Stat(f.dir); err == nil && !info.IsDir() {
			return fmt.Errorf("%q is a file; give --out a folder, or use -w for the lab alone", f.dir)
		}
		paths = append(paths, filepath.Join(f.dir, planResult), filepath.Join(f.dir, planLabInADir))
	}
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			return fmt.Errorf("%q is a folder; name a file", path)
		} else if err == nil && info.Mode().IsRegular() && !f.force {
			return fmt.Errorf("%q exists; choose another, or add --force to replace it", path)
		}
	}
	return nil
}

func (a *app) savePlan(ctx context.Context, f planFiles, l *lab.Lab, p planner.Plan, document *plan.Document) error {
	if f.lab == "" && f.dir == "" {
		return nil
	}
	inDir := filepath.Join(f.dir, planLabInADir)
	if f.dir != "" {
		var encoded bytes.Buffer
		if err := cmp.Or(os.MkdirAll(f.dir, 0o777), show(&app{out: &encoded, json: true}, "", document)); err != nil {
			return a.cannotWrite(f.dir, err)
		}
		if err := a.writePlanFile(ctx, filepath.Join(f.dir, planResult), encoded.String(), f.force); err != nil {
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
		err = a.writePlanFile(ctx, inDir, text, f.force)
	}
	switch {
	case err != nil:
		return err
	case f.lab == toStandardOutput:
		return show(a, text, document)
	case f.lab != "" && (f.dir == "" || filepath.Clean(f.lab) != inDir):
		if err := a.writePlanFile(ctx, f.lab, text, f.force); err != nil {
			return err
		}
	}
	written := cmp.Or(f.lab, inDir)
	fmt.Fprintf(a.log, "\nThe plan is in %s. To prove it with packets: mplslab run %s\n", report.Name(written), report.Name(shellWord(written)))
	return nil
}

func (a *app) writePlanFile(ctx context.Context, path, text string, force bool) error {
	file, err := createOutput(ctx, path, force)
	if err == nil {
		_, err = io.WriteString(file, text)
		err = cmp.Or(err, file.Close())
	}
	if err != nil {
		return a.cannotWrite(path, err)
	}
	return nil
}

func (a *app) cannotWrite(path string, err error) error {
	a.status = cmp.Or(a.status, statusHost)
	return fmt.Errorf("cannot write %q: %w", path, err)
}
