package capacity

import (
	"fmt"
	"testing"
	"time"
)

const ms = time.Millisecond

func TestOnlyTheLeastNeedRefuses(t *testing.T) {
	lab := Lab{Size: typical(100)}
	least, ample := lab.Size.Need(Threads)
	for _, c := range []struct {
		room            int64
		warned, refused bool
	}{{ample, false, false}, {ample - 1, true, false}, {least, true, false}, {least - 1, true, true}} {
		v := hostWith(ordinary, version2, files{"sys/fs/cgroup/pids.max": fmt.Sprint(c.room + 9), "sys/fs/cgroup/pids.current": "9"}).Judge(lab)
		if (v.Warnings() != nil) != c.warned || (v.Refusal() != nil) != c.refused {
			t.Errorf("with room for %d, of %d to %d: %v", c.room, least, ample, v)
		}
	}
}

func TestOneRefusalGivesEveryLimit(t *testing.T) {
	h := hostWith(ordinary, version2, files{
		"proc/sys/user/max_net_namespaces": "50", "proc/sys/kernel/threads-max": "90000",
		"sys/fs/cgroup/ci/memory.max": fmt.Sprint(64 * mB), "sys/fs/cgroup/ci/memory.current": fmt.Sprint(4 * mB),
	})
	v := h.Judge(Lab{Size: Size{Routers: 97, Others: 2}})
	if len(v) != 2 || v.Refusal() == nil {
		t.Fatalf("%v", v)
	}
	wantText(t, v.Refusal().Error(),
		"network namespaces: the lab needs 100, and user.max_net_namespaces allows 50; sysctl -w user.max_net_namespaces=110",
		"memory.max leaves 60 MiB of 64 MiB; echo ", "M >/sys/fs/cgroup/ci/memory.max", "--ignore-limits")

	binds := h.Rooms()[0]
	if binds.Resource != Memory || h.Judge(Lab{Size: typical(binds.Routers)}) != nil || h.Judge(Lab{Size: typical(binds.Routers + 1)}) == nil {
		t.Errorf("the largest lab is not %+v", binds)
	}
}

func TestThePacketBudget(t *testing.T) {
	two, throttled := Host{cpus: 2}, Host{cpus: 2, quota: 0.1}
	for _, c := range []struct {
		name            string
		host            Host
		routers         int
		rate            Rate
		warned, refused bool
	}{
		{"at the budget", two, 9, 2 * CoreBudget, false, false},
		{"over it", two, 9, 2*CoreBudget + 1, true, false},
		{"far over it", two, 9, 2*hopeless*CoreBudget + 1, true, true},
		{"a quota only warns", throttled, 9, 2 * CoreBudget, true, false},
		{"a router uses one core", Host{cpus: 64}, 2, 3 * CoreBudget, true, false},
	} {
		v := c.host.Judge(Lab{Size{Routers: c.routers}, Traffic{Sources: []Source{{Name: "load", Rate: c.rate}}}})
		if (v.Warnings() != nil) != c.warned || (v.Refusal() != nil) != c.refused {
			t.Errorf("%s: %v", c.name, v)
		}
	}
}

func TestAdviceSlowsTheBiggestSources(t *testing.T) {
	bfd := func(r Rate) Source { return Source{Rate: r, Key: "bfd.interval", Interval: 10 * ms, Misses: 3} }
	probes := func(r Rate) Source { return Source{Rate: r, Key: "probes.interval", Interval: ms / 20} }
	for want, sources := range map[string][]Source{
		"use --set probes.interval=500us":                                       {bfd(100), probes(6000)},
		"use --set bfd.interval=50ms --set probes.interval=200us":               {bfd(2000), probes(2000)},
		"use --set bfd.interval=1s --set timers.give_up=10s":                    {bfd(90000)},
		"divide every load and link rate by 4":                                  {bfd(100), {Rate: 3000}},
		"use --set bfd.interval=20ms, and divide every load and link rate by 2": {bfd(900), {Rate: 1000}},
	} {
		if got := (Traffic{sources, 2 * time.Second}).advice(1000); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
