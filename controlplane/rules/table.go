// Package rules chooses an LSP's recovery scheme from decision tables, after
// L. Jorge's thesis on failure recovery in MPLS networks (Coimbra, 2007).
package rules

// Stage is when a table runs: "A" when an LSP is requested, "B" right after.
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

// Cell is one choice.
type Cell struct {
	Use  string // a scheme, a model, a scope, or a model and a scope; may be empty
	Goto Stage  // a later stage to skip to; may be empty
}
