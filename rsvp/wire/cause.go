package wire

import (
	"fmt"
	"net/netip"
)

// ErrorSpec is an ERROR_SPEC (RFC 2205 appendix A.5).
type ErrorSpec struct {
	Node  netip.Addr
	Flags uint8
	Cause
}

// Cause is an error code with its value.
type Cause struct {
	Code  uint8
	Value uint16
}

// Error codes (RFC 2205 appendix B, RFC 3209 section 4.5, RFC 4124 section 6.5).
const (
	CodeAdmission    = 1
	CodePolicy       = 2
	CodeNoPath       = 3
	CodeNoSender     = 4
	CodeUnknownStyle = 6
	CodeUnknownClass = 13
	CodeUnknownCType = 14
	CodeRouting      = 24
	CodeNotify       = 25
	CodeDiffServTE   = 28
)

// DetourPreempted is a private value for CodeNotify: the LSP stands, but has lost a detour.
const DetourPreempted = 0xff01

var causeNames = map[Cause]string{
	{CodeAdmission, 2}:            "requested bandwidth unavailable",
	{CodePolicy, 5}:               "flow preempted",
	{CodeNoPath, 0}:               "no path information",
	{CodeNoSender, 0}:             "no sender information",
	{CodeRouting, 1}:              "bad explicit route",
	{CodeRouting, 2}:              "bad strict node",
	{CodeRouting, 3}:              "bad loose node",
	{CodeRouting, 4}:              "bad initial subobject",
	{CodeRouting, 5}:              "no route toward the destination",
	{CodeRouting, 6}:              "unacceptable label",
	{CodeRouting, 7}:              "routing loop",
	{CodeRouting, 9}:              "no label left",
	{CodeRouting, 10}:             "unsupported layer 3 protocol",
	{CodeNotify, 3}:               "tunnel locally repaired",
	{CodeNotify, 10}:              "LSP recovered",
	{CodeNotify, 11}:              "LSP locally failed",
	{CodeNotify, DetourPreempted}: "detour preempted",
	{CodeDiffServTE, 1}:           "unexpected CLASSTYPE object",
	{CodeDiffServTE, 2}:           "unsupported class type",
	{CodeDiffServTE, 3}:           "invalid class type",
}

func (c Cause) String() string {
	if name, ok := causeNames[c]; ok {
		return fmt.Sprintf("%s (%d/%d)", name, c.Code, c.Value)
	}
	return fmt.Sprintf("error %d/%d", c.Code, c.Value)
}
