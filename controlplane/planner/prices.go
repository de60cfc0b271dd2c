package planner

// prices says what it costs to put one demand on each cell.
type prices struct {
	*model
	cell  []float64
	whole []float64 // by row: the sum of its cells

	// A working path's many partners share most of their arcs. So a row's sum over
	// the states that they save is kept, and holds while its stamp is the latest.
	saved  []float64
	stamps []int
	stamp  int
}

func (m *model) newPrices() prices {
	rows := len(m.arcs)
	return prices{model: m, cell: make([]float64, m.cells()), whole: make([]float64, rows), saved: make([]float64, rows), stamps: make([]int, rows)}
}

// quote appends the price of each candidate that a demand may take, leaving out its stretch.
func (p *prices) quote(d *demand, quotes []float64) []float64 {
	var last *candidate
	var working float64
	for i := range d.choices {
		c := &d.candidates[i]
		if last == nil || c.working != last.working { // the candidates are sorted by it
			working = p.along(c.working)
			for _, r := range c.working.rows {
				working -= p.within(r, c.working.hit)
			}
		}
		if last == nil || c.working != last.working || c.protection != NodeProtected || last.protection != NodeProtected {
			p.stamp++
		}
		quotes, last = append(quotes, working+p.recovery(c)), c
	}
	return quotes
}

func (p *prices) recovery(c *candidate) (sum float64) {
	for _, r := range c.recovery.rows {
		if p.stamps[r] != p.stamp {
			p.saved[r], p.stamps[r] = p.within(r, c.saved), p.stamp
		}
		sum += p.saved[r]
	}
	return sum
}

func (p *prices) along(t *track) (sum float64) {
	for _, r := range t.rows {
		sum += p.whole[r]
	}
	return sum
}

func (p *prices) within(r int32, states []int32) (sum float64) {
	cells := row(p.model, p.cell, r)
	for _, s := range states {
		sum += cells[s]
	}
	return sum
}
