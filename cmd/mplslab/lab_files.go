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
)

const (
	toStandardOutput        = "-"
	resultInADir, labInADir = "result.json", "lab.yaml"
)

// labFiles is where plan and tune write the lab that they make, and their result.
type labFiles struct {
	lab, dir string
	force    bool
}

// check refuses before the search what would be refused after it.
func (f labFiles) check(json bool) error {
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
		paths = append(paths, filepath.Join(f.dir, resultInADir), filepath.Join(f.dir, labInADir))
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

// writeResult makes the folder, and puts in it what --json prints.
func writeResult[Document any](ctx context.Context, a *app, f labFiles, document Document) error {
	var encoded bytes.Buffer
	if err := cmp.Or(os.MkdirAll(f.dir, 0o777), show(&app{out: &encoded, json: true}, "", document)); err != nil {
		return a.cannotWrite(f.dir, err)
	}
	return a.writeFile(ctx, filepath.Join(f.dir, resultInADir), encoded.String(), f.force)
}

func (a *app) writeFile(ctx context.Context, path, text string, force bool) error {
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
