package main

import (
	"io"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"mplslab/emu/result"
)

func TestDownIsComplete(t *testing.T) {
	const controller = "mplslab controller"
	for name, mishap := range map[string]func(u *user, file string){
		"file edited": func(u *user, file string) {
			if err := os.WriteFile(file, []byte("name: [other"), 0o644); err != nil {
				u.t.Fatal(err)
			}
		},
		"file deleted": func(u *user, file string) {
			if err := os.Remove(file); err != nil {
				u.t.Fatal(err)
			}
		},
		"controller killed": func(u *user, _ string) {
			u.signal(controller, syscall.SIGKILL)
			if labs := u.list(); len(labs) > 0 && labs[0].State == result.Ready {
				u.t.Errorf("ls shows %+v", labs)
			}
			u.eventually("ls leaves it out", func() bool { return len(u.list()) == 0 })
			if _, log := u.run(3, "exec", "office", "A", "--", "true"); !strings.Contains(log, "has died") {
				u.t.Error(log)
			}
		},
		"controller stopped": func(u *user, _ string) {
			u.signal(controller, syscall.SIGSTOP)
			if u.id != os.Geteuid() { // ls waits two seconds for it, and once is enough
				return
			}
			if labs := u.list(); len(labs) != 1 || labs[0].State != result.Unresponsive {
				u.t.Errorf("ls shows %+v", labs)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			asEachUser(t, func(u *user) {
				before := must(net.Interfaces())
				file := u.up()
				// Neither a frozen router nor a program that has left its session would end by itself.
				u.run(0, "fail", "office", "node", "B", "--kind", "freeze")
				u.run(0, "exec", "office", "h1", "--", "sh", "-c", "trap '' TERM HUP; setsid sleep 100 >/dev/null 2>&1 &")
				u.eventually("two routers, the controller and the program run", func() bool { p := u.processes(); return len(p) == 4 && p["sleep 100"] != 0 })

				mishap(u, file)
				u.run(0, "down", "office")
				left, files, labs := u.processes(), must(os.ReadDir(u.state())), u.list()
				if after := must(net.Interfaces()); len(left)+len(files)+len(labs) > 0 || !reflect.DeepEqual(after, before) {
					u.t.Errorf("it left the processes %v, the files %v, the labs %v and the interfaces %v", left, files, labs, after)
				}
			})
		})
	}
}

func TestRouterThatDiesIsListedAndRepaired(t *testing.T) {
	u := newUser(t, os.Geteuid())
	u.up()
	u.signal("mplslab router A", syscall.SIGKILL)
	u.eventually("ls names the router", func() bool { return len(u.list()[0].Trouble) == 1 })
	if out, _ := u.run(0, "repair", "office"); !strings.Contains(out, "started again") || !strings.Contains(out, "first state") || len(u.list()[0].Trouble) > 0 {
		u.t.Error(out)
	}
	u.run(0, "fail", "office", "node", "B", "--kind", "freeze")
	u.signal("mplslab router B", syscall.SIGKILL)
	u.eventually("ls names the frozen router", func() bool { return len(u.list()[0].Trouble) == 1 })
	if out, _ := u.run(0, "repair", "office"); !strings.Contains(out, "first state") || len(u.processes()) != 3 {
		u.t.Error(out, u.processes())
	}
}

func TestLabIsItsOwnersAlone(t *testing.T) {
	asEachUser(t, func(u *user) {
		u.up()
		files := must(filepath.Glob(u.state() + "/*"))
		for _, path := range append(files, u.state()) {
			if info := must(os.Stat(path)); len(files) != 3 || info.Mode().Perm()&0o077 != 0 || int(info.Sys().(*syscall.Stat_t).Uid) != u.id {
				u.t.Errorf("%s has the mode %v, among %v", path, info.Mode(), files)
			}
		}
		for name, pid := range u.processes() {
			if must(os.Readlink(procFile(pid, "ns/net"))) == must(os.Readlink("/proc/self/ns/net")) {
				u.t.Errorf("%s is on the host's network", name)
			}
			checkNoInternetSocket(u, name, pid)
		}
		if u.id == os.Geteuid() {
			return
		}
		// Modes do not stop root, so this meets the guards behind them.
		root := *u
		root.id = 0
		if _, log := root.run(2, "exec", "office", "A", "--", "true"); !strings.Contains(log, "belongs to another user") {
			u.t.Error(log)
		}
		conn := must(net.Dial("unix", must(filepath.Glob(u.state() + "/*.sock"))[0]))
		defer conn.Close()
		_ = conn.SetDeadline(time.Now().Add(20 * time.Second))
		if reply, _ := io.ReadAll(conn); !strings.Contains(string(reply), "belongs to another user") {
			u.t.Errorf("the controller greets another user with %q", reply)
		}
	})
}

func checkNoInternetSocket(u *user, name string, pid int) {
	u.t.Helper()
	var inodes []string
	for _, table := range []string{"tcp", "tcp6", "udp", "udp6", "raw", "raw6"} {
		for _, viewer := range []int{pid, os.Getpid()} {
			text, _ := os.ReadFile(procFile(viewer, "net/"+table)) // the kernel may lack IPv6
			for line := range strings.Lines(string(text)) {
				inodes = append(inodes, "socket:["+strings.Fields(line)[9]+"]")
			}
		}
	}
	for _, fd := range must(filepath.Glob(procFile(pid, "fd/*"))) {
		if target, _ := os.Readlink(fd); slices.Contains(inodes, target) {
			u.t.Errorf("%s has the Internet %s", name, target)
		}
	}
}

func TestRouterThatHasJustStoppedIsRepaired(t *testing.T) {
	u := newUser(t, os.Geteuid())
	u.up()
	u.signal("mplslab router B", syscall.SIGSTOP)
	if out, _ := u.run(0, "repair", "office"); !strings.Contains(out, `"B" was started again`) || !strings.Contains(out, "first state") {
		u.t.Error(out)
	}
}
