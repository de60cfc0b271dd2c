// Package rules chooses an LSP's recovery scheme from decision tables, after
// L. Jorge's thesis on failure recovery in MPLS networks (Coimbra, 2007).
package rules

// Stage is when a table runs: "A" when an LSP is requested, "B" right after, "C"
// once its working path is known, "F" at a fault, and "O" to re-optimise it.
type Stage string

// Table is one decision table. Its rows are conditions and its columns classes.
type Table struct {
	Stage  Stage
	Number int
	Rows   []Row
}

// Row is a condition and what each class gets when it is the first that holds.
type Row struct {
	When  string          // empty for always
	Cells map[string]Cell // by the name of the class
}

// Cell is one choice. Any field may be empty.
type Cell struct {
	// Use is a scheme, a model, a scope, or a model and a scope. Stage C has
	// none, stage F only those of rerouting, and stage O a scheme or an [Action].
	Use   string
	Add   string // in stage C, a local scheme
	Where string // the condition on the hops that get it; empty for all
	Goto  Stage  // a later stage to skip to
}
