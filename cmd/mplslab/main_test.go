package main

import (
	"errors"
	"os"
	"os/exec"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts this binary on the PATH, as mplslab.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"mplslab": main}) }

func TestCommands(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// "take-down NAME" removes a lab when the script ends, even if it fails.
			"take-down": func(ts *testscript.TestScript, _ bool, args []string) {
				down := exec.Command("mplslab", "down", args[0])
				down.Env = []string{"MPLSLAB_STATE_DIR=" + ts.Getenv("MPLSLAB_STATE_DIR")}
				ts.Defer(func() { _ = down.Run() }) // fails if the script has done it
			},
			// "status N ARGS..." runs mplslab, which must exit with N.
			"status": func(ts *testscript.TestScript, _ bool, args []string) {
				if got := strconv.Itoa(exitStatus(ts.Exec("mplslab", args[1:]...))); got != args[0] {
					ts.Fatalf("the exit status is %s, want %s", got, args[0])
				}
			},
		},
		Setup: func(env *testscript.Env) error {
			env.Setenv("XDG_CONFIG_HOME", env.WorkDir+string(os.PathSeparator)+"config")
			return nil
		},
	})
}

func exitStatus(err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	}
	if err != nil {
		return -1
	}
	return 0
}
