package lab

// Study describes a flow-level study.
type Study struct{}
