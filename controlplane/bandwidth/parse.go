package bandwidth

import (
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

const examples = "write it like 100M, 1.5G, 10 Gbit/s or 64kbps, or as a bare number of Mbit/s"

// The exponent is short so that exact arithmetic on it stays cheap.
var syntax = regexp.MustCompile(`^([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?)[\s\p{Zs}]*([kKmMgGtT]?)([a-zA-Z/]*)$`)

var prefixes = []struct {
	letter string
	size   Rate
}{{"T", 1000 * Gbps}, {"G", Gbps}, {"M", Mbps}, {"k", Kbps}, {"", 1}}

// Parse reads a rate such as "100M", "1.5G", "10 Gbit/s" or "64kbps", to the
// nearest bit a second. A bare number is in Mbit/s, and prefixes are decimal.
// Units of bytes are refused, since "MB" is as often a slip for "Mb".
func Parse(text string) (Rate, error) {
	parts := syntax.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return 0, fmt.Errorf("%q is not a bandwidth; %s", text, examples)
	}
	prefix, unit := parts[2], parts[3]
	switch lower := strings.ToLower(unit); {
	case lower == "bit", lower == "bits", lower == "bit/s", lower == "bits/s", lower == "bit/sec", lower == "bits/sec":
	case unit == "", unit == "b", unit == "bps", unit == "b/s":
	case lower == "b", lower == "bps", lower == "b/s", strings.HasPrefix(lower, "byte"), strings.HasPrefix(unit, "iB"):
		return 0, fmt.Errorf("bandwidth %q is in bytes; give it in bits, like 100M or 100 Mbit/s", text)
	default:
		return 0, fmt.Errorf("bandwidth %q has an unknown unit; %s", text, examples)
	}
	size := Mbps
	for _, p := range prefixes {
		if prefix+unit != "" && strings.EqualFold(prefix, p.letter) {
			size = p.size
		}
	}

	exact, ok := new(big.Rat).SetString(parts[1])
	if !ok {
		return 0, fmt.Errorf("%q is not a bandwidth; %s", text, examples)
	}
	if exact.Sign() < 0 {
		return 0, fmt.Errorf("bandwidth %q is negative; give 0 or more", text)
	}
	bits, err := strconv.ParseInt(exact.Mul(exact, big.NewRat(int64(size), 1)).FloatString(0), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("bandwidth %q is too large; check its unit (a bare number is Mbit/s)", text)
	}
	if bits == 0 && exact.Sign() > 0 {
		return 0, fmt.Errorf("bandwidth %q is less than 1 bit/s; give 0, or check its unit", text)
	}
	return Rate(bits), nil
}

// String gives the rate exactly, as in "1.5 Gbit/s". [Parse] reads it back.
func (r Rate) String() string {
	for _, p := range prefixes {
		if p.size > 1 && (r >= p.size || r <= -p.size) {
			digits := big.NewRat(int64(r), int64(p.size)).FloatString(12)
			return strings.TrimSuffix(strings.TrimRight(digits, "0"), ".") + " " + p.letter + "bit/s"
		}
	}
	return strconv.FormatInt(int64(r), 10) + " bit/s"
}
