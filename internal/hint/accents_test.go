package hint

import (
	"strings"
	"testing"
)

func TestCureTellsLookalikesApart(t *testing.T) {
	got := Cure("S\u00e3o", []string{"Sao", "Sa\u0303o"})
	if !strings.HasPrefix(got, `did you mean "Sa\u0303o"?`) || !strings.Contains(got, `"S\u00e3o"`) {
		t.Errorf("got %s", got)
	}
}
