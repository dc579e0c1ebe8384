package likelihood

import (
	"maps"
	"slices"
)

// Registered returns the name of every family.
func Registered() []string { return slices.Sorted(maps.Keys(definitions)) }
