// Package hint words the cure for a name that a user got wrong.
package hint

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/unicode/norm"
)

// Find returns a name's index among the known ones, or an error that suggests another. An empty name is none.
func Find(what, name string, known []string) (int, error) {
	if i := slices.Index(known, name); i >= 0 && name != "" {
		return i, nil
	}
	named := slices.DeleteFunc(slices.Clone(known), func(k string) bool { return k == "" })
	if len(named) == 0 {
		return 0, fmt.Errorf("unknown %s %q; the lab names none", what, name)
	}
	return 0, fmt.Errorf("unknown %s %q; %s", what, name, Cure(name, named))
}

// Nearest returns the known word that a slip most likely stands for.
func Nearest(word string, known []string) (best string, ok bool) {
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

// Cure is the cure for a word that is not among the known ones.
func Cure(word string, known []string) string {
	composed := norm.NFC.String(word)
	if i := slices.IndexFunc(known, func(k string) bool { return k != word && norm.NFC.String(k) == composed }); i >= 0 {
		return fmt.Sprintf("did you mean %+q? It looks the same as %+q, but its accents are written in another way", known[i], word)
	}
	if best, ok := Nearest(word, known); ok {
		return fmt.Sprintf("did you mean %q?", best)
	}
	return UseOneOf(known)
}

// UseOneOf is the cure that offers all the known words.
func UseOneOf(known []string) string {
	if len(known) == 1 {
		return "use " + List(known)
	}
	return "use one of " + List(known)
}

// List quotes the first words, and counts the rest.
func List(words []string) string {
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
