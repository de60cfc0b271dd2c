package study

// event is something that is due. What the two numbers mean is up to the agenda's owner.
type event struct {
	at         float64 // seconds
	subject    int32
	generation uint32
}

// agenda is a binary heap of events. container/heap would allocate for each.
type agenda []event

const never = 1e300

// next returns when the first event is due.
func (a agenda) next() float64 {
	if len(a) == 0 {
		return never
	}
	return a[0].at
}

func (a *agenda) push(e event) {
	*a = append(*a, e)
	a.rise(len(*a)-1, e)
}

func (a *agenda) pop() event {
	first, last := (*a)[0], (*a)[len(*a)-1]
	if *a = (*a)[:len(*a)-1]; len(*a) > 0 {
		a.replaceFirst(last)
	}
	return first
}

// replaceFirst sinks the hole to the bottom and lets e rise from there, which
// halves the comparisons, as most events belong near the bottom.
func (a agenda) replaceFirst(e event) {
	i := 0
	for child := 1; child < len(a); child = 2*i + 1 {
		if child+1 < len(a) {
			child += earlier(a[child+1].at, a[child].at)
		}
		a[i], i = a[child], child
	}
	a.rise(i, e)
}

// earlier compiles to no branch, which would be mispredicted half the time.
func earlier(a, b float64) int {
	if a < b {
		return 1
	}
	return 0
}

func (a agenda) rise(i int, e event) {
	for i > 0 && e.at < a[(i-1)/2].at {
		a[i], i = a[(i-1)/2], (i-1)/2
	}
	a[i] = e
}
