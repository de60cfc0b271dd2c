package lab

import (
	"encoding/json"
	"sort"
	"strconv"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"

	"mplslab/internal/lazy"
)

var (
	yamlMessage   = lazy.Regexp(`(?s)^yaml: (?:line (\d+): )?(.*)$`)
	unknownAnchor = lazy.Regexp(`^unknown anchor '(.*)' referenced`)
	tabIndent     = lazy.Regexp(`(?m)^ *\t`)
	noBreakSpace  = lazy.Regexp(`(?m)^ *(?:-|[^#\n]*:)?\x{a0}`)
	titleLine     = lazy.Regexp(`\A(?:[ \t]*(?:#.*)?\n)*([\pL\d][^:\n]*)\n(?:[^:\n{]*\n)*(?:\{|\w+:)`)
	curlyQuote    = lazy.Regexp(`(?m)(?:^|[:,\[{-])[ \t]*[“„‘]`)
	foreignStart  = lazy.Regexp(`(?m)^ *(?:(//)|[–—•] )`)
	jsonEscape    = lazy.Regexp(`\\\\|\\u[dD][89abAB]..\\u[dD][c-fC-F]..`)
)

// searchedBytes is how much of a file is searched for the cause of a syntax error.
const searchedBytes = 1 << 20

// syntaxError finds the line that the YAML parser leaves out or misplaces: it
// counts some from 0, and for bad indentation gives the start of the block.
func (b *treeBuilder) syntaxError(err error) error {
	cause, line := err.Error(), 0
	if parts := yamlMessage().FindStringSubmatch(cause); parts != nil {
		cause = parts[2]
		line, _ = strconv.Atoi(parts[1]) // 0 if there is none
	}
	says := func(text string) bool { return strings.Contains(cause, text) }
	lineOf := func(offset int) int { return 1 + strings.Count(b.source[:max(offset, 0)], "\n") }
	cure := "check the brackets and quotes from here on, and quote text that holds punctuation"
	// The searches are slow, and whatever damages a file's spaces or quotes does so near its start too.
	head := b.source[:min(len(b.source), searchedBytes)]
	tab, noBreak := tabIndent().FindStringIndex(head), noBreakSpace().FindStringIndex(head)
	title, curly := titleLine().FindStringSubmatchIndex(head), curlyQuote().FindStringIndex(head)
	foreign := foreignStart().FindStringSubmatchIndex(head)
	switch anchor := unknownAnchor().FindStringSubmatch(cause); {
	case says("exceeded max depth"):
		return tooDeep(b.at(max(line, 1)))
	case title != nil:
		return b.at(lineOf(title[2])).error("start it with # to make it a comment", "the line %.40q is a title, or a key with no colon", b.source[title[2]:title[3]])
	case anchor != nil:
		line, cure = lineOf(strings.Index(b.source, "*"+anchor[1])), "define the anchor further up, or quote text that starts with *"
	case says("control characters"):
		line = lineOf(strings.IndexFunc(b.source, func(c rune) bool { return unicode.IsControl(c) && c != '\n' && c != '\t' }))
		cure = "remove the character"
	case tab != nil && (says("tab") || says("cannot start any token")):
		line, cure = lineOf(tab[0]), "indent with spaces, not tabs"
	case strings.HasPrefix(strings.TrimSpace(b.source), "```"):
		line, cure = lineOf(strings.Index(b.source, "```")), "remove the Markdown fences (```)"
	case noBreak != nil:
		line, cure = lineOf(noBreak[0]), "replace the no-break space on this line with a plain one"
	case foreign != nil && foreign[2] >= 0:
		line, cure = lineOf(foreign[0]), "start a comment with #, not //"
	case foreign != nil:
		line, cure = lineOf(foreign[0]), "start a list's item with a plain hyphen, not a dash or a bullet"
	case curly != nil && lineOf(curly[0]) >= line-1 && lineOf(curly[0]) <= line+1:
		line, cure = lineOf(curly[0]), `replace the typographic quotes on this line with plain ones (")`
	case says("expected key"), says("expected '-' indicator"), says("expected <document start>"):
		line = firstBadLine(b.source, cause, line+1)
		cure = "line it up with the keys or items beside it, and put quotes round all of a value or none of it"
	case says("expected ',' or"), says("expected node content"):
		line++
	case says("mapping values are not allowed"):
		cure = "check the indentation and the colon on the line before, and quote text that holds a colon"
	}
	return b.at(max(line, 1)).error(cure, "this is not valid YAML: %s", cause)
}

// firstBadLine returns how many lines it takes to bring the error about.
func firstBadLine(source, cause string, fallback int) int {
	if len(source) > searchedBytes {
		return fallback
	}
	lines := strings.SplitAfter(source, "\n")
	n := sort.Search(len(lines), func(i int) bool {
		err := yaml.Unmarshal([]byte(strings.Join(lines[:i+1], "")), new(yaml.Node))
		return err != nil && strings.HasSuffix(err.Error(), cause)
	})
	if n == len(lines) {
		return fallback
	}
	return n + 1
}

// joinSurrogates mends the one thing in JSON that the YAML parser refuses: a
// character escaped as two halves.
func joinSurrogates(source string) string {
	if !strings.Contains(source, `\u`) || !json.Valid([]byte(source)) {
		return source
	}
	return jsonEscape().ReplaceAllStringFunc(source, func(escape string) string {
		var joined string
		if escape == `\\` || json.Unmarshal([]byte(`"`+escape+`"`), &joined) != nil {
			return escape
		}
		return joined
	})
}
