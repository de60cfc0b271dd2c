package lsr

import (
	"testing"
	"time"
)

// burst plays slices of signalling, and returns the rest after each.
func burst(p *pace, now *time.Time, slices int, late time.Duration) (rests []time.Duration) {
	for range slices {
		end := now.Add(workSlice)
		p.ended(turn{from: *now, to: end, late: late, worked: true, more: true})
		rest := max(p.resume.Sub(end), 0)
		rests, *now = append(rests, rest), end.Add(rest)
	}
	return rests
}

func TestBurstRestsOnlyWhileTheRouterIsLate(t *testing.T) {
	p, now := &pace{aim: 500 * time.Microsecond}, time.Unix(1, 0)
	for i, rest := range burst(p, &now, 100, p.aim) {
		if rest != 0 {
			t.Fatalf("punctual, it rests %v after slice %d", rest, i)
		}
	}
	late := burst(p, &now, 20, 2*p.aim)
	if late[0] != workSlice || late[3] <= late[2] || late[19] != maxFactor*workSlice {
		t.Errorf("late, it rests %v", late)
	}
	if rest := burst(p, &now, 30, 0)[29]; rest > workSlice/10 {
		t.Errorf("punctual again, it still rests %v", rest)
	}
}

func TestShortBurstNeverRests(t *testing.T) {
	p, now := &pace{aim: time.Microsecond}, time.Unix(1, 0)
	for range 3 {
		for _, rest := range burst(p, &now, int(shortBurst/workSlice), time.Second) {
			if rest != 0 {
				t.Fatalf("it rests %v", rest)
			}
		}
		p.ended(turn{from: now, to: now, worked: true})
	}
}

func TestRestEndsForALinksTimer(t *testing.T) {
	p, now := &pace{aim: time.Microsecond}, time.Unix(1, 0)
	burst(p, &now, 20, time.Second)
	timer := now.Add(3 * workSlice)
	p.keep(timer)
	if burst(p, &now, 1, time.Second); !now.Equal(timer) {
		t.Errorf("it rests until %v after the timer", now.Sub(timer))
	}
	if rest := burst(p, &now, 1, time.Second)[0]; rest != maxFactor*workSlice || len(p.timers) > 0 {
		t.Errorf("after the timer it rests %v, and keeps %v", rest, p.timers)
	}
}
