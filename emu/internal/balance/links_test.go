package balance

import (
	"testing"

	"mplslab/emu/internal/measure"
)

func TestAnOverloadInTheFaultsOwnWindowCounts(t *testing.T) {
	s := newSketch(t, 1500)
	s.cut()
	s.Fault[0].Cuts[0] = measure.Span{From: at(501), To: at(501)}
	s.load(10, 10, 10, 10, 10, 90, 10, 10, 10, 10, 10, 10, 10, 10, 10)
	if b := Measure(s.Record).Balance; b.Relief == nil || *b.Relief != 99 || b.Links[0].Mean != 0.1 {
		t.Errorf("got %+v", b)
	}
}
