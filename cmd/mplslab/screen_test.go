package main

import (
	"os"
	"testing"

	"mplslab/emu/report"
)

func TestTerminalGetsWhatItsEnvironmentAllows(t *testing.T) {
	for _, c := range []struct {
		env             map[string]string
		colour, unicode bool
	}{
		{map[string]string{"LANG": "en_GB.UTF-8"}, true, true},
		{map[string]string{"LANG": "C.utf8", "NO_COLOR": "0"}, false, true},
		{map[string]string{"LANG": "en_GB.UTF-8", "LC_ALL": "C"}, true, false},
		{map[string]string{"LANG": "en_GB.UTF-8", "TERM": "dumb"}, false, false},
	} {
		got := terminalScreen(50, func(name string) string { return c.env[name] })
		if want := (report.Screen{Width: 50, Colour: c.colour, Unicode: c.unicode}); got != want {
			t.Errorf("%v: got %+v", c.env, got)
		}
	}
}

func TestPipeGetsPlainText(t *testing.T) {
	t.Setenv("LANG", "en_GB.UTF-8")
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	defer w.Close()
	if got := (&app{out: w}).screen(); got != (report.Screen{}) {
		t.Errorf("got %+v", got)
	}
}
