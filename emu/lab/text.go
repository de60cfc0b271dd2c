package lab

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// readFile's error is only the reason, for the caller to place.
func readFile(path string) ([]byte, error) {
	var data []byte
	f, err := os.Open(path)
	if err == nil {
		defer f.Close()
		data, err = readBounded(f)
	}
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		return nil, pathErr.Err
	}
	return data, err
}

var errTooLarge = fmt.Errorf("it is larger than %d MiB", maxFileBytes>>20)

func readBounded(from io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(from, maxFileBytes+1))
	if len(data) > maxFileBytes {
		return data, errTooLarge
	}
	return data, err
}

// wideEncoding tells UTF-16 and UTF-32 by their byte-order marks, or by the
// zero bytes of a first character that is ASCII.
func wideEncoding(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"), len(data) > 1 && data[0] != 0 && data[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case len(data) > 1 && data[0] == 0 && data[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// decode turns a lab or topology file into UTF-8 with plain line ends.
func (r *reader) decode(file string, data []byte) (string, error) {
	data, err := unpack(file, data)
	if err != nil {
		return "", err
	}
	if wide := wideEncoding(data); wide != nil {
		data, err = wide.NewDecoder().Bytes(data)
		// The decoder puts this in place of what it cannot read.
		if i := bytes.IndexRune(data, utf8.RuneError); i >= 0 && bytes.IndexByte(data, 0) < 0 {
			return "", place{file, 1 + bytes.Count(data[:i], []byte("\n"))}.error("save the file as UTF-8", "the file starts as UTF-16 or UTF-32, and is damaged or cut short here")
		}
	}
	if err != nil || bytes.IndexByte(data, 0) >= 0 {
		return "", place{file: file}.error("name a lab file or a topology file, saved as UTF-8", "this is not a text file: it holds zero bytes")
	}
	// DOS programs end a file with Ctrl-Z.
	text := lineEnds.Replace(strings.TrimSuffix(strings.TrimPrefix(string(data), "\ufeff"), "\x1a"))
	if countMarks(text) > maxFileMarks {
		return "", place{file: file}.error("leave out what is not the network or its demands", "the file has more than %d commas, colons, brackets and list dashes", maxFileMarks)
	}
	if utf8.ValidString(text) {
		return text, nil
	}
	r.note("%q is not all UTF-8, and the rest is read as Latin-1 (Windows-1252); save it as UTF-8 if names look wrong.", filepath.Base(file))
	return fromLatin1(file, text)
}

// fromLatin1 keeps what is valid UTF-8, since a file that has been through two
// editors can hold both.
func fromLatin1(file, text string) (string, error) {
	var out strings.Builder
	for i := 0; i < len(text); {
		c, size := utf8.DecodeRuneInString(text[i:])
		if c == utf8.RuneError && size == 1 {
			if c = charmap.Windows1252.DecodeByte(text[i]); c == utf8.RuneError {
				at := place{file, 1 + strings.Count(text[:i], "\n")}
				return "", at.error("save the file as UTF-8", "the byte %#x is neither UTF-8 nor Latin-1", text[i])
			}
		}
		out.WriteRune(c)
		i += size
	}
	return out.String(), nil
}
