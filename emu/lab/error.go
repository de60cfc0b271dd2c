package lab

import (
	"fmt"
	"strconv"
	"strings"
)

// Error is one fault in a lab. [Load] joins several with [errors.Join].
type Error struct {
	File        string // or the --set argument that is at fault
	Line        int    // 0 if the fault is in no one line
	Cause, Cure string
}

// Error returns "file:line: cause; cure".
func (e *Error) Error() string {
	text := place{e.File, e.Line}.String() + ": " + e.Cause
	if e.Cure != "" {
		text += "; " + e.Cure
	}
	return text
}

// place is where a value was written.
type place struct {
	file string
	line int
}

func (p place) String() string {
	if p.line == 0 {
		return p.file
	}
	return p.file + ":" + strconv.Itoa(p.line)
}

func (p place) error(cure, cause string, args ...any) *Error {
	return &Error{File: p.file, Line: p.line, Cause: abridge(fmt.Sprintf(cause, args...)), Cure: cure}
}

// abridge leaves out the middle of a message that quotes pages of a user's text.
func abridge(text string) string {
	const kept = 300 // bytes at each end
	if len(text) <= 3*kept {
		return text
	}
	return strings.ToValidUTF8(text[:kept]+" ... "+text[len(text)-kept:], "")
}

// wrap places another package's error, and gives it the cure if it has none
// of its own. Punctuation inside quoted user text does not part the two.
func (p place) wrap(err error, cure string) *Error {
	text := err.Error()
	for i := 0; i < len(text); i++ {
		if strings.HasPrefix(text[i:], "; ") {
			return p.error(text[i+2:], "%s", text[:i])
		}
		if strings.HasPrefix(text[i:], " (did you mean ") && strings.HasSuffix(text, "?)") {
			return p.error(text[i+2:len(text)-1], "%s", text[:i])
		}
		if quoted, err := strconv.QuotedPrefix(text[i:]); err == nil && text[i] == '"' {
			i += len(quoted) - 1
		}
	}
	return p.error(cure, "%s", text)
}
