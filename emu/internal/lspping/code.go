package lspping

import "fmt"

// Code is a reply's return code.
type Code uint8

// The codes that a router here gives (section 3.1).
const (
	MalformedRequest Code = 1
	NotUnderstood    Code = 2
	IsEgress         Code = 3
	NoMapping        Code = 4
	MappingMismatch  Code = 5
	UnknownUpstream  Code = 6
	Switched         Code = 8
	WrongLabel       Code = 10
	NoLabelEntry     Code = 11
	FECChanged       Code = 15
)

var meanings = map[Code]string{
	MalformedRequest: "malformed request",
	NotUnderstood:    "TLV not understood",
	IsEgress:         "egress for the FEC",
	NoMapping:        "no mapping for the FEC",
	MappingMismatch:  "downstream mapping mismatch",
	UnknownUpstream:  "upstream interface unknown",
	Switched:         "label switched",
	9:                "label switched, but no MPLS forwarding",
	WrongLabel:       "the FEC has another label",
	NoLabelEntry:     "no label entry",
	12:               "protocol not associated with the interface",
	13:               "label stack shrank to one label",
	14:               "see the downstream mapping",
	FECChanged:       "label switched with FEC change",
}

func (c Code) String() string {
	if meaning, ok := meanings[c]; ok {
		return meaning
	}
	return fmt.Sprintf("return code %d", uint8(c))
}

// Forwards reports whether the router that gave the code would have sent the packet on.
func (c Code) Forwards() bool { return c == Switched || c == FECChanged || c == UnknownUpstream }
