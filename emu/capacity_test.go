package emu_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"mplslab/emu"
	"mplslab/emu/internal/campaign"
	"mplslab/emu/internal/capacity"
)

// descendants adds up some fields of the status of every process below this one.
func descendants(parent int, keys ...string) (sum int64) {
	paths, _ := filepath.Glob("/proc/[0-9]*/status")
	for _, path := range paths {
		status, _ := os.ReadFile(path) // the process may have ended
		number := func(key string) (n int64) {
			_, after, _ := strings.Cut(string(status), "\n"+key+":")
			_, _ = fmt.Sscan(after, &n)
			return n
		}
		if number("PPid") == int64(parent) {
			for _, key := range keys {
				sum += number(key)
			}
			sum += descendants(int(number("Pid")), keys...)
		}
	}
	return sum
}

// If routers come to take less than the least, labs that fit would be refused.
func TestALabTakesWhatIsEstimated(t *testing.T) {
	l := liveLab(t, "ring:12", "bfd.interval=100ms")
	plan, err := campaign.NewPlan(l)
	if err != nil {
		t.Fatal(err)
	}
	network, err := emu.Up(t.Context(), l, emu.UpOptions{})
	if err != nil {
		t.Fatal(err)
	}
	defer network.Close()
	for resource, taken := range map[capacity.Resource]int64{
		capacity.Memory:  descendants(os.Getpid(), "RssAnon", "VmPTE") << 10,
		capacity.Threads: descendants(os.Getpid(), "Threads"),
	} {
		if least, ample := plan.Needs().Size.Need(resource); taken < least || taken > 2*ample {
			t.Errorf("%s: the lab takes %s, and the estimate is %s to %s; measure the prices in package capacity again",
				resource, resource.Amount(taken), resource.Amount(least), resource.Amount(ample))
		}
	}
}
