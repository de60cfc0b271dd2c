package topology

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"mplslab/controlplane/bandwidth"
	"mplslab/internal/lazy"
)

// decimal is stricter than strconv, which also reads "NaN", "1_0" and "0x1p4".
var decimal = lazy.Regexp(`^[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?$`)

var (
	decimalComma = lazy.Regexp(`^[+-]?\d+,\d[^,.]*$`)
	// 1,250 is a thousand times as much in one country as in the next.
	eitherComma = lazy.Regexp(`^[+-]?[1-9]\d{0,2},\d{3}(?:\D|$)`)
)

// withPoint turns a decimal comma into a point, in a number that may have a unit.
func withPoint(text string, line int, what string) (string, error) {
	if !strings.Contains(text, ",") || !decimalComma().MatchString(text) {
		return text, nil
	}
	pointed := strings.Replace(text, ",", ".", 1)
	if eitherComma().MatchString(text) {
		return "", errorAt(line, "write "+pointed+" or "+strings.Replace(text, ",", "", 1), "the comma in %s %q may mark decimals or thousands", what, text)
	}
	return pointed, nil
}

// parseCoordinate takes any comma for a decimal one, since degrees have no thousands.
func parseCoordinate(text string, line int, what string) (float64, error) {
	if strings.Contains(text, ",") && decimalComma().MatchString(strings.TrimSpace(text)) {
		text = strings.Replace(text, ",", ".", 1)
	}
	return parseNumber(text, line, what)
}

func parseNumber(text string, line int, what string) (float64, error) {
	trimmed, err := withPoint(strings.TrimSpace(text), line, what)
	if err != nil {
		return 0, err
	}
	n, err := strconv.ParseFloat(trimmed, 64)
	if err != nil || !decimal().MatchString(trimmed) {
		return 0, errorAt(line, "write a plain number, with a point for decimals", "%s %q is not a number", what, text)
	}
	return n, nil
}

func parseAmount(text string, line int, what string, limit float64) (float64, error) {
	n, err := parseNumber(text, line, what)
	if err == nil && (n < 0 || n > limit) {
		err = errorAt(line, fmt.Sprintf("give 0 to %g", limit), "%s %q is out of range", what, text)
	}
	return n, err
}

func parseRate(text string, line int, what string, unit bandwidth.Rate) (bandwidth.Rate, error) {
	n, err := parseAmount(text, line, what, 9e18/float64(unit))
	if err != nil {
		return 0, err
	}
	return bandwidth.Rate(math.Round(n * float64(unit))), nil
}
