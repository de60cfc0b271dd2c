package main

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"mplslab/emu/result"
)

// limited runs a ring of eight routers after a shell command, in a user namespace of its own.
func limited(t *testing.T, limit string, want int, flags ...string) *running {
	t.Helper()
	r := command(t, append([]string{"run", "ring:8", "--set", "faults=[]", "--set", "lsps=[]"}, flags...)...)
	r.Path, r.Args = "/bin/sh", append([]string{"sh", "-c", limit + ` && exec "$@"`, "sh"}, r.Args...)
	r.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}},
	}
	r.start().end(want)
	return r
}

// A lab that is refused must really fail, and one that gets no warning must come up.
func TestEstimatesHoldForRealLabs(t *testing.T) {
	for _, c := range []struct {
		resource, set string
		tooFew        int
	}{
		{"open files", "ulimit -n %d", 20},
		{"network namespaces", "echo %d >/proc/sys/user/max_net_namespaces", 2},
	} {
		resource, set := c.resource, c.set
		refused := limited(t, fmt.Sprintf(set, c.tooFew), 3)
		need := regexp.MustCompile(resource + `: the lab needs ((?:\d+ to )?\d+)`).FindStringSubmatch(refused.stderr.String())
		if got := refused.result(); need == nil || got.Status != result.Aborted || got.Host.Kernel != "" {
			t.Fatalf("%s: it was not refused before it started:\n%s", resource, &refused.stderr)
		}
		words := strings.Fields(need[1])
		least, ample := must(strconv.Atoi(words[0])), must(strconv.Atoi(words[len(words)-1]))
		forced := limited(t, fmt.Sprintf(set, least-1), 3, "--ignore-limits", "--quiet")
		if got := forced.result(); got.Host.Kernel == "" || !strings.Contains(strings.Join(got.Notes, ""), resource) ||
			!strings.HasPrefix(forced.stderr.String(), "Warning: This host's limit on "+resource) {
			t.Errorf("%s: it did not warn and try: %q\n%s", resource, got.Notes, &forced.stderr)
		}
		if log := limited(t, fmt.Sprintf(set, ample), 0).stderr.String(); strings.Contains(log, "Warning") {
			t.Errorf("%s: a lab that fits has a warning:\n%s", resource, log)
		}
	}
}
