package report

import (
	"testing"

	"mplslab/emu/result"
)

func TestHeadlineCountsTheLinksOfTheLab(t *testing.T) {
	for want, topology := range map[string]result.Topology{
		"3 links":                       {Links: 3, LabLinks: 3},
		"51 links (the file lists 102)": {Links: 102, LabLinks: 51},
		"4 links (1 parallel to another; the file lists 6, with 2 self-loops)": {Links: 6, LabLinks: 4, ParallelLinks: 1, SelfLoops: 2},
	} {
		if got := linkCount(&topology); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
