// Package prediction turns a question about rows, a prediction or a contrast, into draws with names and warnings.
package prediction

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/problem"
)

// Whose rows are predicted, and what of them. Package mixed explains each.
const (
	OwnSubject = ""
	NewSubject = "a new subject"
	Typical    = "the typical subject"
	Population = "the population average"

	Mean        = ""
	Link        = "linear predictor"
	Observation = "new observation"
	Exceedance  = "probability above"
	Categories  = "probability of each category"
)

// Query says what to predict. Its fields are those of mixed.Query.
type Query struct {
	For, Of string
	Level   float64
	Given   dataframe.DataFrame
	Prior   bool
	Draws   int
	Seed    uint64
	// EachCopy predicts a fitted row as often as frequency() repeats it. Package mixed leaves it unset.
	EachCopy bool
}

// isAbsent reports whether a frame is the zero value.
func isAbsent(df dataframe.DataFrame) bool { return df.Err == nil && df.Ncol() == 0 }

func (q Query) check() error {
	switch {
	case !slices.Contains([]string{OwnSubject, NewSubject, Typical, Population}, q.For):
		return fmt.Errorf("Query.For is %q; leave it out, "+
			"or use mixed.NewSubject, mixed.Typical or mixed.Population", q.For)
	case !slices.Contains([]string{Mean, Link, Observation, Exceedance, Categories}, q.Of):
		return fmt.Errorf("Query.Of is %q; leave it out, "+
			"or use mixed.Link, mixed.Observation, mixed.Exceedance or mixed.Categories", q.Of)
	case q.For == Population && (q.Of == Link || q.Of == Observation):
		return errors.New("the population average is a mean on the scale of the response; " +
			"use mixed.Typical for the linear predictor, or mixed.NewSubject for an observation")
	case !isAbsent(q.Given) && (q.For != OwnSubject || q.Prior):
		return errors.New("Query.Given informs each subject's own effects, " +
			"so it cannot go with Query.For or Query.Prior")
	case q.Level != 0 && q.Of != Exceedance || math.IsNaN(q.Level):
		return fmt.Errorf("Query.Level is %g; it is a number, and goes with mixed.Exceedance", q.Level)
	case q.Draws < 0:
		return fmt.Errorf("Query.Draws is %d; it must be positive, or 0 for the default", q.Draws)
	}
	return nil
}

// checkAgainst refuses what a model cannot answer.
func (q Query) checkAgainst(p *problem.Problem) error {
	switch {
	case p.FollowsMarkers():
		return answer.CheckRows(p)
	case q.Of == Categories && !p.Family.Traits().Ordered:
		return fmt.Errorf("mixed.Categories is for an ordinal response, and the family is %v", p.Spec.Family)
	case q.Of == Exceedance && q.For == OwnSubject && p.HasCorrelatedResiduals():
		return errors.New("under serial correlation a subject's own exceedance depends on their last residuals; " +
			"count the draws of mixed.Observation instead")
	case q.Of == Mean && q.For == Population:
		return CheckPopulationMean(p)
	}
	return nil
}

// wanted says what the rows must have for the query, besides their covariates. A log-normal's mean depends on
// the row's σ, and a binomial hurdle's on its trials.
func (q Query) wanted(p *problem.Problem) design.Wanted {
	traits := p.Family.Traits()
	needsTrials := q.Of == Mean && traits.OfTrials && traits.Zeros == likelihood.Hurdle
	return design.Wanted{
		Subjects: q.For == OwnSubject,
		Noise:    q.Of == Observation || q.Of == Exceedance || needsTrials,
		Scales:   q.Of == Mean && isLogNormal(p),
	}
}

// Request returns the query as package predictive takes it, without any histories.
func (q Query) Request() predictive.Request {
	values := map[string]predictive.Value{
		Mean:       predictive.Mean,
		Link:       predictive.Link,
		Exceedance: predictive.Between(q.Level, math.Inf(1)),
	}
	return predictive.Request{Value: values[q.Of], Population: q.For == Population, Seed: q.Seed}
}

// Extent returns that of what the query predicts.
func (q Query) Extent(p *problem.Problem) answer.Extent {
	return answer.Extent(q.Of == Exceedance || q.Of != Link && p.HasBoundedMean())
}
