package wire

import "slices"

// Parse reads a whole UDP payload. It accepts only what Append would write, and shares no memory with it.
func Parse(b []byte) (*Message, error) {
	if !Recognise(b) {
		return nil, ErrForeign
	}
	r := reader{rest: b[len(magic):]}
	if r.byte() != version {
		r.fail(ErrVersion)
	}
	m := &Message{Type: Type(r.byte())}
	flags := r.byte()
	m.Restarted, m.Attempt, m.Map = flags == flagRestarted, r.byte(), r.word()
	switch m.Type {
	case Notice, Ack:
		r.require(flags <= flagRestarted && m.Attempt == 0, ErrReserved)
		m.Reports = readList(&r, reportLen, r.report)
	case OneOrigin, ManyOrigins, Classes, Reset:
		r.require(flags == 0, ErrReserved)
		r.request(m)
	default:
		r.fail(ErrType)
	}
	if r.require(len(r.rest) == 0, ErrTrailing); r.err != nil {
		return nil, r.err
	}
	return m, nil
}

func (r *reader) request(m *Message) {
	m.Sequence, m.Congested, m.Upstream, m.Destination = r.long(), r.word(), r.word(), r.word()
	m.Origins = readList(r, asLen, r.word)
	r.require(len(m.Origins) == 1 || len(m.Origins) > 1 && (m.Type == ManyOrigins || m.Type == Reset), ErrOrigins)
	switch m.Type {
	case Reset:
		r.require(m.Attempt == 0, ErrReserved)
	case Classes:
		r.require(m.Attempt == 0, ErrReserved)
		m.Target = r.word()
		for i := range m.Classes {
			m.Classes[i] = readList(r, asLen, r.word)
		}
		m.Avoid = readList(r, linkLen, r.link)
	default:
		m.Feeders = readList(r, asLen, r.word)
	}
	r.require(distinct(m.Origins) && distinct(m.Feeders) && distinct(slices.Concat(m.Classes[:]...)), ErrRepeated)
}

func distinct(list []AS) bool {
	return len(list) < 2 || len(slices.Compact(slices.Sorted(slices.Values(list)))) == len(list)
}

// reader keeps its first error, and reads zeros past the end.
type reader struct {
	rest []byte
	err  error
}

func (r *reader) fail(why Error) {
	if r.err == nil {
		r.err = why
	}
}

func (r *reader) require(ok bool, why Error) {
	if !ok {
		r.fail(why)
	}
}

func (r *reader) take(n int) []byte {
	if len(r.rest) < n {
		r.fail(ErrTruncated)
		return make([]byte, n)
	}
	b := r.rest[:n]
	r.rest = r.rest[n:]
	return b
}

func (r *reader) byte() byte   { return r.take(1)[0] }
func (r *reader) word() uint32 { return be.Uint32(r.take(4)) }
func (r *reader) long() uint64 { return be.Uint64(r.take(8)) }
func (r *reader) link() Link   { return Link{r.word(), r.word()} }

func (r *reader) report() Report {
	link, serial, state := r.link(), r.long(), r.byte()
	r.require(state <= 1, ErrReserved)
	return Report{link, serial, state == 1}
}

func readList[T AS | Link | Report](r *reader, size int, readOne func() T) (list []T) {
	count := int(be.Uint16(r.take(2)))
	if r.require(count*size <= len(r.rest), ErrTruncated); r.err != nil {
		return nil
	}
	for range count {
		list = append(list, readOne())
	}
	return list
}
