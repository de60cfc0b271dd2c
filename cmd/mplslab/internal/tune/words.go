package tune

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"mplslab/emu/lab"
	"mplslab/emu/report"
	"mplslab/emu/result"
	"mplslab/emu/study"
)

var name = report.Name

func number(n float64) string { return strconv.FormatFloat(n, 'f', -1, 64) }

func millis(m result.Millis) string { return number(math.Round(10*float64(m)) / 10) }

func percent(share float64) string { return number(math.Round(share*1e8)/1e6) + "%" }

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

func listOf[T string | int](items []T) string {
	words := make([]string, len(items))
	for i, item := range items {
		words[i] = name(fmt.Sprint(item))
	}
	return strings.Join(words, ", ")
}

// figure is a share in percent, with its 95 % interval. One that is small keeps its digits, so that it never reads as 0.
func figure(m study.Measure) string {
	if m.Mean == nil {
		return "-"
	}
	digits := 2
	for *m.Mean != 0 && math.Abs(100**m.Mean) < math.Pow10(1-digits) && digits < 6 {
		digits++
	}
	if m.CI95 == nil {
		return fmt.Sprintf("%.*f", digits, 100**m.Mean)
	}
	return fmt.Sprintf("%.*f ± %.*f", digits, 100**m.Mean, digits, 100**m.CI95)
}

func interval(m study.Measure) string {
	if m.Mean == nil {
		return "nothing"
	}
	return figure(m) + "%"
}

func subject(class, lsp string) string {
	switch {
	case lsp != "":
		return "LSP " + name(lsp)
	case class != "":
		return "class " + name(class)
	}
	return "all classes"
}

func studyClaim(v study.Verdict) string {
	return fmt.Sprintf("%s: %s <= %s at load %s", subject(v.Class, ""), v.Metric, percent(v.Max), number(v.Load))
}

func liveClaim(e lab.Expectation) string {
	bound := number(float64(result.MillisOf(e.Time))) + " ms"
	switch e.Metric {
	case lab.Lost:
		bound = count(e.Packets, "packet")
	case lab.LossAfter:
		bound = percent(e.Share)
	default:
	}
	return fmt.Sprintf("%s: %s %s <= %s", subject(e.Class, e.LSP), e.Statistic, e.Metric, bound)
}

func verdictClaim(v result.Verdict) string {
	e := lab.Expectation{Class: v.Class, LSP: v.LSP, Metric: lab.Metric(v.Metric), Statistic: lab.Statistic(v.Statistic)}
	switch {
	case v.Limit != nil:
		e.Time = v.Limit.Duration()
	case v.LimitPackets != nil:
		e.Packets = *v.LimitPackets
	case v.LimitShare != nil:
		e.Share = *v.LimitShare
	}
	return liveClaim(e)
}

func liveFinding(v result.Verdict) string {
	var seen string
	switch {
	case v.Reason != "":
		return name(v.Reason)
	case v.Measured != nil:
		seen = number(float64(*v.Measured)) + " ms"
	case v.MeasuredPackets != nil:
		seen = count(*v.MeasuredPackets, "packet")
	case v.MeasuredShare != nil:
		seen = percent(*v.MeasuredShare)
	}
	if seen = fmt.Sprintf("measured %s in %s", seen, count(v.Samples, "sample")); v.TooFewTrials {
		seen += ", too few trials for a " + v.Statistic
	}
	return seen
}

// spell puts a table on one line.
func (p *problem) spell(t table) string {
	if s, single := t.single(); single {
		return string(s) + " for all"
	}
	parts := make([]string, len(t))
	for c, r := range t {
		parts[c] = fmt.Sprintf("%s %v", name(p.classes[c]), r)
	}
	return strings.Join(parts, "; ")
}
