package main

import (
	"cmp"
	"os"
	"strings"

	"golang.org/x/term"

	"mplslab/emu/report"
)

// screen describes standard output. Whatever is no terminal gets the same plain text everywhere.
func (a *app) screen() report.Screen {
	file, ok := a.out.(*os.File)
	if !ok {
		return report.Screen{}
	}
	width, _, err := term.GetSize(int(file.Fd()))
	if err != nil {
		return report.Screen{}
	}
	return terminalScreen(width, os.Getenv)
}

func terminalScreen(width int, getenv func(string) string) report.Screen {
	dumb := getenv("TERM") == "dumb"
	locale := strings.ToLower(cmp.Or(getenv("LC_ALL"), getenv("LC_CTYPE"), getenv("LANG")))
	return report.Screen{
		Width:   width,
		Colour:  !dumb && getenv("NO_COLOR") == "",
		Unicode: !dumb && (strings.Contains(locale, "utf-8") || strings.Contains(locale, "utf8")),
	}
}
