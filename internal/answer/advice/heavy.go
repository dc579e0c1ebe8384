package advice

import (
	"fmt"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// HeavyTails says why some quantities are shown without a mean.
func HeavyTails(names []string) []string {
	if names == nil {
		return nil
	}
	return []string{fmt.Sprintf("The draws of %s are too heavy-tailed for a mean or an sd: a few extreme draws decide "+
		"those, so they change with the seed and may not exist. Use the median and the interval.", table.List(names))}
}

// HeavyQuantities is [HeavyTails] for those of some quantities that have them.
func HeavyQuantities(quantities []answer.Quantity) []string {
	var names []string
	for _, q := range quantities {
		switch {
		case q.HeavyTailed && q.Row != answer.NoRow: // a prediction's name has commas of its own
			names = append(names, fmt.Sprint("row ", q.Row+1))
		case q.HeavyTailed:
			names = append(names, q.Name)
		}
	}
	return HeavyTails(names)
}
