package lab

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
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
	return &Error{File: p.file, Line: p.line, Cause: fmt.Sprintf(cause, args...), Cure: cure}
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

// nearest returns the known word that a slip most likely stands for.
func nearest(word string, known []string) (best string, ok bool) {
	const longest = 200 // the distance takes quadratic time
	if len(word) > longest {
		return "", false
	}
	word = strings.ToLower(strings.TrimSpace(word))
	length := utf8.RuneCountInString(word)
	// One edit turns any one-letter name into any other, which is no hint.
	limit := min(length-1, max(2, length/3))
	if length <= 3 {
		limit = min(limit, 1)
	}
	for _, k := range known {
		if len(k) > longest {
			continue
		}
		if d := levenshtein.ComputeDistance(word, strings.ToLower(k)); d <= limit {
			best, ok, limit = k, true, d-1
		}
	}
	return best, ok
}

// suggest is the cure for a word that is not among the known ones.
func suggest(word string, known []string) string {
	if best, ok := nearest(word, known); ok {
		return fmt.Sprintf("did you mean %q?", best)
	}
	return useOneOf(known)
}

func useOneOf(known []string) string {
	if len(known) == 1 {
		return "use " + quoteAll(known)
	}
	return "use one of " + quoteAll(known)
}

func quoteAll(words []string) string {
	const most = 20
	quoted := make([]string, min(len(words), most))
	for i := range quoted {
		quoted[i] = strconv.Quote(words[i])
	}
	if len(words) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(words)-most)
	}
	return strings.Join(quoted, ", ")
}
