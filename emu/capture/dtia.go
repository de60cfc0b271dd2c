package capture

import (
	"strings"

	dtia "mplslab/emu/internal/dtia/wire"
)

// DTIA is a control packet of an inter-domain lab. ASes are given by number.
type DTIA struct {
	Type string `json:"type"`
	Map  uint32 `json:"map"` // the version of the sender's

	// Of a Notice or an Ack. A link starts at the AS that reports it.
	Down      [][2]uint32 `json:"down,omitempty"`
	Up        [][2]uint32 `json:"up,omitempty"`
	Restarted bool        `json:"restarted,omitempty"`

	// Of the others. The overloaded link leads from Upstream to Congested.
	Sequence    uint64   `json:"sequence,omitempty,string"` // too large for a reader whose numbers are floats
	Resend      uint8    `json:"resend,omitempty"`
	Upstream    uint32   `json:"upstream,omitempty"`
	Congested   uint32   `json:"congested,omitempty"`
	Destination uint32   `json:"destination,omitempty"`
	Origins     []uint32 `json:"origins,omitempty"`
	Feeders     []uint32 `json:"feeders,omitempty"`

	// Of Classes, which has classes 1 to 4 and then the extra class.
	Target  uint32      `json:"target,omitempty"`
	Classes [][]uint32  `json:"classes,omitempty"`
	Avoid   [][2]uint32 `json:"avoid,omitempty"`
}

// isDTIA goes by the content too, since the port is one that a host may pick for itself.
func isDTIA(port uint16, b []byte) bool { return port == dtia.Port && dtia.Recognise(b) }

func (d *dissection) dtia(b []byte) {
	m, err := dtia.Parse(b)
	if err != nil {
		d.fail(err.Error())
		return
	}
	out := &DTIA{
		Type: m.Type.String(), Map: m.Map, Restarted: m.Restarted, Sequence: m.Sequence, Resend: m.Attempt,
		Upstream: m.Upstream, Congested: m.Congested, Destination: m.Destination, Origins: m.Origins, Feeders: m.Feeders, Target: m.Target,
	}
	for _, r := range m.Reports {
		list := &out.Up
		if r.Down {
			list = &out.Down
		}
		*list = append(*list, [2]uint32{r.From, r.To})
	}
	for _, l := range m.Avoid {
		out.Avoid = append(out.Avoid, [2]uint32{l.From, l.To})
	}
	if m.Type == dtia.Classes {
		for _, class := range m.Classes {
			out.Classes = append(out.Classes, append([]uint32{}, class...))
		}
	}
	d.DTIA = out
}

func (m *DTIA) text() string {
	parts := phrases{m.Type}
	if m.Restarted {
		parts.add("after a restart")
	}
	parts.addIf("down %s", links(m.Down))
	parts.addIf("up %s", links(m.Up))
	if len(m.Origins) == 0 {
		return parts.String()
	}
	parts.add("link %d>%d, traffic from %s to %d", m.Upstream, m.Congested, numbers(m.Origins), m.Destination)
	parts.addIf("other feeders %s", numbers(m.Feeders))
	if m.Classes != nil {
		parts.add("for %d, classes %v", m.Target, m.Classes[:dtia.Extra])
		parts.addIf("extra %s", numbers(m.Classes[dtia.Extra]))
	}
	parts.addIf("avoids %s", links(m.Avoid))
	if parts.add("id %d", m.Sequence); m.Resend > 0 {
		parts.add("resend %d", m.Resend)
	}
	return parts.String()
}

func links(list [][2]uint32) string {
	var words phrases
	for _, l := range list {
		words.add("%d>%d", l[0], l[1])
	}
	return strings.Join(words, " ")
}
