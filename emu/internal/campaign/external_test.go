package campaign

import (
	"fmt"
	"testing"
)

// A router finds a user's packet by a binary search of these.
func TestPrefixesBeyondAnExternalNodeAreOrderedAndApart(t *testing.T) {
	p := planOf(t, "hosts", "external=[E]", "faults=", `lsps=[
		{name: narrow, from: A, to: E, scheme: none, carries: {prefixes: [203.0.113.0/24, 10.9.0.0/24, 10.9.7.0/24]}},
		{name: wide, from: D, to: E, scheme: none, carries: {prefixes: [10.9.0.0/16, 203.0.113.0/24]}},
		{name: inside, from: A, to: D, carries: {prefixes: 198.51.100.130/32}}]`)
	const want = "[10.9.0.0/16 198.51.100.0/25 198.51.100.128/25 203.0.113.0/24]"
	if got := fmt.Sprint(p.edgeAt(1).Subnets); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
