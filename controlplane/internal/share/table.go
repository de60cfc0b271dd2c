package share

import (
	"math/bits"
	"slices"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/topology"
)

// Table is the exact reservation of one pool of shared bandwidth. It knows what
// each risk diverts onto each arc (Jorge's S), and an arc holds the most that
// any one risk does. Only the pairs that have been used take memory.
type Table struct {
	reserved []bandwidth.Rate   // by arc: B
	peak     []bandwidth.Rate   // by risk, the most that it diverts onto one arc: PA
	columns  []column           // by arc
	rows     [][]bandwidth.Rate // by risk, its amounts again, for finding the peak after a release
}

type column struct {
	has     []uint64         // a bit for each risk, set if it has a cell
	amounts []bandwidth.Rate // in the order of the risks
	inRow   []int32          // where the risk's row has the same amount
}

// find returns where a risk's cell is, or would go.
func (c *column) find(r Risk) (at int, found bool) {
	if c.has == nil {
		return 0, false
	}
	for _, word := range c.has[:r/64] {
		at += bits.OnesCount64(word)
	}
	word, bit := c.has[r/64], uint64(1)<<(r%64)
	return at + bits.OnesCount64(word&(bit-1)), word&bit != 0
}

// NewTable returns an empty table.
func NewTable(arcs int, r *Risks) *Table {
	return &Table{
		reserved: make([]bandwidth.Rate, arcs),
		peak:     make([]bandwidth.Rate, r.Count()),
		columns:  make([]column, arcs),
		rows:     make([][]bandwidth.Rate, r.Count()),
	}
}

// Reserved returns what an arc holds for backups.
func (t *Table) Reserved(e topology.Arc) bandwidth.Rate { return t.reserved[e] }

// Growth returns what [Table.Add] would add to an arc's reservation: from 0 to b.
func (t *Table) Growth(e topology.Arc, risks []Risk, b bandwidth.Rate) bandwidth.Rate {
	c, need := &t.columns[e], t.reserved[e]
	for _, r := range risks {
		amount := b
		if at, found := c.find(r); found {
			amount += c.amounts[at]
		}
		need = max(need, amount)
	}
	return need - t.reserved[e]
}

// Add records that each of the risks, which must differ, diverts b more onto an
// arc, and returns the change of its reservation. A negative b releases; that
// seldom frees the same amount as was added.
func (t *Table) Add(e topology.Arc, risks []Risk, b bandwidth.Rate) (change bandwidth.Rate) {
	if b == 0 {
		return 0
	}
	c, before := &t.columns[e], t.reserved[e]
	after, lowered := before, false
	for _, r := range risks {
		at, found := c.find(r)
		if !found {
			t.insert(c, at, r)
		}
		old := c.amounts[at]
		c.amounts[at], t.rows[r][c.inRow[at]] = old+b, old+b
		if b > 0 {
			after, t.peak[r] = max(after, old+b), max(t.peak[r], old+b)
			continue
		}
		lowered = lowered || old == before
		if old == t.peak[r] {
			t.peak[r] = slices.Max(t.rows[r])
		}
	}
	if lowered {
		after = slices.Max(c.amounts)
	}
	t.reserved[e] = after
	return after - before
}

func (t *Table) insert(c *column, at int, r Risk) {
	if c.has == nil {
		c.has = make([]uint64, (len(t.rows)+63)/64)
	}
	c.has[r/64] |= 1 << (r % 64)
	c.amounts = slices.Insert(c.amounts, at, 0)
	c.inRow = slices.Insert(c.inRow, at, int32(len(t.rows[r])))
	t.rows[r] = append(t.rows[r], 0)
}

// most returns the highest peak of some risks.
func (t *Table) most(risks []Risk) (most bandwidth.Rate) {
	for _, r := range risks {
		most = max(most, t.peak[r])
	}
	return most
}
