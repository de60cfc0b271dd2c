package lab

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"mplslab/controlplane/bandwidth"
	"mplslab/internal/hint"
	"mplslab/internal/lazy"
)

// text returns a scalar as it was written.
func (r *reader) text(f field) (string, bool) {
	switch {
	case !f.given():
		return "", false
	case f.kind != scalar:
		r.report(f.error("give one value, in quotes if it holds brackets or a colon", "%s is %s", f.key, f.describe()))
	case f.rejoined:
		r.report(f.error("a comma ends a value, so "+commaCure, "%s cannot be %q", f.key, f.text))
	case f.text == "":
		r.report(f.error("give it a value", "%s is empty", f.key))
	default:
		return f.text, true
	}
	return "", false
}

// word returns a scalar that is not a name, so that case and padding do not count.
func (r *reader) word(f field) (string, bool) {
	text, ok := r.text(f)
	return strings.ToLower(strings.TrimSpace(text)), ok
}

// keyword returns one of known, and the first of them by default.
func keyword[T ~string](r *reader, f field, known []T) T {
	word, ok := r.word(f)
	if !ok {
		return known[0]
	}
	spelt := spell(known)
	for _, k := range known {
		if sameKeyword(word, string(k)) {
			return k
		}
	}
	r.report(f.error(hint.Cure(word, spelt), "unknown %s %q", f.key, f.text))
	return known[0]
}

func sameKeyword(a, b string) bool {
	return strings.ReplaceAll(a, "_", "-") == strings.ReplaceAll(b, "_", "-")
}

func spell[T ~string](keywords []T) []string {
	spelt := make([]string, len(keywords))
	for i, k := range keywords {
		spelt[i] = string(k)
	}
	return spelt
}

func (r *reader) boolean(f field, fallback bool) bool {
	switch word, ok := r.word(f); {
	case !ok:
	case word == "true", word == "yes", word == "on":
		return true
	case word == "false", word == "no", word == "off":
		return false
	default:
		r.report(f.error("write true or false", "%s is %q", f.key, f.text))
	}
	return fallback
}

// Programs that write JSON often give 3 as 3.0. More zeros may be thousands.
var wholeNumber = lazy.Regexp(`^\+?(?:(\d+)(?:\.00?)?|0x([0-9a-f]+))$`)

// whole reads a leading zero as decimal, as YAML 1.2 does.
func whole[T int | ~uint8 | uint64](r *reader, f field, fallback, least, most T) T {
	word, ok := r.word(f)
	if !ok {
		return fallback
	}
	if parts := wholeNumber().FindStringSubmatch(word); parts != nil {
		base := 10
		if parts[2] != "" {
			base = 16
		}
		if n, err := strconv.ParseUint(parts[1]+parts[2], base, 64); err == nil && n >= uint64(least) && n <= uint64(most) {
			return T(n)
		}
	}
	cure := fmt.Sprintf("give a whole number from %d to %d", least, most)
	if commaInNumber().MatchString(word) {
		cure += ", with no comma"
	}
	r.report(f.error(cure, "%s cannot be %q", f.key, f.text))
	return fallback
}

var decimal = lazy.Regexp(`^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$`)

// amount reads a number from 0 to most, which may be followed by its unit.
func (r *reader) amount(f field, most float64, unit string) float64 {
	word, ok := r.number(f)
	if !ok {
		return 0
	}
	word = strings.TrimSpace(strings.TrimSuffix(word, unit))
	n, err := strconv.ParseFloat(word, 64)
	if err != nil || !decimal().MatchString(word) || n < 0 || n > most {
		r.report(f.error(strings.TrimSpace(fmt.Sprintf("give a number from 0 to %g %s", most, unit)), "%s cannot be %q", f.key, f.text))
		return 0
	}
	return n
}

// maxRate is far above any link, and catches a bare number that was meant as bit/s.
const maxRate = 100_000 * bandwidth.Gbps

func (r *reader) rate(f field, fallback, least bandwidth.Rate) bandwidth.Rate {
	text, ok := r.figure(f)
	if !ok {
		return fallback
	}
	rate, err := bandwidth.Parse(text)
	switch {
	case err != nil:
		r.report(f.wrap(err, "write it like 100M"))
	case rate < least || rate >= maxRate:
		r.report(f.error(fmt.Sprintf("give at least %v and less than %v (a bare number is Mbit/s)", least, maxRate), "%s %q is out of range", f.key, text))
	default:
		return rate
	}
	return fallback
}

// span is the durations that a key allows.
type span struct {
	least, most time.Duration
	grain       time.Duration // of the protocol field that carries it, if any
}

var (
	numberAndUnit = lazy.Regexp(`^([+-]?[\d.]+)[\s\p{Zs}]*(\pL+)$`)
	unitSpellings = map[string]string{"usec": "us", "msec": "ms", "sec": "s", "min": "m"}
)

func (r *reader) duration(f field, fallback time.Duration, s span) time.Duration {
	word, ok := r.number(f)
	if !ok {
		return fallback
	}
	if parts := numberAndUnit().FindStringSubmatch(word); parts != nil {
		word = parts[1] + cmp.Or(unitSpellings[parts[2]], parts[2])
	} else if n, err := strconv.ParseFloat(word, 64); err == nil && n == 0 {
		word = "0"
	}
	d, err := time.ParseDuration(word)
	switch {
	case err != nil && decimal().MatchString(word):
		r.report(f.error(fmt.Sprintf("add one, as in %sms", word), "%s %q has no unit", f.key, f.text))
	case err != nil, strings.HasSuffix(f.text, "M"): // 10M is a bandwidth, not ten minutes
		r.report(f.error("write it like 3.3ms, 500us or 1 s", "%s %q is not a duration", f.key, f.text))
	case d < s.least || d > s.most:
		r.report(f.error(fmt.Sprintf("give %s to %s", brief(s.least), brief(s.most)), "%s %q is out of range", f.key, f.text))
	case s.grain > 0 && d%s.grain != 0:
		r.report(f.error(fmt.Sprintf("give a multiple of %v", s.grain), "%s %q is finer than the protocol can carry", f.key, f.text))
	default:
		return d
	}
	return fallback
}

func brief(d time.Duration) string { return strings.Replace(d.String(), "h0m0s", "h", 1) }
