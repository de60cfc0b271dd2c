package lab

import (
	"bytes"
	"compress/bzip2"
	"compress/gzip"
)

const (
	unpackCure      = "unpack it, and name the file that is inside"
	spreadsheetCure = "save the sheet as CSV, and name that file"
	otherFileCure   = "name a lab file or a topology file"
)

// binaryKinds are what a user may name by mistake, told by the bytes at an
// offset and, among zip archives, by a member's name. The first that fits is taken.
var binaryKinds = []struct {
	offset       int
	mark, member string
	what, cure   string
}{
	{0, "PK\x03\x04", "xl/workbook.", "an Excel workbook (xlsx)", spreadsheetCure},
	{0, "PK\x03\x04", "opendocument.spreadsheet", "an OpenDocument spreadsheet (ods)", spreadsheetCure},
	{0, "PK\x03\x04", "word/document.xml", "a Word document", "save it as plain text"},
	{0, "PK\x03\x04", "", "a zip archive", unpackCure},
	{0, "\xd0\xcf\x11\xe0", "", "an old Excel workbook (xls) or other Office document", spreadsheetCure},
	{0, `{\rtf`, "", "rich text (RTF)", "save it as plain text"},
	{0, "\x1f\x8b", "", "compressed twice", unpackCure},
	{4, "1AY&SY", "", "compressed twice", unpackCure},
	{0, "\xfd7zXZ", "", "compressed with xz", unpackCure},
	{0, "\x28\xb5\x2f\xfd", "", "compressed with zstd", unpackCure},
	{0, "7z\xbc\xaf", "", "a 7-Zip archive", unpackCure},
	{0, "Rar!\x1a", "", "a RAR archive", unpackCure},
	{257, "ustar\x00", "", "a tar archive", unpackCure},
	{257, "ustar  \x00", "", "a tar archive", unpackCure},
	{0, "\xd4\xc3\xb2\xa1", "", "a packet capture", "read it with mplslab decode"},
	{0, "\x4d\x3c\xb2\xa1", "", "a packet capture", "read it with mplslab decode"},
	{0, "\xa1\xb2\xc3\xd4", "", "a packet capture", "read it with mplslab decode"},
	{0, "\n\r\r\n", "\x00", "a packet capture", "read it with mplslab decode"},
	{0, "%PDF-", "", "a PDF document", otherFileCure},
	{0, "\x89PNG", "", "a PNG image", otherFileCure},
	{0, "\xff\xd8\xff", "", "a JPEG image", otherFileCure},
	{0, "\x7fELF", "", "a program", otherFileCure},
	{0, "SQLite format 3\x00", "", "an SQLite database", "export its links as CSV"},
}

// unpack opens a gzip or bzip2 file, and refuses other binary files by their kind.
func unpack(file string, data []byte) ([]byte, error) {
	at := place{file: file}
	if bytes.HasPrefix(data, []byte("\x1f\x8b")) {
		packed, err := gzip.NewReader(bytes.NewReader(data))
		if err == nil {
			data, err = readBounded(packed)
		}
		if err != nil {
			return nil, at.error("check it with gzip -t, or name a smaller file", "cannot unpack this gzip file: %v", err)
		}
	} else if bytes.HasPrefix(data, []byte("BZh")) && bytes.HasPrefix(data[min(4, len(data)):], []byte("1AY&SY")) {
		var err error
		if data, err = readBounded(bzip2.NewReader(bytes.NewReader(data))); err != nil {
			return nil, at.error("check it with bzip2 -t, or name a smaller file", "cannot unpack this bzip2 file: %v", err)
		}
	}
	for _, k := range binaryKinds {
		if bytes.HasPrefix(data[min(k.offset, len(data)):], []byte(k.mark)) && bytes.Contains(data, []byte(k.member)) {
			return nil, at.error(k.cure, "this is not a plain text file: it is %s", k.what)
		}
	}
	return data, nil
}
