// Package suggest helps error messages to name the word that was meant.
package suggest

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Hint returns ` (did you mean "x"?)` for the first of the known words nearest
// to word, or nothing if none is near enough to be a slip of the hand.
func Hint(word string, known []string) string {
	best, limit := "", max(1, (len(word)+2)/3)
	for _, k := range known {
		d := levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(k))
		if d <= limit && d < len(word) {
			best, limit = k, d-1
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf(" (did you mean %q?)", best)
}
