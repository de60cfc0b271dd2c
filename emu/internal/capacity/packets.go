package capacity

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// Rate is packets a second, each counted once for every link that it crosses.
// Packets that cross together count for less, since what costs is waking a router.
type Rate float64

const (
	// CoreBudget is what one core carries with most trials valid.
	CoreBudget Rate = 25_000
	// hopeless times the budget leaves the cores no idle time, and the lab no valid trial.
	hopeless = 5
	// Advice aims well below the budget: a packet costs more among many routers, and a slower timer can bring more bystanders.
	adviceShare = 0.5
)

// Source is one kind of packet that a lab sends all the time, or all through a trial.
type Source struct {
	Name string
	Rate Rate
	// Key is the interval that the rate is inverse to. Load has none.
	Key      string
	Interval time.Duration
	// Misses is how many intervals a fault takes to detect, if the source is a detector.
	Misses float64
}

// Traffic is all that a lab sends during its worst fault.
type Traffic struct {
	Sources []Source
	GiveUp  time.Duration
}

// Total adds up the sources.
func (t Traffic) Total() (sum Rate) {
	for _, s := range t.Sources {
		sum += s.Rate
	}
	return sum
}

// Budget returns what the host's cores carry.
func (h Host) Budget() Rate { return CoreBudget * Rate(h.Cores()) }

// judgePackets takes no account of cores that the lab has no routers for.
func (h Host) judgePackets(t Traffic, routers int) (f finding, over bool) {
	h.cpus = min(h.cpus, max(routers, 1))
	total := t.Total()
	if total <= h.Budget() {
		return f, false
	}
	biggest := slices.MaxFunc(t.Sources, byRate)
	f.text = fmt.Sprintf("packets: the lab needs %.0f a second, %.0f of them for %s, and the budget is %.0f on %s; %s",
		total, biggest.Rate, biggest.Name, h.Budget(), h.describeCores(), t.advice(adviceShare*h.Budget()))
	// A quota either spares the machine, or does not bind the lab because that has real-time priority.
	f.fatal = total > hopeless*CoreBudget*Rate(h.cpus)
	f.risk = "Its trials may be disturbed"
	return f, true
}

func byRate(a, b Source) int { return cmp.Compare(a.Rate, b.Rate) }

func (h Host) describeCores() string {
	switch {
	case h.Cores() < float64(h.cpus):
		return fmt.Sprintf("the cgroup's quota of %.3g cores", h.Cores())
	case h.cpus == 1:
		return "1 core"
	}
	return fmt.Sprintf("%d cores", h.cpus)
}

// advice slows the biggest source, a step at a time, until all fit.
func (t Traffic) advice(room Rate) string {
	slowed := Traffic{Sources: slices.Clone(t.Sources)}
	for slowed.Total() > room {
		s := &slowed.Sources[slices.Index(slowed.Sources, slices.MaxFunc(slowed.Sources, byRate))]
		if s.Key == "" {
			s.Rate /= 2
			continue
		}
		longer := roundUp(s.Interval + 1)
		s.Rate, s.Interval = s.Rate*Rate(s.Interval)/Rate(longer), longer
	}
	var overrides, cures []string
	var detection time.Duration
	for i, s := range slowed.Sources {
		switch {
		case s == t.Sources[i]:
		case s.Key == "":
			cures = append(cures, fmt.Sprintf("divide every load and link rate by %.0f", t.Sources[i].Rate/s.Rate))
		default:
			overrides = append(overrides, override(s.Key, s.Interval))
			detection = max(detection, time.Duration(s.Misses*float64(s.Interval)))
		}
	}
	if overrides = append(overrides, patience(detection, t.GiveUp)...); overrides != nil {
		cures = slices.Insert(cures, 0, "use --set "+strings.Join(overrides, " --set "))
	}
	return strings.Join(cures, ", and ")
}

// patience keeps a slow detector's LSPs from counting as not recovered.
func patience(detection, giveUp time.Duration) []string {
	if 2*detection <= giveUp {
		return nil
	}
	return []string{override("timers.give_up", roundUp(2*detection))}
}

// roundUp returns the first of 1, 2, 5, 10, 20... microseconds that is no shorter.
func roundUp(d time.Duration) time.Duration {
	for decade := time.Microsecond; decade < math.MaxInt64/10; decade *= 10 {
		for _, step := range []time.Duration{decade, 2 * decade, 5 * decade} {
			if step >= d {
				return step
			}
		}
	}
	return d
}

func override(key string, d time.Duration) string {
	return key + "=" + strings.Replace(d.String(), "µ", "u", 1)
}
