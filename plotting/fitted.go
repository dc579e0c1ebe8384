package plotting

import (
	"context"
	"errors"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/plotdata"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/mixed"
)

// view is a fit with its data laid out.
type view struct {
	*design.Design
	response plotdata.Response
	fit      *mixed.Fit
	label    string
	df       dataframe.DataFrame
}

// ofFit makes a figure from a view.
func ofFit(fitted mixed.Fitted, build func(context.Context, view) (*sheet, error)) *Figure {
	return &Figure{func(ctx context.Context) (*sheet, error) {
		if fitted == nil {
			return nil, errors.New("there is no fit to plot")
		}
		fit, err := fitted.Resolve(ctx)
		if err != nil {
			return nil, err
		}
		answers := answer.Of(fit)
		return build(ctx, view{answers.Design, plotdata.ResponseOf(answers), fit, fitted.Label(), fit.Data()})
	}}
}

func (v view) refuseTimes() error {
	if v.response.Shape() == plotdata.SurvivalCurve {
		return errors.New("censored times have no mean to set beside the model's; use Survival")
	}
	return nil
}
