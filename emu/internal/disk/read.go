package disk

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"mplslab/emu/result"
)

// In returns the file that has a directory's result. A journal goes first,
// since it is there only while the run is unfinished, and is never behind.
func In(dir string) (file string, found bool) {
	for _, name := range []string{JournalFile, ResultFile} {
		file = filepath.Join(dir, name)
		if _, err := os.Stat(file); !errors.Is(err, fs.ErrNotExist) {
			return file, true
		}
	}
	return file, false
}

// Text undoes the byte-order mark and the UTF-16 that Windows tools give to JSON.
func Text(data []byte) []byte {
	if text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data); err == nil {
		return text
	}
	return data
}

// TextReader is [Text] for a stream.
func TextReader(r io.Reader) io.Reader {
	return transform.NewReader(r, unicode.BOMOverride(transform.Nop))
}

// CheckFormat refuses what a later release has written.
func CheckFormat(file string, format int) error {
	if format > result.Format {
		return fmt.Errorf("%s: the result has format %d; read it with a later mplslab", file, format)
	}
	return nil
}
