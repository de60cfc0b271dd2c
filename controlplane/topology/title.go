package topology

import "strings"

var (
	// The formats whose first words leave no doubt, each at the start of a line.
	opensFormat = opening(`(?i)\A(?:[ \t\r]*\n|#.*\n)*(?:\?SNDlib|(?:META|NODES)\s*\(|NODES[ \t]+\d+\s+label\s|graph\s*\[|Creator[ \t]+"|<\?xml\s|<graphml[\s>])`)
	isNoTitle   = opening(`(?i)\A(?:[#?<{]|(?:META|NODES|LINKS|DEMANDS)\s*\(|graph\b|(?:Creator|Version)\s)`)
	namesLab    = pattern(`(?m)^"?topology"?[ \t]*:`)
)

// withoutTitle blanks a line of prose above a file whose format has no place for one.
func withoutTitle(text string) (rest, title string) {
	start := strings.TrimLeft(text, " \t\r\n")
	title, rest, _ = strings.Cut(start, "\n")
	if isNoTitle(start) || !opensFormat(rest) || namesLab(text) {
		return text, ""
	}
	// The lines keep their numbers.
	return text[:len(text)-len(start)] + "\n" + rest, strings.TrimSpace(title)
}
