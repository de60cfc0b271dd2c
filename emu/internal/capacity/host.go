// Package capacity compares what a lab needs with what the host allows, and
// measures how well the host keeps time.
package capacity

import (
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// Resource is something that a lab holds for as long as it is up.
type Resource string

// The resources. Memory is counted in bytes.
const (
	Memory     Resource = "memory"
	Files      Resource = "open files"
	Namespaces Resource = "network namespaces"
	Threads    Resource = "threads"
)

// limit is one setting that bounds a resource.
type limit struct {
	resource Resource
	setting  string
	allowed  int64
	taken    int64 // by others, or by this process
	// cure says how to make the setting allow so much.
	cure func(allowed int64) string
}

func (l limit) room() int64 { return max(l.allowed-l.taken, 0) }

// Host is what a lab that this process starts may use. A limit that cannot be read is left out.
type Host struct {
	limits []limit
	cpus   int     // in the affinity mask
	quota  float64 // the cores' worth of time that the cgroups allow, or zero
}

// process is what the kernel tells only the process itself.
type process struct {
	cpus, uid      int
	files, threads unix.Rlimit
}

// ThisHost reads the limits as they are now.
func ThisHost() Host {
	p := process{cpus: runtime.NumCPU(), uid: os.Getuid()}
	_ = unix.Getrlimit(unix.RLIMIT_NOFILE, &p.files) // these fail only for a bad pointer
	_ = unix.Getrlimit(unix.RLIMIT_NPROC, &p.threads)
	return readHost(tree{os.DirFS("/")}, p)
}

// unlimited is below the several ways in which the kernel says so.
const unlimited = 1 << 60

func readHost(t tree, p process) Host {
	h := Host{cpus: p.cpus}
	if kB, ok := t.field("proc/meminfo", "MemAvailable:"); ok {
		h.add(limit{Memory, "MemAvailable", kB << 10, 0, func(n int64) string {
			return fmt.Sprintf("free %s more, or use a larger host", Memory.Amount(n-kB<<10))
		}})
	}
	// The Go runtime raises the controller's soft limit to one below the hard one.
	h.add(limit{Files, "ulimit -Hn", int64(min(max(p.files.Cur, p.files.Max-1), unlimited)), 0, ulimit("n", "--ulimit nofile")})
	// A user namespace of the lab's own has no limit, but what is made in it counts against this one.
	h.addSysctl(t, Namespaces, "user.max_net_namespaces", 0)
	threads := t.threads()
	h.addSysctl(t, Threads, "kernel.threads-max", threads)
	h.addSysctl(t, Threads, "kernel.pid_max", threads)
	if p.threads.Cur < unlimited && !t.isRoot(p.uid) {
		h.add(limit{Threads, "ulimit -u", int64(p.threads.Cur), t.threadsOf(p.uid), ulimit("u", "--ulimit nproc")})
	}
	h.addCgroups(t)
	return h
}

func (h *Host) add(l limit) {
	if l.allowed < unlimited {
		h.limits = append(h.limits, l)
	}
}

func (h *Host) addSysctl(t tree, r Resource, name string, taken int64) {
	if allowed, ok := t.number("proc/sys/" + strings.ReplaceAll(name, ".", "/")); ok {
		h.add(limit{r, name, allowed, taken, func(n int64) string { return fmt.Sprintf("sysctl -w %s=%d", name, n) }})
	}
}

func ulimit(flag, docker string) func(int64) string {
	return func(n int64) string {
		return fmt.Sprintf("ulimit -%s %d, which may need root (in Docker, %s=%d)", flag, n, docker, n)
	}
}

// Cores returns how many cores' worth of time a lab can have.
func (h Host) Cores() float64 {
	if h.quota > 0 {
		return min(h.quota, float64(h.cpus))
	}
	return float64(h.cpus)
}

// tree is a file system with /proc and /sys in it.
type tree struct{ fs.FS }

// text is empty for a file that cannot be read.
func (t tree) text(path string) string {
	data, _ := fs.ReadFile(t.FS, path)
	return strings.TrimSpace(string(data))
}

func (t tree) number(path string) (int64, bool) {
	n, err := strconv.ParseInt(t.text(path), 10, 64)
	return n, err == nil
}

func (t tree) field(path, key string) (int64, bool) { return field(t.text(path), key) }

// field returns the number after a key that starts a line.
func field(text, key string) (int64, bool) {
	for line := range strings.Lines(text) {
		if words := strings.Fields(line); len(words) > 1 && words[0] == key {
			n, err := strconv.ParseInt(words[1], 10, 64)
			return n, err == nil
		}
	}
	return 0, false
}

// threads counts those of the whole host.
func (t tree) threads() (all int64) {
	_, after, _ := strings.Cut(t.text("proc/loadavg"), "/")
	_, _ = fmt.Sscan(after, &all) // zero refuses no lab
	return all
}

func (t tree) threadsOf(uid int) (sum int64) {
	paths, _ := fs.Glob(t.FS, "proc/[0-9]*/status") // the pattern is sound
	for _, path := range paths {
		status := t.text(path)
		if owner, ok := field(status, "Uid:"); ok && owner == int64(uid) {
			threads, _ := field(status, "Threads:")
			sum += threads
		}
	}
	return sum
}

// isRoot reports whether a user is root outside its user namespace, which RLIMIT_NPROC does not bind.
func (t tree) isRoot(uid int) bool {
	for line := range strings.Lines(t.text("proc/self/uid_map")) {
		var inside, outside, count int64
		if _, err := fmt.Sscan(line, &inside, &outside, &count); err == nil && inside <= int64(uid) && int64(uid) < inside+count {
			return outside+int64(uid)-inside == 0
		}
	}
	return uid == 0
}
