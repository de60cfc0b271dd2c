// Package disk is how results are kept: the names of their files, the journal
// of a run that is under way, and writes that leave a whole file or none.
package disk

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
)

// The files of a result's directory, but for those that a recorder streams.
const (
	ResultFile  = "result.json"
	JournalFile = "journal.jsonl"
	PageFile    = "report.html"
	JUnitFile   = "junit.xml"
	TrialsFile  = "trials.csv"

	MeasuresFile     = "study.csv"
	ReplicationsFile = "study-replications.csv"
	ArcsFile         = "study-arcs.csv"
)

// File is a name in a directory, and what it is to hold.
type File struct {
	Name string
	Data []byte
	// Stream, if set, writes what is too large for Data.
	Stream func(io.Writer) error
}

// SourceError is a Stream's failure to read what it copies.
type SourceError struct {
	Path string
	Err  error
}

func (e SourceError) Error() string {
	return fmt.Sprintf("cannot copy %q: %v; mend it, or take it away to go without", e.Path, e.Err)
}

// Document returns a result's file, which is what --json prints.
func Document[Result any](r *Result) (File, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(r)
	return File{Name: ResultFile, Data: text.Bytes()}, err
}

// Replace puts files into a directory, and removes the stale paths. It
// changes nothing until every new file is on the disk, whole.
func Replace(dir string, stale []string, files ...File) error {
	partial := func(f File) string {
		return filepath.Join(dir, filepath.Dir(f.Name), "."+filepath.Base(f.Name)+".partial")
	}
	defer func() {
		for _, f := range files {
			_ = os.Remove(partial(f)) // it has gone if all went well
		}
	}()
	for _, f := range files {
		if err := writeSynced(partial(f), f); errors.As(err, new(SourceError)) {
			return err
		} else if err != nil {
			return Failure(filepath.Join(dir, f.Name), err)
		}
	}
	for _, path := range stale {
		if slices.ContainsFunc(files, func(f File) bool { return filepath.Join(dir, f.Name) == path }) {
			continue
		}
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("cannot replace the earlier result: %w", err)
		}
	}
	for _, f := range files {
		if err := os.Rename(partial(f), filepath.Join(dir, f.Name)); err != nil {
			return Failure(filepath.Join(dir, f.Name), err)
		}
	}
	return Sync(dir)
}

func writeSynced(path string, file File) error {
	if filepath.Dir(file.Name) != "." {
		_ = os.Mkdir(filepath.Dir(path), 0o777) // or else it is there, or the next step says why not
	}
	_ = os.Remove(path) // a killed writer's, which may be a link by now
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	if file.Stream != nil {
		err = file.Stream(f)
	} else {
		_, err = f.Write(file.Data)
	}
	if err == nil {
		err = f.Sync()
	}
	return errors.Join(err, f.Close())
}

// Sync waits until a file or a directory is on the disk.
func Sync(path string) error {
	f, err := os.Open(path)
	if err == nil {
		err = errors.Join(f.Sync(), f.Close())
	}
	if err != nil && !errors.Is(err, syscall.EINVAL) { // some file systems cannot sync a directory
		return Failure(path, err)
	}
	return nil
}

// Append adds to a file all of data or none, and keeps no file open.
func Append(path string, data []byte) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err != nil {
		return Failure(path, err)
	}
	before, err := f.Stat()
	if err == nil {
		if _, err = f.Write(data); err != nil {
			_ = f.Truncate(before.Size()) // or else a resumed run cuts it
		}
	}
	if err = errors.Join(err, f.Close()); err != nil {
		return Failure(path, err)
	}
	return nil
}

// Failure names the file that could not be written, the cause and the cure.
func Failure(path string, err error) error {
	cure := "check the disk and the folder's permissions, or choose another --out"
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		if err = errno; isFull(err) {
			cure = "make room on that disk, or move the folder to another"
		}
	}
	return fmt.Errorf("cannot write %q: %w; %s", path, err, cure)
}

func isFull(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG)
}
