package mixed

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// Who says whose rows are predicted.
type Who string

// The zero value is each row's own subject, who is new if neither the fit nor [Query.Given] has them.
const (
	// NewSubject draws fresh effects for each subject, and each level of any other factor, even one that was fitted.
	NewSubject Who = "a new subject"
	// Typical is a subject whose effects are zero.
	Typical Who = "the typical subject"
	// Population averages the mean over all subjects.
	Population Who = "the population average"
)

// What says what is predicted.
type What string

// The zero value is the mean of the response, or for a binomial that of one trial.
const (
	// Link is the linear predictor.
	Link What = "linear predictor"
	// Observation is a new response, with its noise.
	Observation What = "new observation"
	// Exceedance is the probability of a response above [Query.Level], such as survival past a time.
	Exceedance What = "probability above"
	// Categories is the probability of each category of an ordinal response, so a row gets a quantity for each.
	Categories What = "probability of each category"
)

// Query says what [Fit.Predict] predicts. The zero value is each subject's own mean.
type Query struct {
	For Who
	Of  What
	// Level is the threshold of an [Exceedance].
	Level float64
	// Given holds the visits so far, with their responses, of subjects that were not
	// fitted. They inform those subjects' effects, and the parameters, whose draws are
	// reweighted by the visits' likelihood. The answer warns if the weights are too uneven.
	Given dataframe.DataFrame
	// Prior predicts from the priors alone, so every subject is new.
	Prior bool
	// Draws is the most draws to make. Zero is 4,000, or fewer for over 10,000 rows.
	Draws int
	// Seed fixes the simulated effects and observations.
	Seed uint64
}

func (q Query) check() error {
	switch {
	case !slices.Contains([]Who{"", NewSubject, Typical, Population}, q.For):
		return fmt.Errorf("Query.For is %q; leave it out, or use mixed.NewSubject, mixed.Typical or mixed.Population", q.For)
	case !slices.Contains([]What{"", Link, Observation, Exceedance, Categories}, q.Of):
		return fmt.Errorf("Query.Of is %q; leave it out, or use mixed.Link, mixed.Observation, mixed.Exceedance or mixed.Categories", q.Of)
	case q.For == Population && (q.Of == Link || q.Of == Observation):
		return errors.New("the population average is a mean on the scale of the response; use mixed.Typical for the linear predictor, or mixed.NewSubject for an observation")
	case !isAbsent(q.Given) && (q.For != "" || q.Prior):
		return errors.New("Query.Given informs each subject's own effects, so it cannot go with Query.For or Query.Prior")
	case q.Level != 0 && q.Of != Exceedance || math.IsNaN(q.Level):
		return fmt.Errorf("Query.Level is %g; it is a number, and goes with mixed.Exceedance", q.Level)
	case q.Draws < 0:
		return fmt.Errorf("Query.Draws is %d; it must be positive, or 0 for the default", q.Draws)
	}
	return nil
}

// checkQuery refuses what this model cannot answer.
func (p *problem) checkQuery(q Query) error {
	heavy := p.model.Effects == family.StudentTEffects(p.model.Effects.Nu)
	switch support := p.support(); {
	case q.Of == Categories && support != likelihood.Categories:
		return fmt.Errorf("mixed.Categories is for an ordinal response, and the family is %v", p.model.Family)
	case q.Of == Exceedance && q.For == "" && p.design.Times != nil:
		return errors.New("under serial correlation a subject's own exceedance depends on their last residuals; count the draws of mixed.Observation instead")
	case q.For == Population && q.Of == "" && heavy && (support == likelihood.Counts || support == likelihood.Times):
		return errors.New("with t effects and a log link the population's mean is infinite; ask for the typical subject")
	}
	return nil
}

func (q Query) request() predictive.Request {
	values := map[What]predictive.Value{"": predictive.Mean, Link: predictive.Link, Exceedance: predictive.Between(q.Level, math.Inf(1))}
	return predictive.Request{Value: values[q.Of], Population: q.For == Population, Seed: q.Seed}
}
