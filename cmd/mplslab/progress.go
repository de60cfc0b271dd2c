package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"mplslab/emu"
	"mplslab/emu/report"
	"mplslab/emu/result"
)

// progress keeps one line up to date on a terminal. Elsewhere it adds a line now and then.
type progress struct {
	to       io.Writer
	width    int // of the terminal, or zero
	shown    bool
	began    time.Time // the trials
	lastLine time.Time
}

const (
	barWidth  = 24
	lineEvery = 2 * time.Second
)

func newProgress(to io.Writer) *progress {
	p := &progress{to: to}
	if f, ok := to.(*os.File); ok && os.Getenv("TERM") != "dumb" {
		p.width, _, _ = term.GetSize(int(f.Fd())) // zero if it is no terminal
	}
	return p
}

func (p *progress) show(now emu.Progress) {
	if now.Trial == nil {
		p.began = time.Now()
		p.print(now.Stage)
		return
	}
	text := fmt.Sprintf("%d of %d valid trials", now.Valid, now.Wanted)
	if now.Disturbed > 0 {
		text += fmt.Sprintf(", %d disturbed", now.Disturbed)
	}
	if now.Valid > now.Kept && now.Valid < now.Wanted {
		left := time.Since(p.began) / time.Duration(now.Valid-now.Kept) * time.Duration(now.Wanted-now.Valid)
		text += fmt.Sprintf(", %v left", left.Truncate(time.Second)+time.Second)
	}
	switch {
	case p.width > 0:
		p.print(bar(barWidth*now.Valid/now.Wanted) + text)
	case now.Trial.Status == result.Disturbed:
		p.print(fmt.Sprintf("trial %d (%s) is disturbed: %s", now.Trial.Number, report.Fault(now.Trial.Fault), now.Trial.Disturbances[0].Text))
	case now.Valid == now.Wanted || time.Since(p.lastLine) >= lineEvery:
		p.print(text)
	}
}

func bar(done int) string {
	return "[" + strings.Repeat("#", done) + strings.Repeat(".", barWidth-done) + "] "
}

func (p *progress) print(text string) {
	p.lastLine = time.Now()
	if p.width == 0 {
		fmt.Fprintln(p.to, text)
		return
	}
	p.shown = true
	fmt.Fprintf(p.to, "\r\x1b[K%.*s", p.width-1, text)
}

func (p *progress) erase() {
	if p.shown {
		fmt.Fprint(p.to, "\r\x1b[K")
	}
}
