package plotting

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/plotdata"
	"github.com/gibbous-go/gibbous/internal/support/table"
	"github.com/gibbous-go/gibbous/mixed"
)

// defaultNames returns the parameters that a figure shows if it is given none. Of a kind so numerous that it
// would swamp the rest, it keeps a few, evenly spaced, and says so.
func defaultNames(fit *mixed.Fit) (names []string, remark string) {
	const few = 4
	names = plotdata.Shown(answer.Of(fit))
	var thinned []string
	for _, crowd := range plotdata.Crowds(answer.Of(fit)) {
		kept := spaced(len(crowd.Names), few)
		for k, name := range crowd.Names {
			if !slices.Contains(kept, k) {
				names = slices.DeleteFunc(names, func(other string) bool { return other == name })
			}
		}
		thinned = append(thinned, fmt.Sprintf("%d of the %d %s", few, len(crowd.Names), crowd.What))
	}
	if thinned == nil {
		return names, ""
	}
	return names, "This shows only " + table.List(thinned) + ". Name any others to see them."
}
