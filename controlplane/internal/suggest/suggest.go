// Package suggest helps error messages to name the word that was meant.
package suggest

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Hint returns ` (did you mean "x"?)` for the first of the known words nearest
// to word, or nothing if none is near enough to be a slip of the hand.
func Hint(word string, known []string) string {
	letters := utf8.RuneCountInString(word)
	best, limit := "", max(1, (letters+2)/3)
	for _, k := range known {
		d := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(k))
		if d <= limit && d < letters {
			best, limit = k, d-1
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf(" (did you mean %q?)", best)
}
