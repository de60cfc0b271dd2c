package report

import (
	"fmt"
	"math"
	"strings"

	"github.com/rivo/uniseg"

	"mplslab/emu/result"
)

// Screen is what text is shown on. The zero value suits a pipe or a file.
type Screen struct {
	Width   int // in columns; 0 for 80
	Colour  bool
	Unicode bool
}

// Each phase has a mark of its own, so that colour is never needed.
var phaseMarks = [...]struct{ name, ascii, block, colour string }{
	{"detect", "#", "█", "34"},
	{"hold-off", "-", "▬", "35"},
	{"notify", "+", "▓", "33"},
	{"operate", "=", "▒", "31"},
	{"traffic", ".", "░", "32"},
}

// bar is a recovery cycle and what it is of.
type bar struct {
	label []string
	cycle *result.Recovery
}

// phases are in the order of phaseMarks.
func (b bar) phases() [len(phaseMarks)]float64 {
	c := b.cycle
	return [...]float64{float64(c.Detection), float64(c.HoldOff), float64(c.Notification), float64(c.Operation), float64(c.Traffic)}
}

func (b bar) length() (sum float64) {
	for _, phase := range b.phases() {
		sum += max(phase, 0)
	}
	return sum
}

const (
	defaultWidth            = 80
	shortestBar, longestBar = 16, 60
	margin                  = "  "
)

// bars draws cycles to one scale. Where a label leaves too little room, the bar goes below it.
func (s Screen) bars(bars []bar) string {
	width, longest := s.Width, 0.0
	if width == 0 {
		width = defaultWidth
	}
	labels := make([][]string, len(bars))
	for i, b := range bars {
		labels[i], longest = b.label, max(longest, b.length())
	}
	room := width - len(margin) - 1 // a mark in the last column wraps on some terminals
	if longest == 0 || room < shortestBar {
		return ""
	}
	lines, widest := strings.Split(strings.TrimSuffix(table(len(labels[0]), labels), "\n"), "\n"), 0
	for _, line := range lines {
		widest = max(widest, uniseg.StringWidth(line))
	}
	beside := len(lines) == len(bars) && room-widest >= shortestBar
	if beside {
		room -= widest
	}
	step := roundStep(longest / float64(min(room, longestBar)))

	var p page
	p.line("")
	for i, b := range bars {
		label := margin + strings.Join(b.label, " ") + "\n"
		if beside {
			label = lines[i] + strings.Repeat(" ", widest-uniseg.StringWidth(lines[i]))
		}
		p.WriteString(strings.TrimRight(inert(label)+margin+s.draw(b, step), " ") + "\n")
	}
	return p.String() + s.legend(bars, step, width)
}

// roundStep returns the least of 1, 1.5, 2, 2.5, 3, 4, 5, 6 or 8 times a power of ten that is no less than a time.
func roundStep(ms float64) float64 {
	ms = max(ms, 0.01)
	power := math.Pow(10, math.Floor(math.Log10(ms)))
	for _, factor := range []float64{1, 1.5, 2, 2.5, 3, 4, 5, 6, 8} {
		if factor*power >= ms {
			return factor * power
		}
	}
	return 10 * power
}

// draw rounds where each phase ends, and not its length, so that errors do not add up.
func (s Screen) draw(b bar, step float64) string {
	var text strings.Builder
	elapsed, drawn := 0.0, 0
	for i, phase := range b.phases() {
		elapsed += max(phase, 0)
		end := int(math.Round(elapsed / step))
		text.WriteString(s.marks(i, end-drawn))
		drawn = end
	}
	return text.String()
}

func (s Screen) marks(phase, n int) string {
	m := phaseMarks[phase]
	text := strings.Repeat(m.ascii, n)
	if s.Unicode {
		text = strings.Repeat(m.block, n)
	}
	if s.Colour && n > 0 {
		return "\x1b[" + m.colour + "m" + text + "\x1b[0m"
	}
	return text
}

// legend names the marks that were drawn, and the scale.
func (s Screen) legend(bars []bar, step float64, width int) string {
	var drawn strings.Builder
	for _, b := range bars {
		drawn.WriteString(Screen{}.draw(b, step))
	}
	var text strings.Builder
	column := 0
	add := func(item string, length int) {
		if column > 0 && column+len(margin)+length >= width {
			text.WriteString("\n")
			column = 0
		}
		text.WriteString(margin + item)
		column += len(margin) + length
	}
	for i, m := range phaseMarks {
		if strings.Contains(drawn.String(), m.ascii) {
			add(s.marks(i, 1)+" "+m.name, 2+len(m.name))
		}
	}
	scale := fmt.Sprintf("(%s ms a mark)", plain(result.Millis(math.Round(step*1000)/1000)))
	add(scale, len(scale))
	return text.String() + "\n"
}

// medianBars draws the rows of phaseTable.
func (s Screen) medianBars(r *result.Result) string {
	var bars []bar
	for _, g := range rowsOf(r) {
		if g.Recovery == nil {
			continue
		}
		label := []string{class(g.Class), scheme(g.Acting)}
		if g.faults != "" {
			label = append([]string{g.faults}, label...)
		}
		bars = append(bars, bar{label, g.Recovery})
	}
	return s.bars(bars)
}
