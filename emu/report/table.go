package report

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/rivo/uniseg"

	"mplslab/emu/result"
)

func path(routers []string) string {
	names := make([]string, len(routers))
	for i, r := range routers {
		names[i] = brief(r)
	}
	return strings.Join(names, " > ")
}

// Fault names a fault in a few words.
func Fault(f result.Fault) string { return faultBy(f, brief) }

func faultBy(f result.Fault, name func(string) string) string {
	switch {
	case f.Together != nil:
		parts := []string{faultBy(f.Together[0], name)}
		for _, later := range f.Together[1:] {
			parts = append(parts, fmt.Sprintf("%s, %s ms later", faultBy(later, name), plain(later.After)))
		}
		return strings.Join(parts, " + ")
	case f.Kind == result.Starting, f.Kind == result.Ending:
		return f.Kind + " " + name(f.LSP)
	case f.Kind == result.NoFault:
		return "no fault"
	case f.Node != "":
		return "router " + name(f.Node) + ", " + f.Kind
	case f.SRLG != "":
		return "SRLG " + name(f.SRLG) + ", " + f.Kind
	case len(f.Link) < 2: // a saved result may have been edited
		return f.Kind
	case f.Flap != nil:
		f.Kind += fmt.Sprintf(", %s of %s ms", count(f.Flap.Count, "flap"), plain(f.Flap.Down))
	}
	joint := " - "
	if strings.HasPrefix(f.Kind, "one-way") {
		joint = " > "
	}
	link := name(f.Link[0]) + joint + name(f.Link[1])
	if f.Name != "" {
		link += " (" + name(f.Name) + ")"
	}
	return link + ", " + f.Kind
}

const none = "-"

func class(name string) string {
	if name == "" {
		return none
	}
	return brief(name)
}

// scheme names the scheme that acted, after the LSP's own if that is another.
func scheme(a result.Acting) string {
	if a.Stage == "" {
		return a.Scheme
	}
	return fmt.Sprintf("%s > %s (%s)", a.PlacedScheme, a.Scheme, a.Stage)
}

func megabits(rate float64) string { return strconv.FormatFloat(rate, 'g', 6, 64) }

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// plain shows a time with the digits that it has.
func plain(m result.Millis) string { return strconv.FormatFloat(float64(m), 'f', -1, 64) }

func fixed(m result.Millis) string {
	return strings.Replace(strconv.FormatFloat(float64(m), 'f', 2, 64), "-0.00", "0.00", 1)
}

// widestColumn leaves room for the longest name and a word about it.
const widestColumn = longestName + 16

// table aligns cells by their width on a terminal. The first text columns are
// set left, and the rest, which are numbers, right. A cell that is too wide
// for any column ends its line, and its row goes on below.
func table(text int, rows [][]string) string {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			if width := uniseg.StringWidth(inert(cell)); width <= widestColumn {
				widths[i] = max(widths[i], width)
			}
		}
	}
	var b strings.Builder
	for _, row := range rows {
		line, indent := "", 0
		for i, cell := range row {
			cell, indent = inert(cell), indent+2+widths[i]
			switch room := widths[i] - uniseg.StringWidth(cell); {
			case room < 0:
				line += "  " + cell + "\n" + strings.Repeat(" ", indent)
			case i < text:
				line += "  " + cell + strings.Repeat(" ", room)
			default:
				line += "  " + strings.Repeat(" ", room) + cell
			}
		}
		b.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	return b.String()
}

// page is text that is made of paragraphs.
type page struct{ strings.Builder }

func (p *page) line(format string, args ...any) {
	p.WriteString(inert(fmt.Sprintf(format+"\n", args...)))
}

// paragraph adds lines after a blank one, if there are any.
func (p *page) paragraph(lines []string) {
	if len(lines) > 0 {
		p.WriteString("\n" + inert(strings.Join(lines, "\n")) + "\n")
	}
}

const longestList = 8

// shorten cuts a long list of lines, and says so.
func shorten(lines []string) []string {
	if len(lines) <= longestList {
		return lines
	}
	return append(lines[:longestList-1], fmt.Sprintf("  and %d more like these, which --json lists", len(lines)-longestList+1))
}
