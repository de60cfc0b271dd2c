package main

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"time"
)

// unit is also a figure's key in JSON.
type unit string

const (
	inMillis    unit = "time_ms"
	inBytes     unit = "bytes"
	inPerSecond unit = "per_second"
	inShares    unit = "share"
	inNumbers   unit = "number"
)

// figure is a measured value. It is NaN if there was nothing to take it from, such as no valid trial.
type figure struct {
	Value float64
	Unit  unit
}

// size is an amount of memory in bytes.
type size float64

func timeOf(d time.Duration) figure { return figure{float64(d) / float64(time.Millisecond), inMillis} }
func sizeOf(s size) figure          { return figure{float64(s), inBytes} }
func rateOf(r float64) figure       { return figure{r, inPerSecond} }
func shareOf(s float64) figure      { return figure{s, inShares} }
func numberOf(n float64) figure     { return figure{n, inNumbers} }

func (f figure) known() bool { return !math.IsNaN(f.Value) && !math.IsInf(f.Value, 0) }

func (f figure) String() string {
	switch v := f.Value; {
	case !f.known():
		return "none"
	case f.Unit == inMillis && v >= 1000:
		return fmt.Sprintf("%.2f s", v/1000)
	case f.Unit == inMillis && v >= 10:
		return fmt.Sprintf("%.0f ms", v)
	case f.Unit == inMillis:
		return fmt.Sprintf("%.3f ms", v)
	case f.Unit == inBytes:
		return fmt.Sprintf("%.1f MB", v/1e6)
	case f.Unit == inPerSecond && v >= 1e4:
		return fmt.Sprintf("%.0f k/s", v/1000)
	case f.Unit == inPerSecond:
		return fmt.Sprintf("%.2f /s", v)
	case f.Unit == inShares:
		return fmt.Sprintf("%.1f %%", 100*v)
	case v == math.Trunc(v):
		return fmt.Sprintf("%.0f", v)
	default:
		return fmt.Sprintf("%.2f", v)
	}
}

func (f figure) MarshalJSON() ([]byte, error) {
	if !f.known() {
		return []byte("null"), nil
	}
	return json.Marshal(map[unit]float64{f.Unit: f.Value})
}

// relation is how a figure must stand to its limit.
type relation string

const (
	atMost  relation = "<="
	under   relation = "<"
	atLeast relation = ">="
)

// target bounds a row's ratio if it has a peer, and otherwise our figure.
type target struct {
	Relation relation `json:"relation"`
	Limit    figure   `json:"limit"`
}

type verdict string

const (
	met    verdict = "met"
	missed verdict = "missed"
)

type row struct {
	Benchmark string   `json:"benchmark"`
	Measure   string   `json:"measure"`
	Ours      figure   `json:"ours"`
	Peer      string   `json:"peer,omitempty"`
	Theirs    figure   `json:"theirs,omitzero"`
	Ratio     figure   `json:"ratio,omitzero"` // ours over theirs
	Target    target   `json:"target,omitzero"`
	Verdict   verdict  `json:"verdict,omitempty"`
	Notes     []string `json:"notes,omitempty"`
}

func newRow(measure string, ours figure) row { return row{Measure: measure, Ours: ours} }

func (r row) beside(peer string, theirs figure) row {
	r.Peer, r.Theirs, r.Ratio = peer, theirs, numberOf(r.Ours.Value/theirs.Value)
	if theirs.Value <= 0 { // the ratio would have the wrong sign
		r.Ratio = numberOf(math.NaN())
	}
	return r
}

// wanting judges a row. A figure that is not known meets no target.
func (r row) wanting(rel relation, limit figure) row {
	judged := r.Ours
	if r.Peer != "" {
		judged = r.Ratio
	}
	holds := map[relation]bool{atMost: judged.Value <= limit.Value, under: judged.Value < limit.Value, atLeast: judged.Value >= limit.Value}
	r.Target, r.Verdict = target{rel, limit}, missed
	if judged.known() && judged.Unit == limit.Unit && holds[rel] {
		r.Verdict = met
	}
	return r
}

// provided makes a row miss its target, whatever its figure, if a condition of the target does not hold.
func (r row) provided(holds bool, otherwise string) row {
	if !holds {
		r.Verdict = missed
		return r.noting("%s", otherwise)
	}
	return r
}

func (r row) noting(format string, args ...any) row {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
	return r
}

const columns = "  %-54s %10s  %-18s %5s  %-14s %s"

var heading = fmt.Sprintf(columns+"\n", "Measure", "Ours", "Peer", "Ratio", "Target", "Verdict")

func (r row) String() string {
	var peer, ratio, goal string
	if r.Verdict != "" {
		goal = fmt.Sprintf("%s %v", r.Target.Relation, r.Target.Limit)
	}
	if r.Peer != "" {
		peer, ratio = fmt.Sprintf("%s %v", r.Peer, r.Theirs), r.Ratio.String()
	}
	if r.Peer != "" && goal != "" {
		goal = "ratio " + goal
	}
	lines := append([]string{strings.TrimRight(fmt.Sprintf(columns, r.Measure, r.Ours, peer, ratio, goal, r.Verdict), " ")}, r.Notes...)
	return strings.Join(lines, "\n      ") + "\n"
}

func countOf(rows []row, v verdict) (n int) {
	for _, r := range rows {
		if r.Verdict == v {
			n++
		}
	}
	return n
}
