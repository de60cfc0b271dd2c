package topology

import (
	"regexp"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"mplslab/controlplane/bandwidth"
	"mplslab/internal/lazy"
)

// role is what a column holds, as messages call it.
type role string

const (
	fromRole        role = "from"
	toRole          role = "to"
	nameRole        role = "name"
	srlgRole        role = "srlg"
	lengthRole      role = "length"
	delayRole       role = "delay"
	capacityRole    role = "capacity"
	bandwidthRole   role = "bandwidth" // a link's capacity or a demand's size
	demandRole      role = "demand"
	metricRole      role = "metric"
	probabilityRole role = "failure probability"
)

type column struct {
	index int
	title string // as written; empty if the list has no header
	role  role   // empty if the title is not known
	unit  string // empty if the title has none
}

const endNouns = `(?:node|router|site|device|host|city|pop|switch|vertex|endpoint|end|side|location|object|name|id)`

var nounTitle = lazy.Regexp(`(?i)^(?:node|router|site|device|host|switch)(?:[ _]?` + endNouns + `)*$`)

func endTitle(stems, digit string) func() *regexp.Regexp {
	return lazy.Regexp(`^(?:` + endNouns + `*(?:` + stems + `)` + endNouns + `*|(?:n|` + endNouns + `)` + digit + `)$`)
}

// columnTitles match a title in lower case, less all but its letters and digits.
var columnTitles = []struct {
	role  role
	title func() *regexp.Regexp
}{
	{fromRole, endTitle("from|source|src|origin|start|ingress|head|local|von|quelle|origen|origem|origine|a|u|s|i", "1")},
	{toRole, endTitle("to|target|tgt|destination|dest|dst|sink|end|egress|tail|remote|peer|neighbou?r|nach|ziel|destino|b|z|v|t|d|j", "2")},
	{nameRole, lazy.Regexp(`^(?:(?:link|edge|circuit|demand)?(?:name|id|label)|link|edge|circuit)$`)},
	{srlgRole, lazy.Regexp(`^(?:srlgs?|srlgid|sharedrisk(?:link)?groups?)$`)},
	{metricRole, lazy.Regexp(`^(?:(?:link|igp|te|ospf|isis)?metric|(?:igp|ospf|isis)(?:cost|weight))$`)},
	{probabilityRole, lazy.Regexp(`^(?:failureprob(?:ability)?|prob(?:ability)?(?:of)?failure|pfail)$`)},
	{lengthRole, lazy.Regexp(`^(?:link|fib(?:re|er)|route|span)?(?:length|len|distance|dist|länge|distanz|longueur|distancia)$`)},
	{delayRole, lazy.Regexp(`^(?:link|oneway|propagation|prop)?(?:delay|latency|latenz|latence)$`)},
	{capacityRole, lazy.Regexp(`^(?:link|port|line)?(?:capacity|cap|speed|kapazität|capacité|capacidad)$`)},
	{bandwidthRole, lazy.Regexp(`^(?:link|bit|data)?(?:bandwidth|bw|rate|bandbreite|débit)$`)},
	{demandRole, lazy.Regexp(`^(?:(?:traffic|demand)(?:demand|volume|value|size|rate|bandwidth)?|demands|volume|value|amount|size|load)$`)},
}

func titleRole(title string) role {
	key := strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, title)
	for _, t := range columnTitles {
		if t.title().MatchString(key) {
			return t.role
		}
	}
	return ""
}

var (
	bracketedUnit = lazy.Regexp(`^(.*?)\s*[(\[]\s*(?i:in )?([^()\[\]]*?)\s*[)\]]$`)
	typeSuffix    = lazy.Regexp(`:(?:int|long|float|double|string)$`) // as Neo4j writes a header
	beforeUnit    = lazy.Regexp(`(?i)(?:[ _]in)?[ _/,-]*$`)
)

// readTitle reads "Delay", "Delay (ms)", "delay_ms", "DelayMs", "delay in ms" and "ms".
func readTitle(index int, title string) column {
	const longestTitle, longestUnit = 60, 14
	c := column{index: index, title: title}
	if len(title) > longestTitle {
		return c
	}
	title = typeSuffix().ReplaceAllString(norm.NFKC.String(title), "")
	if parts := bracketedUnit().FindStringSubmatch(title); parts != nil {
		if c.role, c.unit = titleRole(parts[1]), parts[2]; parts[1] == "" {
			c.role = unitRole(c.unit)
		}
		return c
	}
	if c.role = titleRole(title); c.role != "" {
		return c
	}
	if c.role = unitRole(title); c.role != "" && len(title) > 1 {
		c.unit = title
		return c
	}
	for i := max(1, len(title)-longestUnit); i < len(title); i++ {
		// A last letter alone is more likely a plural than seconds.
		glued := i == len(title)-1 && unicode.IsLetter(rune(title[i-1]))
		if unit := title[i:]; !glued && unitRole(unit) != "" {
			c.role, c.unit = titleRole(beforeUnit().ReplaceAllString(title[:i], "")), unit
			if _, ok := unitSize(c.role, unit); ok {
				return c
			}
		}
	}
	return column{index: index, title: c.title}
}

// Lengths are in km, delays in nanoseconds and rates in bit/s.
var (
	lengthUnits = map[string]float64{
		"km": 1, "kms": 1, "kilometres": 1, "kilometers": 1, "m": 1e-3, "metres": 1e-3, "meters": 1e-3, "mi": 1.609344, "miles": 1.609344,
	}
	delayUnits = map[string]float64{
		"ns": 1, "us": 1e3, "µs": 1e3, "μs": 1e3, "usec": 1e3, "microseconds": 1e3,
		"ms": 1e6, "msec": 1e6, "millis": 1e6, "milliseconds": 1e6, "s": 1e9, "sec": 1e9, "seconds": 1e9,
	}
	// A header in capitals has MBPS, but MBps and MB/s are bytes.
	rateSpellings = strings.NewReplacer("BPS", "bps", "GbE", "G", "GigE", "G", "GE", "G", "b/S", "b/s", "bit_s", "bit/s")
)

func unitSize(r role, unit string) (size float64, ok bool) {
	switch r {
	case lengthRole:
		size, ok = lengthUnits[strings.ToLower(unit)]
	case delayRole:
		size, ok = delayUnits[strings.ToLower(unit)]
	case capacityRole, bandwidthRole, demandRole:
		if unit != "" && unicode.IsLetter(rune(unit[0])) {
			rate, err := bandwidth.Parse("1 " + rateSpellings.Replace(unit))
			size, ok = float64(rate), err == nil
		}
	case probabilityRole:
		size, ok = 0.01, unit == "%"
	default:
	}
	return size, ok
}

// unitRole tells a quantity by its unit alone: 10m is a length, and 10M a bandwidth.
func unitRole(unit string) role {
	if unit == "M" {
		return bandwidthRole
	}
	for _, r := range []role{lengthRole, delayRole, bandwidthRole} {
		if _, ok := unitSize(r, unit); ok {
			return r
		}
	}
	return ""
}
