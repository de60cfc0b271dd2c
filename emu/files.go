package emu

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"mplslab/emu/internal/disk"
	"mplslab/emu/report"
)

// reports makes every file that is derived from a result.
func (s *Saved) reports() (files []disk.File, err error) {
	add := func(name string, write func(io.Writer) error) {
		var b bytes.Buffer
		if failed := write(&b); failed != nil {
			err = errors.Join(err, fmt.Errorf("cannot make %s: %w", name, failed))
			return
		}
		files = append(files, disk.File{Name: name, Data: b.Bytes()})
	}
	if r := s.Run; r != nil {
		add(disk.PageFile, func(w io.Writer) error { return report.HTML(w, r) })
		add(disk.TrialsFile, func(w io.Writer) error { return report.CSV(w, r) })
		add(disk.JUnitFile, func(w io.Writer) error { return report.JUnit(w, r) })
		return files, err
	}
	r := s.Study
	add(disk.PageFile, func(w io.Writer) error { return report.StudyHTML(w, r) })
	add(disk.JUnitFile, func(w io.Writer) error { return report.StudyJUnit(w, r) })
	return append(files,
		disk.File{Name: disk.MeasuresFile, Data: r.MeasuresCSV()},
		disk.File{Name: disk.ReplicationsFile, Data: r.ReplicationsCSV()},
		disk.File{Name: disk.ArcsFile, Data: r.ArcsCSV()},
	), err
}

// guardedReports is for a result from the disk, whose parts may no longer agree.
func (s *Saved) guardedReports() (files []disk.File, err error) {
	defer func() {
		if recover() != nil {
			files, err = nil, edited(s.File)
		}
	}()
	return s.reports()
}

// WriteReports writes the result's report.html, CSV and junit.xml into a directory, and
// returns their paths. It replaces files only if overwrite is set, and then all or none.
func (s *Saved) WriteReports(dir string, overwrite bool) (paths []string, err error) {
	files, err := s.guardedReports()
	if err != nil {
		return nil, &InputError{err}
	}
	out, err := openOutput(dir)
	if err != nil {
		return nil, &InputError{err}
	}
	defer func() { out.release(err == nil) }()
	for _, f := range files {
		path := filepath.Join(dir, f.Name)
		if _, err := os.Lstat(path); err == nil && !overwrite {
			return nil, &InputError{fmt.Errorf("%q exists; choose another --out, or add --force to replace it", path)}
		}
		paths = append(paths, path)
	}
	if err := disk.Replace(dir, nil, files...); err != nil {
		return nil, err
	}
	return paths, nil
}
