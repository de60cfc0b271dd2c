package report

import (
	"fmt"
	"hash/crc32"
	"strconv"
	"strings"
	"unicode"

	"github.com/rivo/uniseg"
	"golang.org/x/text/unicode/norm"
)

// Name makes a user's text safe for a terminal: if it is empty, has spaces at
// its ends or holds anything that does not print, it is quoted.
func Name(text string) string {
	if text == "" || strings.TrimSpace(text) != text || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.QuoteToGraphic(text)
	}
	return text
}

// inert spells out the characters that would command a terminal. Names bring
// them in unquoted within reasons, and a saved result may have them anywhere.
func inert(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// In columns of a terminal: the longest name that is shown whole, and what is kept of each end of a longer one.
const longestName, keptEnd = 64, 20

// brief is Name for a part of a lab. A very long name loses its middle, and a
// checksum stands there, so that names which differ only in it still differ.
func brief(text string) string {
	name := Name(text)
	if !norm.NFC.IsNormalString(text) { // it would look like its composed twin, which is another name
		name = strconv.QuoteToASCII(text)
	}
	width := uniseg.StringWidth(name)
	if width <= longestName {
		return name
	}
	var head, tail string
	for at, g := 0, uniseg.NewGraphemes(name); g.Next(); at += g.Width() {
		if at+g.Width() <= keptEnd {
			head += g.Str()
		} else if at >= width-keptEnd {
			tail += g.Str()
		}
	}
	return fmt.Sprintf("%s…%06x…%s", head, crc32.ChecksumIEEE([]byte(text))>>8, tail)
}
