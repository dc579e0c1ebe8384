package frame

import (
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/data/explore"
)

// Exploration is a table from a first look at longitudinal data: that of [Baseline], [Means], [Correlations]
// or [Variogram]. They take a frame with a row for each visit, and share these rules.
//
// The response y is numbers, truth values, or two labels of which the second counts as 1. A subject's rows at
// the same time are averaged, with a warning.
//
// The time is numbers, labels in the order that [Describe] gives them, or dates, which become days since the
// subject's first. Uneven times are gathered into visits: by their clusters if they scatter round planned
// times, and otherwise in windows of equal width.
//
// The column by gives each subject's group, on any of their rows, and must not change within a subject.
// It may be "".
type Exploration struct {
	Warnings []string

	result explore.Result
}

func exploration(r explore.Result) Exploration { return Exploration{Warnings: r.Warnings, result: r} }

// String renders the table as text.
func (e Exploration) String() string { return e.result.Under(e.Warnings).Text() }

// HTML renders the table for a notebook.
func (e Exploration) HTML() string { return e.result.Under(e.Warnings).HTML() }

// Frame returns the table's numbers, unrounded. The function that made it lists the columns.
func (e Exploration) Frame() dataframe.DataFrame { return e.result.Frame() }

// Baseline describes the subjects in each group at the first visit: numbers by their mean, standard deviation
// and quartiles, and labels or 0 and 1 by counts and shares. With no columns named, it describes all the others.
//
// A subject's value is their last up to that visit. A later one counts only if the column never changes
// within a subject. If subjects enter at different times, each is described at their own first visit.
//
// Its frame has the columns column, visit, level, group, n, missing, count, share, mean, sd, lower_quartile,
// median and upper_quartile.
func Baseline(df dataframe.DataFrame, time, subject, by string, columns ...string) (Exploration, error) {
	study, err := explore.ReadVisits(df, time, subject, by)
	if err != nil {
		return Exploration{}, err
	}
	chosen := len(columns) > 0
	if !chosen {
		isKey := func(name string) bool { return name == time || name == subject || name == by }
		columns = slices.DeleteFunc(df.Names(), isKey)
	}
	described := make([]column.Column, len(columns))
	for j, name := range columns {
		described[j], err = explore.Column(df, name)
		if err != nil {
			return Exploration{}, err
		}
	}
	result, err := study.Baseline().Table(described, chosen)
	return exploration(result), err
}

// Means gives the mean of y in each group at each visit, with its 95% interval: Student's t, or Wilson's for 0
// and 1. It counts the subjects seen at the visit, and those still in the study, who are seen then or later.
//
// Its frame has the columns group (unless by is ""), visit, time, seen, in_study, mean, sd, lower and upper.
func Means(df dataframe.DataFrame, y, time, subject, by string) (Exploration, error) {
	study, err := explore.Read(df, y, time, subject, by)
	if err != nil {
		return Exploration{}, err
	}
	return exploration(study.MeansTable()), nil
}

// Correlations gives the standard deviation of the residuals at each visit, and their correlation between each
// two visits over the subjects seen at both. A residual is y less the mean of its group at its time.
//
// Its frame has the columns statistic ("sd" or "correlation"), first, second, n and observed.
func Correlations(df dataframe.DataFrame, y, time, subject, by string) (Exploration, error) {
	study, err := explore.Read(df, y, time, subject, by)
	if err != nil {
		return Exploration{}, err
	}
	correlations, err := study.Correlations()
	if err != nil {
		return Exploration{}, err
	}
	return exploration(study.CorrelationTable(correlations)), nil
}

// Variogram gives the sample variogram of the residuals of [Correlations]: half the mean squared difference
// between two of a subject's, by the time between them. It needs no common visits.
//
// Its frame has the columns statistic, lag, n and observed, and its last row is the residuals' variance.
func Variogram(df dataframe.DataFrame, y, time, subject, by string) (Exploration, error) {
	study, err := explore.Read(df, y, time, subject, by)
	if err != nil {
		return Exploration{}, err
	}
	variogram, err := study.Variogram()
	if err != nil {
		return Exploration{}, err
	}
	return exploration(study.VariogramTable(variogram)), nil
}
