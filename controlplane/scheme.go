package controlplane

import "mplslab/controlplane/internal/scheme"

// ParseScheme returns the scheme that has a name, such as "one-to-one", or a
// code, such as "PL1", in any letter case. It knows the schemes that rules may
// name but [Controller.Place] cannot run yet, too.
func ParseScheme(s string) (Scheme, error) {
	found, err := scheme.Parse(s)
	return Scheme(found.Name), err
}
