package capture

import (
	"cmp"
	"strconv"

	"mplslab/bfd"
)

// BFD is a control packet (RFC 5880 section 4.1).
type BFD struct {
	State             string   `json:"state"`
	Diagnostic        string   `json:"diagnostic,omitempty"`
	Flags             []string `json:"flags,omitempty"`
	Multiplier        uint8    `json:"multiplier"`
	MyDiscriminator   uint32   `json:"my_discriminator"`
	YourDiscriminator uint32   `json:"your_discriminator"`
	DesiredMinTx      Millis   `json:"desired_min_tx_ms"`
	RequiredMinRx     Millis   `json:"required_min_rx_ms"`
	RequiredMinEchoRx Millis   `json:"required_min_echo_rx_ms"`
	Authentication    string   `json:"authentication,omitempty"` // its type; it is not verified
	Port              uint16   `json:"port,omitempty"`           // the UDP destination
}

const authTypeOffset = 24

var (
	diagnostics = map[uint8]string{
		1: "detection time expired", 2: "echo failed", 3: "neighbour signalled down", 4: "forwarding plane reset",
		5: "path down", 6: "concatenated path down", 7: "administratively down", 8: "reverse concatenated path down",
	}
	authTypes = map[uint8]string{
		1: "simple password", 2: "keyed MD5", 3: "meticulous keyed MD5", 4: "keyed SHA1", 5: "meticulous keyed SHA1",
	}
)

func (d *dissection) bfd(b []byte, port uint16) {
	p, err := bfd.Parse(b)
	if err != nil {
		d.fail(err.Error())
		return
	}
	d.BFD = &BFD{
		State: p.State.String(), Multiplier: p.Multiplier, Port: port,
		MyDiscriminator: p.MyDiscriminator, YourDiscriminator: p.YourDiscriminator,
		DesiredMinTx: millis(p.DesiredMinTx), RequiredMinRx: millis(p.RequiredMinRx), RequiredMinEchoRx: millis(p.RequiredMinEchoRx),
		Flags: raised(flag{p.Poll, "poll"}, flag{p.Final, "final"}, flag{p.ControlPlaneIndependent, "independent"}, flag{p.Demand, "demand"}),
	}
	if p.Diagnostic != bfd.NoDiagnostic {
		d.BFD.Diagnostic = nameOf(diagnostics, uint8(p.Diagnostic), "diagnostic")
	}
	if p.Authenticated { // Parse has seen that the section is there
		d.BFD.Authentication = nameOf(authTypes, b[authTypeOffset], "type")
	}
}

func nameOf(names map[uint8]string, number uint8, what string) string {
	return cmp.Or(names[number], what+" "+strconv.Itoa(int(number)))
}

type flag struct {
	set  bool
	name string
}

func raised(flags ...flag) (names []string) {
	for _, f := range flags {
		if f.set {
			names = append(names, f.name)
		}
	}
	return names
}
