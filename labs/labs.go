// Package labs holds the built-in labs.
package labs

import (
	"embed"
	"strings"
)

const extension = ".yaml"

//go:embed *.yaml
var files embed.FS

// Names returns the names of the built-in labs, sorted.
func Names() []string {
	entries, _ := files.ReadDir(".") // the root of an embedded tree always reads
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = strings.TrimSuffix(e.Name(), extension)
	}
	return names
}

// Read returns the lab file of a built-in lab, and whether there is one of that name.
func Read(name string) ([]byte, bool) {
	data, err := files.ReadFile(name + extension)
	return data, err == nil
}
