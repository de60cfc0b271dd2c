package walk

// Entry is ordered by its fields in turn.
type Entry struct{ Cost, Tie, ID int64 }

func (e Entry) before(f Entry) bool {
	if e.Cost != f.Cost {
		return e.Cost < f.Cost
	}
	return e.Tie < f.Tie || e.Tie == f.Tie && e.ID < f.ID
}

// Queue is a binary heap with the least entry first. It is not generic, because
// the comparison would then be a call, in the hottest loop of a study.
type Queue []Entry

// Push adds an entry.
func (q *Queue) Push(e Entry) {
	*q = append(*q, e)
	q.rise(len(*q)-1, e)
}

// Pop takes out the least entry.
func (q *Queue) Pop() Entry {
	heap := *q
	least, end := heap[0], len(heap)-1
	// The last entry belongs near the bottom, so the hole sinks all the way first.
	hole := 0
	for below := 1; below < end; below = 2*hole + 1 {
		if below+1 < end && heap[below+1].before(heap[below]) {
			below++
		}
		heap[hole], hole = heap[below], below
	}
	heap.rise(hole, heap[end])
	*q = heap[:end]
	return least
}

func (q Queue) rise(hole int, e Entry) {
	for hole > 0 {
		above := (hole - 1) >> 1
		if !e.before(q[above]) {
			break
		}
		q[hole], hole = q[above], above
	}
	q[hole] = e
}
