// Package sheet makes the cells of CSV files.
package sheet

import (
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Text keeps a spreadsheet from taking a name for a formula, by an apostrophe
// in front. One that has an apostrophe there gets another, so that it can be undone.
func Text(name string) string {
	name = strings.ReplaceAll(name, "\x00", "␀") // many readers end a cell at a NUL, or refuse the file
	first, _ := utf8.DecodeRuneInString(name)
	// Spreadsheets may skip blanks before a formula, and take the full-width signs for the plain ones.
	if strings.ContainsRune("=+-@＝＋－＠'", first) || unicode.IsSpace(first) || !unicode.IsGraphic(first) {
		return "'" + name
	}
	return name
}

// Number has no exponent, and is empty for NaN.
func Number[T ~float64](n T) string {
	if math.IsNaN(float64(n)) {
		return ""
	}
	return strconv.FormatFloat(float64(n), 'f', -1, 64)
}

// Optional is empty for nil.
func Optional[T ~float64](n *T) string {
	if n == nil {
		return ""
	}
	return Number(*n)
}
