package record

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"mplslab/emu/internal/disk"
)

// Opening is how a lab takes over its directory. With the zero value it
// replaces what is there, and keeps no journal.
type Opening struct {
	// Head is the first line of a new journal.
	Head []byte
	// Continues is whether earlier labs of the same run have written there.
	Continues bool
	// Mend is set for the first lab of a resumed run.
	Mend *Mend
	// Part is the lab's place in the journal.
	Part int
}

// Mend says how much of a stopped run's files is sound.
type Mend struct {
	Journal int64 // bytes
	Trials  int
}

// Begin takes over the directory. Until then a Recorder writes nothing, so a lab that fails to start costs nothing.
func (r *Recorder) Begin(o Opening) (err error) {
	switch {
	case r.dir == "":
		return nil
	case o.Mend != nil:
		err = o.Mend.apply(r.dir)
	case o.Head != nil:
		err = disk.Replace(r.dir, Earlier(r.dir), disk.File{Name: disk.JournalFile, Data: o.Head})
	case !o.Continues:
		err = disk.Replace(r.dir, Earlier(r.dir))
	}
	r.writing, r.part = err == nil, o.Part
	r.journals = r.writing && (o.Head != nil || o.Continues)
	return err
}

// Keep adds to the journal, if there is one. It waits for the disk, so it must not be called within a trial.
func (r *Recorder) Keep(e disk.Entry) error {
	if !r.journals {
		return nil
	}
	e.Part = r.part
	line, err := disk.Line(e)
	if err != nil {
		return err
	}
	r.longest = max(r.longest, len(line))
	return disk.Add(r.dir, line)
}

// Reserve makes sure of the journal's room for a trial.
func (r *Recorder) Reserve() error {
	if !r.journals {
		return nil
	}
	const least, forEachLSP, most = 128 << 10, 4 << 10, 16 << 20
	return disk.Reserve(r.dir, int64(max(2*r.longest, min(most, least+forEachLSP*len(r.lab.LSPs)))))
}

// apply cuts off what a killed run left half written, and the events of a trial whose number will be used again.
func (m Mend) apply(dir string) error {
	journal := filepath.Join(dir, disk.JournalFile)
	err := errors.Join(
		cut(journal, func(*bufio.Reader) int64 { return m.Journal }), endLine(journal),
		cut(filepath.Join(dir, eventsFile), m.wholeEvents),
	)
	for _, path := range matching(filepath.Join(dir, captureDir), capturePattern) {
		err = errors.Join(err, cut(path, wholeFrames))
	}
	return err
}

func cut(path string, sound func(*bufio.Reader) int64) error {
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil {
		err = errors.Join(f.Truncate(sound(bufio.NewReader(f))), f.Close())
	}
	if err != nil {
		return disk.Failure(path, err)
	}
	return nil
}

// endLine completes a last line that lacks only its end.
func endLine(path string) error {
	text, err := os.ReadFile(path)
	if err != nil || len(text) == 0 || text[len(text)-1] == '\n' {
		return err
	}
	return disk.Append(path, []byte("\n"))
}

func (m Mend) wholeEvents(file *bufio.Reader) (length int64) {
	for {
		var e struct{ Trial int }
		line, err := file.ReadBytes('\n')
		if err != nil || json.Unmarshal(line, &e) == nil && e.Trial > m.Trials {
			return length
		}
		length += int64(len(line))
	}
}

func wholeFrames(file *bufio.Reader) int64 {
	const fileHeader, frameHeader, lengthAt = 24, 16, 8
	if _, err := file.Discard(fileHeader); err != nil {
		return 0
	}
	for length, header := int64(fileHeader), make([]byte, frameHeader); ; {
		if _, err := io.ReadFull(file, header); err != nil {
			return length
		}
		n, err := file.Discard(int(binary.LittleEndian.Uint32(header[lengthAt:])))
		if err != nil {
			return length
		}
		length += frameHeader + int64(n)
	}
}
