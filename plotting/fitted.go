package plotting

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/inside"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/mixed"
)

// view is a fit with its data laid out.
type view struct {
	inside.Fit
	fit   *mixed.Fit
	label string
	df    dataframe.DataFrame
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
		return build(ctx, view{inside.Of(fit), fit, fitted.Label(), fit.Data()})
	}}
}

func (v view) support() likelihood.Support { return v.Model.Family.Traits().Support }

func (v view) refuseTimes() error {
	if v.support() == likelihood.Times {
		return errors.New("censored times have no mean to set beside the model's; use Survival")
	}
	return nil
}

// exposure returns what a mean count with an offset is divided by, to make it a rate.
func (v view) exposure(offset float64) float64 {
	if v.support() == likelihood.Counts {
		return math.Exp(offset)
	}
	return 1
}

// observed returns the response for each trial or unit of exposure, and its name.
func (v view) observed() (y []float64, name string) {
	y, name = slices.Clone(v.Response.Values), v.Response.Name
	floats.Div(y, v.Response.Sizes())
	for row := range y {
		y[row] /= v.exposure(v.Offset[row])
	}
	if v.support() == likelihood.Successes {
		name += ", proportion"
	} else if !slices.Equal(y, v.Response.Values) {
		name += ", rate"
	}
	return y, name
}
