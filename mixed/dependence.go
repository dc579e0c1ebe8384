package mixed

import (
	"context"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/criticism"
	"github.com/gibbous-go/gibbous/internal/answer/prediction"
	"github.com/gibbous-go/gibbous/internal/data/explore"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

// Dependence sets the dependence among each subject's residuals beside what the model implies.
//
// A residual is the response, on the scale of the formula's left side and for one trial, less the
// population's mean for its row. So it still holds the random effects. The model's value of a statistic
// is its median over up to 1,000 data sets simulated from the posterior, with new subjects, each less
// its own population mean. Their central 95% shows how far the observed value may stray.
type Dependence struct {
	Warnings []string

	result explore.Result
	note   table.Note
}

// String renders the table as text.
func (d Dependence) String() string { return d.report().Text() }

// HTML renders the table for a notebook.
func (d Dependence) HTML() string { return d.report().HTML() }

func (d Dependence) report() table.Report { return table.Report{d.result.Under(d.Warnings), d.note} }

// Frame returns the columns of [frame.Correlations] or [frame.Variogram], then the model's lower, median and upper.
func (d Dependence) Frame() dataframe.DataFrame { return d.result.Frame() }

// Correlations gives the residuals' standard deviation at each visit and their correlations between visits, beside
// the model's. The subject is a grouping factor. The time is a column of the formula, read as
// by [frame.Correlations], or else "" to number each subject's rows in the frame's order.
func (f *Fit) Correlations(ctx context.Context, time, subject string) (Dependence, error) {
	r, err := f.replicates(ctx, time, subject)
	if err != nil {
		return Dependence{}, err
	}
	correlations, err := r.Correlations(ctx)
	if err != nil {
		return Dependence{}, err
	}
	return f.dependence(r.CorrelationTable(correlations)), nil
}

// Variogram gives the sample variogram of the residuals beside the model's. Its arguments
// are those of [Fit.Correlations].
func (f *Fit) Variogram(ctx context.Context, time, subject string) (Dependence, error) {
	r, err := f.replicates(ctx, time, subject)
	if err != nil {
		return Dependence{}, err
	}
	variogram, err := r.Variogram(ctx)
	if err != nil {
		return Dependence{}, err
	}
	return f.dependence(r.VariogramTable(variogram)), nil
}

func (f *Fit) dependence(r explore.Result) Dependence {
	note := table.Note(prediction.ReplicatesNote(answer.Of(f).Problem))
	return Dependence{Warnings: slices.Concat(f.doubts("the fit"), r.Warnings), result: r, note: note}
}

func (f *Fit) replicates(ctx context.Context, time, subject string) (*explore.Replicates, error) {
	if err := f.ready(ctx); err != nil {
		return nil, err
	}
	return criticism.Replicates(ctx, answer.Of(f), time, subject)
}
