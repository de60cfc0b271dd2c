package rules

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// stage is a Stage's place in the order in which they run.
type stage uint8

const (
	stageA stage = iota
	stageB
	stageC
	stageF
	stageO
	stageCount
)

var stages = [stageCount]Stage{"A", "B", "C", "F", "O"}

func (s stage) String() string { return string(stages[s]) }

func parseStage(s Stage) (stage, error) {
	i := slices.Index(stages[:], Stage(strings.ToUpper(strings.TrimSpace(string(s)))))
	if i < 0 {
		return 0, fmt.Errorf("unknown stage %q; the stages are A, B, C, F and O", s)
	}
	return stage(i), nil
}

// ParseStage returns the stage that a goto names: A, B, C, F or O, in any case.
func ParseStage(s string) (Stage, error) {
	i, err := parseStage(Stage(s))
	if err != nil {
		return "", err
	}
	return stages[i], nil
}

// ParseTableName splits a name such as "B.99", in any case, into its stage and number.
func ParseTableName(name string) (Stage, int, error) {
	letter, digits, _ := strings.Cut(strings.TrimSpace(name), ".")
	number, err := strconv.ParseUint(digits, 10, 31)
	if err != nil {
		return "", 0, fmt.Errorf("%q is not a table name; write STAGE.NUMBER, such as B.99", name)
	}
	s, err := ParseStage(letter)
	if err != nil {
		return "", 0, fmt.Errorf("table %q: %w", name, err)
	}
	return s, int(number), nil
}
