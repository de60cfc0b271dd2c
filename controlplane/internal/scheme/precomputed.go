package scheme

// planPrecomputed is Yoon's local rerouting. Its routes are merged like
// detours once they are signalled, so they are computed like them. A hop with
// no route is not bare, since rerouting promises no protection.
func planPrecomputed(d Demand) Plan {
	return Plan{Working: d.Working, Detours: planOneToOne(d).Detours}
}
