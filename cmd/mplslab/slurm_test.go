package main

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/vishvananda/netlink"

	"mplslab/emu/result"
)

var slurmScript = must(filepath.Abs("../../scripts/slurm"))

// TestSweepScript runs the script against stand-ins for sbatch and squeue.
func TestSweepScript(t *testing.T) {
	testscript.Run(t, testscript.Params{Dir: "testdata/slurm", Setup: func(env *testscript.Env) error {
		env.Setenv("SWEEP", slurmScript)
		env.Setenv("PATH", env.WorkDir+"/bin:"+env.Getenv("PATH"))
		return nil
	}})
}

// slurmConfig keeps every file in one directory, and leaves the host's cgroups alone.
// A requeued job waits for cred_expire, which is otherwise two minutes.
const slurmConfig = `ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=%[1]s/munge.socket,cred_expire=10
StateSaveLocation=%[1]s/state
SlurmdSpoolDir=%[1]s/spool
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdPidFile=%[1]s/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=localhost Default=YES MaxTime=10 State=UP
`

// cluster is a Slurm of one node, and the directory from which jobs are submitted.
type cluster struct{ place }

func startCluster(t *testing.T) cluster {
	t.Helper()
	optIn(t, "MPLSLAB_SLURM", "munged", "slurmctld", "slurmd", "sbatch", "squeue", "scontrol", "scancel", "sinfo")
	isolate(t)
	home := place{t, newUser(t, 0).home}
	home.run("chmod", "755", ".") // munged insists
	home.run("mkdir", "state", "spool", "work")
	home.write("slurm.conf", fmt.Sprintf(slurmConfig, home.dir))
	home.write("munge.key", rand.Text()+rand.Text())
	home.run("chmod", "600", "munge.key")
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); slices.Contains([]string{"SLURM", "SBATCH", "SQUEUE", "SCANCEL"}, strings.Split(name, "_")[0]) {
			t.Setenv(name, "")
			_ = os.Unsetenv(name) // it is a valid name
		}
	}
	t.Setenv("SLURM_CONF", home.path("slurm.conf"))

	c := cluster{place{t, home.path("work")}}
	c.daemon("munged", "--foreground", "--socket="+home.path("munge.socket"), "--key-file="+home.path("munge.key"),
		"--pid-file="+home.path("munged.pid"), "--seed-file="+home.path("munged.seed"))
	c.await("munged is up", func() bool { return home.read("munged.pid") != "" })
	c.daemon("slurmctld", "-D")
	c.daemon("slurmd", "-D", "-N", "localhost")
	c.await("the node is idle", func() bool { out, _, _ := c.try("sinfo", "--noheader", "--format=%T"); return out == "idle" })
	t.Cleanup(func() {
		c.run("scancel", "--partition=all")
		c.drain()
	})
	return c
}

// isolate gives the test's thread, and so all that it starts, a network of only loopback. The thread ends with the test.
func isolate(t *testing.T) {
	t.Helper()
	runtime.LockOSThread()
	if err := syscall.Unshare(syscall.CLONE_NEWNET | syscall.CLONE_NEWUTS); err != nil {
		t.Fatalf("cannot make namespaces; run this as root: %v", err)
	}
	lo := must(netlink.LinkByName("lo"))
	// Slurm's getaddrinfo gives no IPv4 address to a host that has only 127.0.0.1.
	second := must(netlink.ParseAddr("127.0.0.2/8"))
	second.Scope = syscall.RT_SCOPE_HOST
	if err := errors.Join(syscall.Sethostname([]byte("localhost")), netlink.LinkSetUp(lo), netlink.AddrAdd(lo, second)); err != nil {
		t.Fatal(err)
	}
}

func (c cluster) daemon(name string, args ...string) {
	c.t.Helper()
	log := must(os.Create(c.path(name + ".log")))
	defer log.Close()
	cmd := exec.Command(name, args...)
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = log, log, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := cmd.Start(); err != nil {
		c.t.Fatal(err)
	}
	c.t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM) // it may have ended
		defer time.AfterFunc(10*time.Second, func() { _ = cmd.Process.Kill() }).Stop()
		if err := cmd.Wait(); c.t.Failed() {
			c.t.Logf("%s ended with %v:\n%s", name, err, c.read(name+".log"))
		}
	})
}

func (c cluster) await(what string, holds func() bool) {
	c.t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			c.t.Fatalf("it never came to be that %s", what)
		}
	}
}

func (c cluster) drain() {
	c.t.Helper()
	c.await("the queue is empty", func() bool { time.Sleep(300 * time.Millisecond); return c.run("squeue", "--noheader") == "" })
}

// task returns the id of a task of a sweep's first array.
func (c cluster) task(dir string, i int) string {
	return fmt.Sprintf("%s_%d", strings.Fields(c.read(dir + "/state/jobs"))[0], i)
}

func (c cluster) wantJob(id, field string) {
	c.t.Helper()
	if job := c.run("scontrol", "show", "job", id); !slices.Contains(strings.Fields(job), field) {
		c.t.Fatalf("job %s lacks %s:\n%s\n%s", id, field, job, c.run("sh", "-c", "tail -n 30 */logs/*"))
	}
}

func TestSlurmStudy(t *testing.T) {
	c := startCluster(t)
	const dir, lab = `sweep %j $(touch x) 'a'`, `my "lab"; *.yaml`
	c.write(lab, c.run("mplslab", "labs", "cost239"))
	study := []string{"study", lab, "--schemes", "path,one-to-one", "--set", "study.load=[2, 3]", "--set", "study.requests=50000"}
	merge := c.run(append([]string{slurmScript, "--shards", "3", "--out", dir}, study...)...)
	c.await("task 2 has begun", func() bool { return c.read(dir+"/logs/task-2.log") != "" })
	c.run("scancel", "--signal=KILL", "--full", c.task(dir, 2))
	c.drain()
	c.wantJob(merge, "ExitCode=2:0")
	log := c.read(dir + "/logs/merge.log")
	t.Log(log)
	if !strings.Contains(log, "shard 2/3 is missing") || strings.Count(log, "missing") != 1 {
		t.Fatal("the merge does not name shard 2 alone")
	}

	lines := strings.Split(strings.TrimSpace(log), "\n")
	merge = c.run("bash", "-c", "cd / && "+lines[len(lines)-1])
	c.drain()
	c.wantJob(merge, "ExitCode=0:0")
	for i, want := range []int{1, 2, 1} {
		if got := strings.Count(c.read(fmt.Sprintf("%s/logs/task-%d.log", dir, i+1)), "== task"); got != want {
			t.Errorf("task %d ran %d times, want %d", i+1, got, want)
		}
	}
	c.run(slices.Concat([]string{"mplslab"}, study, []string{"--out", "whole"})...)
	c.run("diff", "--recursive", "whole", dir+"/merged")
}

func TestSlurmRun(t *testing.T) {
	c := startCluster(t)
	const dir, repeat = "sweep", 12
	merge := c.run(slurmScript, "--shards", "2", "--out", dir, "run", "triangle", "--set", fmt.Sprint("repeat=", repeat),
		"--set", "bfd.interval=100ms", "--set", "tolerance=30ms", "--set", "expect=[]")
	c.wantJob(c.task(dir, 2), "OverSubscribe=NO")
	c.await("task 1 has a trial", func() bool { return strings.Contains(c.read(dir+"/shard-1/journal.jsonl"), `"outage_ms"`) })
	c.wantJob(c.task(dir, 2), "JobState=PENDING") // though the node has a second CPU
	c.run("scontrol", "requeue", c.task(dir, 1))
	c.drain()
	c.wantJob(merge, "ExitCode=0:0")
	t.Log(c.read(dir+"/logs/task-1.log"), c.read(dir+"/logs/merge.log"))

	var shard, merged result.Result
	for name, into := range map[string]*result.Result{"shard-1": &shard, "merged": &merged} {
		if err := json.Unmarshal([]byte(c.read(dir+"/"+name+"/result.json")), into); err != nil {
			t.Fatal(err)
		}
	}
	if len(shard.Resumed) != 1 {
		t.Errorf("task 1 was resumed %d times, want once", len(shard.Resumed))
	}
	if valid := slices.DeleteFunc(merged.Trials, func(trial result.Trial) bool { return trial.Status != result.Valid }); len(valid) != repeat {
		t.Errorf("the merge has %d valid trials, want %d", len(valid), repeat)
	}
}
