package disk

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"mplslab/emu/result"
)

// Head is the first line of a journal.
type Head struct {
	Format  int            `json:"format"`
	Source  *result.Source `json:"source,omitempty"`
	Schemes []string       `json:"schemes,omitempty"` // in a comparison
	Capture bool           `json:"capture,omitempty"`
	Shard   *result.Shard  `json:"shard,omitempty"`
	// Parts are the results as they stood before the run: one, or one for each scheme.
	Parts []*result.Result `json:"parts"`
}

// Entry is each later line. It tells of one part's lab coming up, a trial, commands, or the lab's end.
type Entry struct {
	Part    int                `json:"part"`
	Resumed *result.Resumption `json:"resumed,omitempty"`

	Host         *result.Host          `json:"host,omitempty"`
	Setup        result.Millis         `json:"setup_ms,omitempty"`
	Latencies    map[int]result.Millis `json:"latencies_ms,omitempty"`
	Blocks       map[int]float64       `json:"state_blocks,omitempty"`
	Reservations []result.Reservation  `json:"reservations,omitempty"`

	Trial    *result.Trial     `json:"trial,omitempty"`
	Fault    int               `json:"fault,omitempty"`
	Ran      []Ran             `json:"commands,omitempty"`
	Holdings []result.Holding  `json:"holdings,omitempty"`
	Drops    map[string]uint64 `json:"drops,omitempty"`
}

// Ran is one life of the lab's command with an index.
type Ran struct {
	Command int `json:"command"`
	result.CommandRun
}

// Line returns a head or an entry as a journal has it.
func Line[T Head | Entry](v T) ([]byte, error) {
	text, err := json.Marshal(v)
	return append(text, '\n'), err
}

// Add appends a line to a directory's journal, and returns when it is on the disk.
func Add(dir string, line []byte) error {
	path := filepath.Join(dir, JournalFile)
	if err := Append(path, line); err != nil {
		return err
	}
	return Sync(path)
}

// Reserve sets room aside at the end of a journal, so that a disk that is
// full ends the run before a trial, and not after one with nowhere to put it.
func Reserve(dir string, room int64) error {
	path := filepath.Join(dir, JournalFile)
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return Failure(path, err)
	}
	defer f.Close()
	info, err := f.Stat()
	if err != nil {
		return Failure(path, err)
	}
	// Not every file system can, and a run goes on without.
	if err := unix.Fallocate(int(f.Fd()), unix.FALLOC_FL_KEEP_SIZE, info.Size(), room); isFull(err) {
		return Failure(path, err)
	}
	return nil
}

// Journal is a journal that has been read.
type Journal struct {
	Head
	Entries []Entry
	// Length is that of its whole lines. What follows was torn by the end of the writer.
	Length int64
}

// IsJournal tells a journal's text from a result's.
func IsJournal(text []byte) bool {
	var head struct{ Parts []json.RawMessage }
	line, _, _ := bytes.Cut(bytes.TrimSpace(text), []byte("\n"))
	return json.Unmarshal(line, &head) == nil && len(head.Parts) > 0
}

// ParseJournal reads a journal's text. Only its last line may be damaged.
func ParseJournal(file string, text []byte) (*Journal, error) {
	j, number := &Journal{}, 0
	damaged := func(cause error) error {
		return fmt.Errorf("%s:%d: the journal is damaged: %w; delete the lines from this one on to keep the trials before it", file, number, cause)
	}
	for line := range bytes.Lines(text) {
		number++
		switch last := j.Length+int64(len(line)) == int64(len(text)); {
		case len(bytes.TrimSpace(line)) == 0:
		case j.Parts == nil:
			err := json.Unmarshal(line, &j.Head)
			if later := CheckFormat(file, j.Format); later != nil {
				return nil, later
			}
			if err == nil && !j.sound() {
				err = errors.New("it has no lab")
			}
			if err != nil {
				return nil, fmt.Errorf("%s:%d: the start of the journal is damaged: %w; run the lab again with --force", file, number, err)
			}
		default:
			var e Entry
			if err := json.Unmarshal(line, &e); err != nil && last && torn(line) {
				return j, nil
			} else if err != nil {
				return nil, damaged(err)
			}
			if !j.fits(e) {
				return nil, damaged(errors.New("it tells of something that the lab in line 1 does not have"))
			}
			j.Entries = append(j.Entries, e)
		}
		j.Length += int64(len(line))
	}
	if j.Parts == nil {
		return nil, fmt.Errorf("%s: the journal is empty; start again with --force", file)
	}
	return j, nil
}

// torn tells a line that was cut short from one that was written whole, and changed.
func torn(line []byte) bool {
	err := json.NewDecoder(bytes.NewReader(bytes.TrimSpace(line))).Decode(new(json.RawMessage))
	return errors.Is(err, io.ErrUnexpectedEOF) || !bytes.HasSuffix(line, []byte("\n"))
}

func (h Head) sound() bool {
	for _, p := range h.Parts {
		if p == nil || p.Drops == nil || len(p.Commands) != len(h.Parts[0].Commands) {
			return false
		}
	}
	return len(h.Parts) == max(1, len(h.Schemes)) && h.Shard.Check() == nil
}

func (h Head) fits(e Entry) bool {
	within := func(i, n int) bool { return 0 <= i && i < n }
	if !within(e.Part, len(h.Parts)) {
		return false
	}
	p := h.Parts[e.Part]
	ok := e.Trial == nil || within(e.Fault, len(p.Faults))
	for _, ran := range e.Ran {
		ok = ok && within(ran.Command, len(p.Commands))
	}
	for lsp := range e.Latencies {
		ok = ok && within(lsp, len(p.LSPs))
	}
	return ok
}
