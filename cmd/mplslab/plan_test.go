package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

func TestAnInterruptedPlanIsPrintedAndWritten(t *testing.T) {
	file := filepath.Join(t.TempDir(), "planned.yaml")
	cmd := exec.CommandContext(t.Context(), "mplslab", "plan", "plan-small", "--json", "-w", file,
		"--method", "genetic", "--set", "plan={stall_generations: 0, generations: 2000000000}")
	var out bytes.Buffer
	cmd.Stdout = &out
	log := bufio.NewReader(must(cmd.StderrPipe()))
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	if line, _ := log.ReadString('\n'); !strings.Contains(line, "genetic algorithm, ") || !strings.Contains(line, "the best is type I at") {
		t.Errorf("the progress is %q", line)
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	rest := must(io.ReadAll(log))
	if got := exitStatus(cmd.Wait()); got != int(statusInterrupted) {
		t.Errorf("the exit status is %d: %s", got, rest)
	}
	var document struct {
		Type   int
		Search struct{ Stop string }
	}
	if err := json.Unmarshal(out.Bytes(), &document); err != nil || document.Type != 1 || document.Search.Stop != "interrupted" {
		t.Errorf("got %+v and %v", document, err)
	}
	if text := must(os.ReadFile(file)); bytes.Count(text, []byte("standby:")) != 6 {
		t.Errorf("the lab is:\n%s", text)
	}
}
