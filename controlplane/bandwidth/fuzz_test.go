package bandwidth

import "testing"

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"100M", "1.5G", "10 Gbit/s", "64kbps", "1e3", "5MB"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		rate, err := Parse(text)
		if err != nil {
			return
		}
		if back, err := Parse(rate.String()); rate < 0 || back != rate || err != nil {
			t.Errorf("%q is %d, and comes back as %d, %v", text, rate, back, err)
		}
	})
}
