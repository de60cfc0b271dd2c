package capture

import (
	"bufio"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"
)

// The files are not read with gopacket's pcapgo, which keeps 8 bits of a link
// type (Linux cooked v2 is 276) and allocates whatever a corrupt length asks for.

// maxFrame is four times libpcap's limit, and bounds what a corrupt length can allocate.
const maxFrame = 1 << 20

// frame is one record of a file. Its data is valid until the next is read.
type frame struct {
	link   linkType
	time   time.Time // zero if the record has none
	data   []byte
	length int // on the wire
}

// container is a file format. next returns io.EOF only between records.
type container interface{ next() (frame, error) }

// source reads exact amounts into one buffer.
type source struct {
	*bufio.Reader
	buffer []byte
}

func newSource(r io.Reader) *source { return &source{Reader: bufio.NewReaderSize(r, 1<<16)} }

// atEnd returns io.EOF if no byte is left.
func (s *source) atEnd() error {
	_, err := s.Peek(1)
	return err
}

// take returns n bytes, which are valid until the next call.
func (s *source) take(n int) ([]byte, error) {
	s.buffer = slices.Grow(s.buffer[:0], n)[:n]
	_, err := io.ReadFull(s, s.buffer)
	return s.buffer, unexpected(err)
}

func unexpected(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func corrupt(format string, args ...any) error {
	return fmt.Errorf("the file is corrupt: "+format+"; capture it again, or copy it again in binary mode", args...)
}

// explain puts the errors of readers into a user's words.
func explain(err error) error {
	_, deflate := errors.AsType[flate.CorruptInputError](err)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("the file is cut short; let the capture or the copy finish")
	case deflate, errors.Is(err, gzip.ErrChecksum), errors.Is(err, gzip.ErrHeader):
		return corrupt("%v", err)
	}
	return err
}

const (
	gzipMagic = "\x1f\x8b"
	unpack    = "unpack it first"
	convert   = "convert it with editcap -F pcapng"
	redirect  = "if a shell's > wrote it, write it again with the capture program's -w"
)

// foreign is the formats that are mistaken for captures.
var foreign = []struct{ magic, what, cure string }{
	{gzipMagic, "gzipped twice", unpack},
	{"PK\x03\x04", "a zip archive", unpack},
	{"BZh", "compressed with bzip2", unpack},
	{"\xfd7zXZ", "compressed with xz", unpack},
	{"\x28\xb5\x2f\xfd", "compressed with zstd", unpack},
	{"\x04\x22\x4d\x18", "compressed with lz4", unpack},
	{"snoop\x00", "a snoop file", convert},
	{"GMBU", "a Network Monitor file", convert},
	{"\xff\xfe", "UTF-16 text", redirect},
	{"\xfe\xff", "UTF-16 text", redirect},
	{"version https://git-lfs", "a Git LFS pointer", "run git lfs pull"},
}

func open(r io.Reader) (container, error) {
	s := newSource(r)
	if head, _ := s.Peek(len(gzipMagic)); string(head) == gzipMagic { // the next Peek meets any error again
		unzipped, err := gzip.NewReader(s)
		if err != nil {
			return nil, explain(err)
		}
		s = newSource(unzipped)
	}
	head, err := s.Peek(pcapHeaderLen)
	if len(head) >= 4 {
		if binary.BigEndian.Uint32(head) == blockSection {
			return &pcapng{source: s}, nil
		}
		if p := newPcap(s, head); p != nil {
			return p, explain(p.readHeader())
		}
	}
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, explain(err)
	case len(head) == 0:
		return nil, errors.New("the file is empty; name a pcap or pcapng file")
	}
	for _, f := range foreign {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return nil, fmt.Errorf("this is not a capture: it is %s; %s", f.what, f.cure)
		}
	}
	return nil, errors.New("this is not a capture; name a pcap or pcapng file, as tcpdump -w and mplslab run --pcap write")
}
