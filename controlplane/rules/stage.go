package rules

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// stages are in the order in which they run.
var stages = []Stage{"A", "B", "C", "F", "O"}

func (s Stage) order() int { return slices.Index(stages, s) }

// ParseStage returns the stage that a goto names: A, B, C, F or O, in any case.
func ParseStage(s string) (Stage, error) {
	stage := Stage(strings.ToUpper(strings.TrimSpace(s)))
	if stage.order() < 0 {
		return "", fmt.Errorf("unknown stage %q; the stages are A, B, C, F and O", s)
	}
	return stage, nil
}

// parseTableStage is [ParseStage] for the stages that can have tables.
func parseTableStage(s string) (Stage, error) {
	stage, err := ParseStage(s)
	if err == nil && stage != "A" && stage != "B" {
		return "", fmt.Errorf("tables of stage %s are not supported yet; only stages A and B have tables", stage)
	}
	return stage, err
}

// ParseTableName splits a name such as "B.99", in any case, into its stage and number.
func ParseTableName(name string) (Stage, int, error) {
	letter, digits, _ := strings.Cut(strings.TrimSpace(name), ".")
	number, err := strconv.ParseUint(digits, 10, 31)
	if err != nil {
		return "", 0, fmt.Errorf("%q is not a table name; write STAGE.NUMBER, such as B.99", name)
	}
	stage, err := parseTableStage(letter)
	if err != nil {
		return "", 0, fmt.Errorf("table %q: %w", name, err)
	}
	return stage, int(number), nil
}
