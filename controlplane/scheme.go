package controlplane

import "mplslab/controlplane/internal/scheme"

// ParseScheme returns the scheme that has a name, such as "one-to-one", or a
// code, such as "PL1", in any letter case.
func ParseScheme(s string) (Scheme, error) {
	found, err := scheme.Parse(s)
	return Scheme(found.Name), err
}

// SchemeInfo describes a recovery scheme.
type SchemeInfo struct {
	Name    Scheme   `json:"name"`
	Codes   []string `json:"codes"`
	Model   string   `json:"model"`
	Scope   string   `json:"scope"`
	Summary string   `json:"summary"`
}

// Schemes lists every scheme.
func Schemes() []SchemeInfo {
	var list []SchemeInfo
	for _, s := range scheme.All() {
		list = append(list, SchemeInfo{
			Name: Scheme(s.Name), Codes: append([]string{}, s.Codes...),
			Model: string(s.Model), Scope: string(s.Scope), Summary: s.Summary,
		})
	}
	return list
}
