package bandwidth

import (
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]Rate{
		"100M": 100 * Mbps, "1.5G": 1500 * Mbps, "10 Gbit/s": 10 * Gbps, "64kbps": 64 * Kbps,
		"100": 100 * Mbps, "0.5": 500 * Kbps, "010": 10 * Mbps, "1e3": Gbps, "0": 0, " 2 t ": 2000 * Gbps,
		"100m": 100 * Mbps, "1Gb": Gbps, "1 Gb/s": Gbps, "1 GBit/s": Gbps, "1\u00a0G": Gbps,
		"9600 bit/s": 9600, "9600bps": 9600, "4.1G": 4100 * Mbps, "0.3333333333": 333333,
		"9223372036854775807 bit/s": math.MaxInt64,
	} {
		if got, err := Parse(text); got != want || err != nil {
			t.Errorf("Parse(%q) = %d, %v; want %d", text, got, err, want)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for want, texts := range map[string][]string{
		"in bytes":        {"100MB", "100 MB/s", "1GBps", "1 Gbyte/s", "10MiB", "5B", "100MBPS"},
		"negative":        {"-1", "-0.5G"},
		"not a bandwidth": {"", "NaN", ".inf", "Inf", "1,5G", "1 000", "1_000", "0x10", "G", "50%", "1e9999"},
		"too large":       {"1e300", "9223372036854775808 bit/s", "10000000T"},
		"unknown unit":    {"10ms", "1Gi", "10 km", "1P", "1e"},
		"less than 1 bit": {"1e-9", "0.1bps"},
	} {
		for _, text := range texts {
			if got, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("Parse(%q) = %d, %v; want an error with %q", text, got, err, want)
			}
		}
	}
}

func TestString(t *testing.T) {
	for rate, want := range map[Rate]string{
		0: "0 bit/s", 999: "999 bit/s", 64 * Kbps: "64 kbit/s", 100 * Mbps: "100 Mbit/s",
		1500 * Mbps: "1.5 Gbit/s", Gbps + 1: "1.000000001 Gbit/s", -Mbps: "-1 Mbit/s",
	} {
		if got := rate.String(); got != want {
			t.Errorf("Rate(%d) is %q, want %q", rate, got, want)
		}
	}
}

func TestParseReadsWhatStringWrites(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rate := Rate(rapid.Int64Min(0).Draw(t, "rate"))
		if got, err := Parse(rate.String()); got != rate || err != nil {
			t.Fatalf("%d is written %q and read as %d, %v", rate, rate, got, err)
		}
	})
}
