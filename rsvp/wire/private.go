package wire

// This file reads and writes the vendor-private objects. Each starts with the enterprise number.

// readPrivate reports whether an object is one of ours. Any other stays unknown, and is passed on.
func (m *Message) readPrivate(cType uint8, b body) bool {
	if len(b) < 8 || b.word(0) != enterprise {
		return false
	}
	b = b[4:]
	switch {
	case cType == cTypeRecovery && len(b) == 4:
		m.Recovery = Recovery(b.word(0))
	case cType == cTypeRisks:
		m.Risks = make([]uint32, len(b)/4)
		for i := range m.Risks {
			m.Risks[i] = b.word(i)
		}
	case cType == cTypeRepairs && len(b)%8 == 0:
		m.Repairs = make([]Repair, len(b)/8)
		for i := range m.Repairs {
			m.Repairs[i] = Repair{b.addr(2 * i), Recovery(b.word(2*i + 1))}
		}
	case cType == cTypeBitRate && len(b) == 8:
		m.BitRate = uint64(b.word(0))<<32 | uint64(b.word(1))
	default:
		return false
	}
	return true
}

func (w *writer) private(m *Message) {
	begin := func(cType uint8, words ...uint32) {
		w.begin(classPrivate, cType)
		w.words(enterprise)
		w.words(words...)
	}
	if m.Recovery != 0 {
		begin(cTypeRecovery, uint32(m.Recovery))
	}
	if len(m.Risks) > 0 {
		begin(cTypeRisks, m.Risks...)
	}
	if len(m.Repairs) > 0 {
		begin(cTypeRepairs)
		for _, r := range m.Repairs {
			w.addr(r.Hop)
			w.words(uint32(r.Wishes))
		}
	}
	if m.BitRate != 0 {
		begin(cTypeBitRate, uint32(m.BitRate>>32), uint32(m.BitRate))
	}
}
