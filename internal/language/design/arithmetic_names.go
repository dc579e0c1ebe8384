package design

import (
	"maps"
	"slices"
)

// ArithmeticFunctions lists the functions that take numbers and give one for each row.
func ArithmeticFunctions() []string {
	return slices.Sorted(slices.Values(slices.AppendSeq([]string{"ifelse"}, maps.Keys(functions))))
}
