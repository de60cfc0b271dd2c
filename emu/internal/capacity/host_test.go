package capacity

import (
	"maps"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/sys/unix"
)

type files map[string]string

var (
	none     = unix.Rlimit{Cur: unix.RLIM_INFINITY, Max: unix.RLIM_INFINITY}
	ordinary = process{cpus: 4, uid: 1000, files: none, threads: none}
)

func hostWith(p process, sets ...files) Host {
	fake := fstest.MapFS{}
	for _, set := range sets {
		for name, text := range set {
			fake[name] = &fstest.MapFile{Data: []byte(text + "\n")}
		}
	}
	return readHost(tree{fake}, p)
}

var (
	version2 = files{
		"proc/self/cgroup":    "0::/ci/job",
		"proc/self/mountinfo": "20 1 0:1 / /proc rw - proc proc rw\n30 1 0:2 / /sys/fs/cgroup rw shared:9 - cgroup2 cgroup2 rw",
	}
	// A container that shares the host's cgroup namespace has its own group as the root of each mount.
	version1 = files{
		"proc/self/cgroup": "5:cpuset:/\n4:memory:/docker/ab\n3:pids:/docker/abc\n2:cpu,cpuacct:/docker/ab\n0::/",
		"proc/self/mountinfo": "29 1 0:1 / /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n" +
			"30 1 0:2 /docker/ab /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n" +
			"31 1 0:3 /docker/ab /sys/fs/cgroup/pids rw - cgroup cgroup rw,pids\n" +
			"32 1 0:4 /docker/ab /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct",
	}
	users = files{
		"proc/7/status": "Uid:\t1000\t1000\t1000\t1000\nThreads:\t30",
		"proc/8/status": "Uid:\t0\t1000\t0\t0\nThreads:\t500",
	}
)

func TestLimitsAreRead(t *testing.T) {
	limited := process{uid: 1000, files: none, threads: unix.Rlimit{Cur: 100, Max: 200}}
	for _, c := range []struct {
		name    string
		process process
		files   []files
		want    map[string]int64 // the room under each setting
	}{
		{"nothing to read", ordinary, nil, nil},
		{"the kernel's", ordinary, []files{{
			"proc/meminfo": "MemFree: 1 kB\nMemAvailable:   2048 kB", "proc/loadavg": "0.1 0.2 0.3 2/300 999",
			"proc/sys/user/max_net_namespaces": "12", "proc/sys/kernel/threads-max": "1000", "proc/sys/kernel/pid_max": "200",
		}}, map[string]int64{"MemAvailable": 2 * mB, "user.max_net_namespaces": 12, "kernel.threads-max": 700, "kernel.pid_max": 0}},
		{"a soft limit on files is raised", process{files: unix.Rlimit{Cur: 64, Max: 4096}, threads: none}, nil, map[string]int64{"ulimit -Hn": 4095}},
		{"one that is the hard limit stays", process{files: unix.Rlimit{Cur: 64, Max: 64}, threads: none}, nil, map[string]int64{"ulimit -Hn": 64}},
		{"a user's threads", limited, []files{users}, map[string]int64{"ulimit -u": 70}},
		{"root has no limit on them", limited, []files{users, {"proc/self/uid_map": "1000 0 1"}}, nil},
		{"root of a user namespace has", process{files: none, threads: limited.threads}, []files{{"proc/self/uid_map": "0 1000 1"}}, map[string]int64{"ulimit -u": 100}},
		{"version 2, up the tree", ordinary, []files{version2, {
			"sys/fs/cgroup/ci/job/memory.max": "max", "sys/fs/cgroup/ci/memory.max": "1000", "sys/fs/cgroup/ci/memory.current": "900",
			"sys/fs/cgroup/ci/memory.stat":  "anon 300\ninactive_file 400\nactive_file 200",
			"sys/fs/cgroup/ci/job/pids.max": "50", "sys/fs/cgroup/ci/job/pids.current": "8", "sys/fs/cgroup/other/pids.max": "1",
		}}, map[string]int64{"the cgroup's memory.max": 700, "the cgroup's pids.max": 42}},
		{"version 1, and a mount that is another group's", ordinary, []files{version1, {
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "1000", "sys/fs/cgroup/memory/memory.usage_in_bytes": "500",
			"sys/fs/cgroup/memory/memory.stat": "inactive_file 1\ntotal_inactive_file 100", "sys/fs/cgroup/pids/pids.max": "5",
		}}, map[string]int64{"the cgroup's memory.limit_in_bytes": 600}},
		{"version 1 with no limit", ordinary, []files{version1, {"sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712"}}, nil},
	} {
		got := map[string]int64{}
		for _, l := range hostWith(c.process, c.files...).limits {
			got[l.setting] = l.room()
		}
		if !maps.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", c.name, got, c.want)
		}
	}
}

func TestCoresAreTheLeastOfAffinityAndQuotas(t *testing.T) {
	const v1 = "sys/fs/cgroup/cpu,cpuacct/"
	for _, c := range []struct {
		mounts, quotas files
		want           float64
	}{
		{version2, files{"sys/fs/cgroup/ci/job/cpu.max": "max 100000"}, 4},
		{version2, files{"sys/fs/cgroup/ci/job/cpu.max": "800000 100000"}, 4},
		{version2, files{"sys/fs/cgroup/ci/job/cpu.max": "200000 100000", "sys/fs/cgroup/ci/cpu.max": "25000 50000"}, 0.5},
		{version1, files{v1 + "cpu.cfs_quota_us": "-1", v1 + "cpu.cfs_period_us": "100000"}, 4},
		{version1, files{v1 + "cpu.cfs_quota_us": "150000", v1 + "cpu.cfs_period_us": "100000"}, 1.5},
	} {
		if got := hostWith(ordinary, c.mounts, c.quotas).Cores(); got != c.want {
			t.Errorf("%v: %v cores, want %v", c.quotas, got, c.want)
		}
	}
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in:\n%s", part, text)
		}
	}
}
