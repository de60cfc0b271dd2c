package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

// exampleScripts returns the shell commands of the manual's CI examples, by service.
func exampleScripts(t *testing.T) map[string][]string {
	t.Helper()
	var github struct {
		Jobs struct {
			Recovery struct{ Steps []struct{ Run string } }
		}
	}
	var gitlab struct {
		Recovery struct{ Script []string }
	}
	decodeExample(t, "github.yml", &github)
	decodeExample(t, "gitlab.yml", &gitlab)
	scripts := map[string][]string{"gitlab": gitlab.Recovery.Script}
	for _, step := range github.Jobs.Recovery.Steps {
		if step.Run != "" {
			scripts["github"] = append(scripts["github"], step.Run)
		}
	}
	return scripts
}

func decodeExample[Shape any](t *testing.T, name string, into *Shape) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("..", "..", "docs", "ci", name))
	if err == nil {
		err = yaml.Unmarshal(text, into)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestCIExamplesGateALab(t *testing.T) {
	if testing.Short() {
		t.Skip("builds real labs")
	}
	const lab = `
topology: {links: [{a: A, b: B}, {a: B, b: C}, {a: A, b: C}]}
bfd: {interval: 30ms, idle_interval: 30ms}
timers: {wait_to_restore: 20ms}
tolerance: 50ms
lsps: [{name: x, from: A, to: C, scheme: path}]
faults: [{link: [A, C]}]
repeat: 3
expect: [{lsp: x, max: LIMIT}]
`
	for service, script := range exampleScripts(t) {
		if len(script) != 2 {
			t.Fatalf("%s has the commands %q", service, script)
		}
		for limit, want := range map[string]int{"5s": 0, "1ms": 1} {
			dir := t.TempDir()
			run := func(command string, want int) {
				cmd := exec.CommandContext(t.Context(), "sh", "-ec", command)
				cmd.Dir = dir
				if out, err := cmd.CombinedOutput(); exitStatus(err) != want {
					t.Fatalf("%s, with a limit of %s: %s: %v\n%s", service, limit, command, err, out)
				}
			}
			if err := os.WriteFile(filepath.Join(dir, "lab.yaml"), []byte(strings.Replace(lab, "LIMIT", limit, 1)), 0o600); err != nil {
				t.Fatal(err)
			}
			run(script[0], want)
			run("test -s results/junit.xml && cp results/result.json baseline.json", 0)
			run(script[1], 0)
		}
	}
}
