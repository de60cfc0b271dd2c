package controlplane

import (
	"fmt"

	"mplslab/controlplane/bandwidth"
	"mplslab/controlplane/internal/scheme"
	"mplslab/controlplane/internal/share"
)

// Policy is what a network's operator settles for all LSPs. The zero value has one
// pool of bandwidth on each link, CSPF, and the recommended way of sharing.
type Policy struct {
	Bandwidth bandwidth.Model
	// LoanCSPF looks first for a path on which nobody is evicted, then for one on
	// which devolution is enough (Reale, 2011). CSPF takes the shortest that the model admits.
	LoanCSPF bool
	// DropVictims ends an LSP that loses its working path to another. Otherwise it
	// is placed again, unless its scheme is "none".
	DropVictims bool

	Algorithm Algorithm // of one-to-one-shared
	Risks     Risks     // of the shared schemes

	NonRevertive bool // traffic stays on the recovery path after a repair
	Reoptimise   bool // what stage O decides if no cell does

	Detours int // how many connectivity detours an LSP has at most; 0 stands for 3
}

const defaultDetours = 3

// Algorithm is a variant of Kodialam and Lakshman's routing with shared local protection.
type Algorithm string

// The variants, by their names in Jorge (2007). The empty Algorithm is ILEDSafe.
const (
	ILEDSafe Algorithm = "iled-safe" // ILED that cannot overbook its own working path
	ILED     Algorithm = "iled"      // the improved algorithm
	LEDb     Algorithm = "ledb"      // LED with no bound on an arc's estimate
	LED      Algorithm = "led"       // the original, with its errors corrected
)

// Risks says what may fail, one at a time, without overbooking a shared reservation.
type Risks string

// The kinds of risk. The empty Risks is NodeRisks, or ArcRisks in a study as published.
const (
	NodeRisks Risks = "node" // a link, an SRLG or a transit router
	LinkRisks Risks = "link" // a link or an SRLG
	ArcRisks  Risks = "arc"  // one direction of a link
)

// sharing returns the variant and the kind of risk that the shared schemes use.
func (p Policy) sharing(m mode) (pool scheme.Pool, err error) {
	variants := map[Algorithm]share.Variant{"": share.ILEDSafe, ILEDSafe: share.ILEDSafe, ILED: share.ILED, LEDb: share.LEDb, LED: share.LED}
	modes := map[Risks]share.Mode{"": share.Node, NodeRisks: share.Node, LinkRisks: share.Link, ArcRisks: share.Arc}
	if m == asPublished {
		modes[""] = share.Arc
	}
	var ok bool
	if pool.Variant, ok = variants[p.Algorithm]; !ok {
		return pool, fmt.Errorf("unknown sharing algorithm %q; use %s, %s, %s or %s", p.Algorithm, ILEDSafe, ILED, LEDb, LED)
	}
	if pool.Avoid, ok = modes[p.Risks]; !ok {
		return pool, fmt.Errorf("unknown kind of risk %q; use %s, %s or %s", p.Risks, NodeRisks, LinkRisks, ArcRisks)
	}
	return pool, nil
}
