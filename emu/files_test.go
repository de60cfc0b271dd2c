package emu

import (
	"errors"
	"strings"
	"testing"
)

func TestReportsOfAnEditedStudyAreRefused(t *testing.T) {
	s, err := parseResult("r.json", []byte(`{"format": 1, "settings": {}, "points": [{"replications": [{"classes": [{}]}]}]}`))
	if err != nil {
		t.Fatal(err)
	}
	_, err = s.WriteReports(t.TempDir(), false)
	if _, ok := errors.AsType[*InputError](err); !ok || !strings.Contains(err.Error(), "r.json: the result lacks figures") {
		t.Errorf("got %v", err)
	}
}

func TestResultThatLacksTrialsIsRefused(t *testing.T) {
	_, err := parseResult("r.json", []byte(`{"format": 1, "settings": {}, "faults": [{"valid": 2}], "trials": [{}]}`))
	if err == nil || !strings.Contains(err.Error(), "r.json: the result lacks figures") {
		t.Errorf("got %v", err)
	}
}
