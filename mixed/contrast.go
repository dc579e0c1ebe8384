package mixed

import (
	"context"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/prediction"
)

// Contrast asks how the mean differs between values of one column, such as
//
//	Contrast{Of: "arm", At: map[string]any{"month": 12}}
//	Contrast{Of: "arm", By: "month"}
//
// Every fitted row is given each value in turn, and the predictions are averaged.
//
// In place of a column, Of, At and By can name the formula's days in the study, such as "days(date)", or one of
// its factors, such as "cut(age, 3)". A column of dates takes text such as "2024-03-01", or a time.Time. If
// subjects entered on different dates, each is then at their own day, and those yet to enter are left out.
type Contrast struct {
	Of string
	// Values are those to compare, each against the first. Nil is all that the data have, up to 12.
	Values []any
	// At fixes other columns. The rest keep their values.
	At map[string]any
	// Typical takes the effects as zero, in place of the population average.
	Typical bool
	// Link compares linear predictors, and Ratio divides means instead of subtracting.
	Link, Ratio bool
	// By names a column, such as the visit, at each of whose values the contrast is taken.
	By string
	// ByValues are those values. Nil is all that the data have, or round ones if the visits keep to no schedule.
	ByValues []any
}

// Contrast returns the average at each value, then the comparisons. With [Contrast.By],
// each of those is a run of quantities, one for each visit.
func (f *Fit) Contrast(ctx context.Context, c Contrast) (Answer, error) {
	if err := f.ready(ctx); err != nil {
		return Answer{}, err
	}
	return f.publish(prediction.Contrast(c).Take(ctx, answer.Of(f)))
}
