package topology

import (
	"strconv"
	"strings"

	"mplslab/controlplane/bandwidth"
	"mplslab/internal/lazy"
)

var (
	// A rate, a SONET or SDH level, or a T-carrier, and what parts it from the next.
	leadingSpeed = lazy.Regexp(`^(?:(\d{1,6}(?:\.\d{1,6})?) ?([kKMGT])(?:bps|bits?/s|b/s|bits?|bE|b|E)?|(?i:(OC|STM)[- ]?(\d{1,3})c?|(T|DS)-?([13])))(?:[ /()]+|$)`)

	carriers = map[string]bandwidth.Rate{
		"OC": 51_840_000, "STM": 155_520_000,
		"T1": 1_544_000, "DS1": 1_544_000, "T3": 44_736_000, "DS3": 44_736_000,
	}
)

// speedOf reads a label such as "10 Gbps" or "OC192/STM64". It is 0 if the
// label holds anything else, as "OC3 and below" or "2x10G" do.
func speedOf(label string) bandwidth.Rate {
	var first bandwidth.Rate
	for label = strings.TrimSpace(label); label != ""; {
		m := leadingSpeed().FindStringSubmatch(label)
		if m == nil {
			return 0
		}
		label = label[len(m[0]):]
		rate := carriers[strings.ToUpper(m[5])+m[6]]
		if level, err := strconv.Atoi(m[4]); err == nil {
			rate = carriers[strings.ToUpper(m[3])] * bandwidth.Rate(level)
		} else if stated, err := bandwidth.Parse(m[1] + m[2]); err == nil {
			rate = stated
		}
		if first == 0 {
			first = rate
		}
		// "45 Mbps DS-3" says one thing twice, but "1G/10G" does not.
		if rate == 0 || max(rate-first, first-rate) > first/20 {
			return 0
		}
	}
	return first
}
