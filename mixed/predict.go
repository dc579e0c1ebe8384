package mixed

import (
	"context"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/prediction"
)

// Predict returns a quantity for each row of df, in order, on the scale of the formula's
// left side. The zero frame stands for the rows that were fitted. A row that misses a
// covariate is left out, with a warning. The rows of one subject share each draw of its effects.
//
// The subject's column is needed only for the zero [Who]. Without it the rows are one subject's.
// A column named as a call of days is, such as "days(date)", gives days in the study in place of the dates.
func (f *Fit) Predict(ctx context.Context, df dataframe.DataFrame, q Query) (Answer, error) {
	a, update, err := f.predict(ctx, df, q)
	if err != nil {
		return Answer{}, err
	}
	a.Warnings = append(a.Warnings, update.Warnings("the fit")...)
	if err := a.SummariseAll(ctx, q.inward().Extent(answer.Of(f).Problem)); err != nil {
		return Answer{}, err
	}
	return newAnswer(a, nil), nil
}

// predict makes the draws of a prediction, and does not summarise them.
func (f *Fit) predict(ctx context.Context, df dataframe.DataFrame, q Query) (answer.Answer, prediction.Update, error) {
	if err := f.ready(ctx); err != nil {
		return answer.Answer{}, prediction.Update{}, err
	}
	a, update, err := prediction.Predict(ctx, answer.Of(f), df, q.inward())
	if !q.Prior {
		a.Warnings = append(f.doubts("the fit"), a.Warnings...)
	}
	return a, update, err
}
