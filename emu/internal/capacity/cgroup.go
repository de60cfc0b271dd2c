package capacity

import (
	"fmt"
	"path"
	"slices"
	"strings"
)

// memoryFiles are the names that one version of cgroups has for a limit on memory.
type memoryFiles struct {
	limit, usage string
	// caches are the keys of memory.stat for what the kernel frees to make room.
	caches []string
}

var (
	cachesV2     = []string{"active_file", "inactive_file", "slab_reclaimable"}
	memoryLimits = []memoryFiles{
		{"memory.max", "memory.current", cachesV2},
		{"memory.high", "memory.current", cachesV2}, // above it the kernel stalls whoever allocates
		{"memory.limit_in_bytes", "memory.usage_in_bytes", []string{"total_active_file", "total_inactive_file"}},
	}
)

func (h *Host) addCgroups(t tree) {
	for _, dir := range t.cgroups("memory") {
		for _, files := range memoryLimits {
			h.addCgroup(t, Memory, dir, files.limit, "--memory", func() int64 {
				taken, _ := t.number(path.Join(dir, files.usage))
				for _, key := range files.caches {
					cached, _ := t.field(path.Join(dir, "memory.stat"), key)
					taken -= cached
				}
				return max(taken, 0)
			})
		}
	}
	for _, dir := range t.cgroups("pids") {
		h.addCgroup(t, Threads, dir, "pids.max", "--pids-limit", func() int64 {
			taken, _ := t.number(path.Join(dir, "pids.current"))
			return taken
		})
	}
	for _, dir := range t.cgroups("cpu") {
		text := t.text(path.Join(dir, "cpu.max"))
		if text == "" {
			text = t.text(path.Join(dir, "cpu.cfs_quota_us")) + " " + t.text(path.Join(dir, "cpu.cfs_period_us"))
		}
		var quota, period float64
		if _, err := fmt.Sscan(text, &quota, &period); err == nil && quota > 0 && period > 0 && (h.quota == 0 || quota/period < h.quota) {
			h.quota = quota / period
		}
	}
}

func (h *Host) addCgroup(t tree, r Resource, dir, name, docker string, taken func() int64) {
	file := path.Join(dir, name)
	if allowed, ok := t.number(file); ok { // "max" is no number
		h.add(limit{r, "the cgroup's " + name, allowed, taken(), func(n int64) string {
			return fmt.Sprintf("echo %s >/%s (in Docker, %s=%[1]s)", r.setting(n), file, docker)
		}})
	}
}

// cgroups returns the directories of this process's group for a controller,
// and of those above it as far as they are mounted.
func (t tree) cgroups(controller string) (dirs []string) {
	group, v1 := t.groupOf(controller)
	for line := range strings.Lines(t.text("proc/self/mountinfo")) {
		before, after, _ := strings.Cut(line, " - ")
		mount, kind := strings.Fields(before), strings.Fields(after)
		if len(mount) < 5 || len(kind) < 3 {
			continue
		}
		if v1 && (kind[0] != "cgroup" || !listed(kind[2], controller)) || !v1 && kind[0] != "cgroup2" {
			continue
		}
		// A container may have only its own part of the hierarchy mounted.
		root, top := strings.TrimSuffix(mount[3], "/"), strings.TrimPrefix(mount[4], "/")
		below, inside := strings.CutPrefix(group+"/", root+"/")
		if group == "" || !inside || strings.HasPrefix(below, "../") {
			continue
		}
		for below = path.Clean("/" + below); below != "/"; below = path.Dir(below) {
			dirs = append(dirs, path.Join(top, below))
		}
		return append(dirs, top)
	}
	return nil
}

// groupOf prefers version 1, since a controller that is bound to it is absent from version 2.
func (t tree) groupOf(controller string) (group string, v1 bool) {
	for line := range strings.Lines(t.text("proc/self/cgroup")) {
		switch parts := strings.SplitN(strings.TrimSpace(line), ":", 3); {
		case len(parts) < 3:
		case listed(parts[1], controller):
			return parts[2], true
		case parts[1] == "":
			group = parts[2]
		}
	}
	return group, false
}

func listed(commas, name string) bool { return slices.Contains(strings.Split(commas, ","), name) }
