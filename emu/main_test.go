package emu_test

import (
	"flag"
	"testing"
)

// TestMain keeps the example that builds a lab out of a short run, since it cannot skip itself.
func TestMain(m *testing.M) {
	if flag.Parse(); testing.Short() && flag.Lookup("test.skip").Value.String() == "" {
		_ = flag.Set("test.skip", "^Example$") // the flag takes any text
	}
	m.Run()
}
