package lab

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/internal/lazy"
)

// Wire is what a link does to packets besides delaying them, alike in both directions.
type Wire struct {
	Rate  bandwidth.Rate // at which it sends; 0 is no limit
	Queue int            // the bytes that may wait, for each traffic class
	Loss  float64        // the chance that a frame is lost
	// SpareControl exempts BFD, RSVP and the like from Loss.
	SpareControl bool
	Jitter       time.Duration // the most that is added to the delay
}

// SendingTime returns how long some bytes keep the link busy.
func (w Wire) SendingTime(bytes int) time.Duration {
	if w.Rate == 0 {
		return 0
	}
	return time.Duration(8 * float64(bytes) / float64(w.Rate) * float64(time.Second))
}

const (
	defaultQueue = 20 * time.Millisecond
	// maxQueue leaves room in the memory that a router allows a queue.
	maxQueue = 16_000_000
	minRate  = 10 * bandwidth.Kbps
)

var (
	wireKeys   = []string{"rate", "queue", "loss", "control_loss", "jitter"}
	queueSpan  = span{least: time.Microsecond, most: 10 * time.Second}
	jitterSpan = span{most: time.Second}
)

// setWire reads the keys of a link that shape its traffic. Each falls back on topology.defaults.
func (r *reader) setWire(id topology.LinkID, link, defaults object, capacity bandwidth.Rate) {
	key := func(name string) field { return field{name, cmp.Or(link.fields[name], defaults.fields[name])} }
	w := Wire{
		Rate: r.linkRate(key("rate"), capacity), Loss: r.chance(key("loss")),
		SpareControl: !r.boolean(key("control_loss"), true), Jitter: r.duration(key("jitter"), 0, jitterSpan),
	}
	if w.Queue = r.queue(key("queue"), w.Rate); key("queue").given() && !key("rate").given() {
		r.queueing.idleQueue = true
		if f := link.field("queue"); f.given() {
			r.report(f.error("add rate: capacity, or a rate like 10M", "the link has a queue but no rate, so nothing would wait in it"))
		}
	}
	if r.ases.wanted {
		r.checkASWire(id, w, key("rate"), key("queue"))
	}
	if w.Rate == 0 && w.Loss == 0 && w.Jitter == 0 {
		return
	}
	if r.lab.Queueing.Wires == nil {
		r.lab.Queueing.Wires, r.queueing.wires = map[topology.LinkID]Wire{}, map[topology.LinkID]wirePlaces{}
	}
	r.lab.Queueing.Wires[id], r.queueing.wires[id] = w, wirePlaces{key("rate"), key("loss"), key("jitter")}
}

func (r *reader) linkRate(f field, capacity bandwidth.Rate) bandwidth.Rate {
	switch word, ok := r.number(f); {
	case !ok, word == "none":
		return 0
	case word == "capacity":
		return capacity
	case strings.Trim(word, "0.") == "", !strings.ContainsAny(word, "0123456789"):
		r.report(f.error("write a rate like 10M, or capacity, or none for no limit", "rate cannot be %q", f.text))
		return 0
	}
	return r.rate(f, 0, minRate)
}

var (
	byteSize  = lazy.Regexp(`^(\d+(?:\.\d+)?)\s*(B|[Bb]ytes?|[kK]B|KiB|MB|MiB)$`)
	byteUnits = map[string]float64{"kB": 1e3, "KB": 1e3, "KiB": 1 << 10, "MB": 1e6, "MiB": 1 << 20}
	timeUnit  = lazy.Regexp(`(?i)[\d\s]([nuµμm]?s|[um]?sec)$`)
)

// queue reads a time at the link's rate, or a size, and returns bytes.
func (r *reader) queue(f field, rate bandwidth.Rate) int {
	bytesIn := func(d time.Duration) float64 { return max(1, d.Seconds()*float64(rate)/8) }
	bytes := min(bytesIn(defaultQueue), maxQueue)
	text, ok := r.figure(f)
	switch parts := byteSize().FindStringSubmatch(strings.TrimSpace(text)); {
	case !ok:
	case parts != nil:
		n, _ := strconv.ParseFloat(parts[1], 64) // too large is infinite, and out of range
		bytes = n * cmp.Or(byteUnits[parts[2]], 1)
	case timeUnit().MatchString(strings.TrimSpace(text)):
		bytes = bytesIn(r.duration(f, defaultQueue, queueSpan))
	default:
		r.report(f.error("write a time like 20ms, or a size like 64kB", "queue cannot be %q", f.text))
	}
	if bytes < 1 || bytes > maxQueue {
		r.report(f.error(fmt.Sprintf("give what comes to between 1 B and %d MB at the link's rate", maxQueue/1_000_000), "queue %q is out of range", f.text))
		return 0
	}
	if rate == 0 {
		return 0
	}
	return int(bytes + 0.5)
}

// chance reads a percentage, or a fraction below 1. A bare 1 is more likely meant as 1% than as everything.
func (r *reader) chance(f field) float64 {
	return r.share(f, false, "write a percentage up to 100%, like 0.5%, or a fraction below 1")
}

func (r *reader) share(f field, bareOne bool, cure string) float64 {
	word, ok := r.number(f)
	if !ok {
		return 0
	}
	number, percent := strings.CutSuffix(word, "%")
	number = strings.TrimSpace(number)
	n, err := strconv.ParseFloat(number, 64)
	if percent {
		n /= 100
	}
	if err != nil || !decimal().MatchString(number) || n < 0 || n > 1 || n == 1 && !percent && !bareOne {
		r.report(f.error(cure, "%s cannot be %q", f.key, f.text))
		return 0
	}
	return n
}
