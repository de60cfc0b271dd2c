package sheet

import "testing"

func TestNoNameIsAFormula(t *testing.T) {
	for name, want := range map[string]string{
		"": "", "a-b": "a-b", "<script>": "<script>", `a,"b`: `a,"b`, "東京": "東京", "a\x00b": "a␀b",
		"=1+1": "'=1+1", "-x": "'-x", "+x": "'+x", "@x": "'@x", "＝1": "'＝1", "'=1": "''=1",
		"\u00a0=1": "'\u00a0=1", "\t=1": "'\t=1", "\r=1": "'\r=1", "\n=1": "'\n=1", "\ufeff=1": "'\ufeff=1",
	} {
		if got := Text(name); got != want {
			t.Errorf("%q is %q, want %q", name, got, want)
		}
	}
}
