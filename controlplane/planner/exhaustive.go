package planner

const (
	mostChoices = 100_000_000
	// quickEnumeration is the steps, about a second's worth, for which Auto tries every plan.
	quickEnumeration = 5e8
)

// enumerate tries every plan, which makes the cheapest the bound.
func (s *search) enumerate() {
	const reportEvery = 256
	s.stage = "enumeration"
	plan, total := make(genes, len(s.demands)), int(min(s.choices(), mostChoices))
	for done := 0; done%reportEvery != 0 || s.goOn(done, total); done++ {
		if s.offer(plan); !s.advance(plan) {
			s.bound = s.cheapest
			return
		}
	}
	s.bound = s.convexBound()
}

// advance makes a plan the next one, or returns false after the last.
func (m *model) advance(plan genes) bool {
	for k := len(plan) - 1; k >= 0; k-- {
		if plan[k]++; plan[k] < m.demands[k].choices {
			return true
		}
		plan[k] = 0
	}
	return false
}
