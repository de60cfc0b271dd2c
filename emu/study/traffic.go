package study

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"

	"mplslab/controlplane"
	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
	"mplslab/emu/lab"
)

// generator returns the random numbers of one purpose in one replication. They do not
// depend on the rule set or the load, so points are compared on common random numbers.
func generator(seed uint64, replication int, purpose string) *rand.Rand {
	// PCG streams with neighbouring seeds are correlated.
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %d %s", seed, replication, purpose))
	return rand.New(rand.NewPCG(binary.LittleEndian.Uint64(sum[:]), binary.LittleEndian.Uint64(sum[8:])))
}

// traffic draws requests. It is never told what became of one.
type traffic struct {
	random  *rand.Rand
	routers int
	streams []stream
	due     agenda // one event for each stream

	fluctuation lab.Fluctuation
	factor      float64 // on every rate, now
	drawn       int
}

type stream struct {
	lab.Stream
	gap, holding float64 // means, in seconds
	sizes        int64
	request      controlplane.Request
}

// arrival is a request. The next one may overwrite it.
type arrival struct {
	request *controlplane.Request
	class   int
	holding float64
}

func newTraffic(spec *lab.Study, j *job, routers int, random *rand.Rand) *traffic {
	t := &traffic{random: random, routers: routers, fluctuation: spec.Fluctuation, factor: 1}
	if len(t.fluctuation.Factors) > 0 {
		t.factor = t.fluctuation.Factors[0]
	}
	for i, s := range spec.Streams {
		class := j.set.Classes[s.Class]
		t.streams = append(t.streams, stream{
			Stream: s, gap: 1 / (s.Rate * j.load), holding: s.HoldingTime.Seconds(), sizes: int64((s.Size.Max-s.Size.Min)/s.Size.Step) + 1,
			request: controlplane.Request{
				Class: class, Priority: class.Priority, Scheme: j.set.Schemes[class.Name], RequireProtection: spec.RequireProtection,
			},
		})
		t.due.push(event{at: s.Start.Seconds() + t.gap(&t.streams[i]), subject: int32(i)})
	}
	return t
}

func (t *traffic) gap(s *stream) float64 { return t.random.ExpFloat64() * s.gap / t.factor }

// meanGap is that between any two requests, once all streams have started, fluctuation aside.
func (t *traffic) meanGap() float64 {
	rate := 0.0
	for _, s := range t.streams {
		rate += 1 / s.gap
	}
	return 1 / rate
}

// draw returns the request that is due next.
func (t *traffic) draw() arrival {
	e := t.due[0]
	s := &t.streams[e.subject]
	r := &s.request
	r.From, r.To = s.From, s.To
	if r.From == lab.Anywhere {
		r.From = t.router(r.To)
	}
	if r.To == lab.Anywhere {
		r.To = t.router(r.From)
	}
	r.Bandwidth = s.Size.Min + s.Size.Step*bandwidth.Rate(t.random.Int64N(s.sizes))
	if p := s.Priority; p != nil {
		drawn := p[0] + bandwidth.Priority(t.random.IntN(int(p[1]-p[0])+1))
		r.Priority = controlplane.Priorities{Setup: drawn, Hold: drawn}
	}
	holding := t.random.ExpFloat64() * s.holding

	t.due.replaceFirst(event{at: e.at + t.gap(s), subject: e.subject})
	if t.drawn++; len(t.fluctuation.Factors) > 0 && t.drawn%t.fluctuation.Every == 0 {
		t.fluctuate(e.at)
	}
	return arrival{r, s.Class, holding}
}

// router draws any router but one.
func (t *traffic) router(but topology.NodeID) topology.NodeID {
	if but == lab.Anywhere {
		return topology.NodeID(t.random.IntN(t.routers))
	}
	n := topology.NodeID(t.random.IntN(t.routers - 1))
	if n >= but {
		n++
	}
	return n
}

// fluctuate moves to the next factor. What is left of an exponential gap is
// exponential too, so stretching it changes the rate at once.
func (t *traffic) fluctuate(now float64) {
	factors := t.fluctuation.Factors
	old := t.factor
	t.factor = factors[t.drawn/t.fluctuation.Every%len(factors)]
	for i, e := range t.due {
		from := max(now, t.streams[e.subject].Start.Seconds())
		e.at = from + (e.at-from)*old/t.factor
		t.due.rise(i, e)
	}
}
