// Package lazy compiles regular expressions when they are first used. Every router is a copy
// of the program, and would otherwise spend a quarter of its start on the readers' patterns.
package lazy

import (
	"regexp"
	"sync"
)

// Regexp returns a function that gives the compiled expression. It panics then if that is malformed.
func Regexp(expr string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expr) })
}
