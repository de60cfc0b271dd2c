package suggest

import "testing"

func TestHintCountsLettersAndNotBytes(t *testing.T) {
	for word, want := range map[string]string{"frm": ` (did you mean "from"?)`, "経路の長さ": "", "Zürch": ` (did you mean "Zürich"?)`} {
		if got := Hint(word, []string{"from", "Zürich"}); got != want {
			t.Errorf("%s: %q, want %q", word, got, want)
		}
	}
}
