package mixed

import (
	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer/prediction"
)

// Who says whose rows are predicted.
type Who string

// The zero value is each row's own subject, who is new if neither the fit nor [Query.Given] has them.
const (
	// NewSubject draws fresh effects for each subject, and each level of any other factor, even one that was fitted.
	NewSubject Who = prediction.NewSubject
	// Typical is a subject whose effects are zero.
	Typical Who = prediction.Typical
	// Population averages the mean over all subjects.
	Population Who = prediction.Population
)

// What says what is predicted.
type What string

// The zero value is the mean of the response, or for a binomial that of one trial.
const (
	// Link is the linear predictor.
	Link What = prediction.Link
	// Observation is a new response, with its noise.
	Observation What = prediction.Observation
	// Exceedance is the probability of a response above [Query.Level], such as survival past a time.
	Exceedance What = prediction.Exceedance
	// Categories is the probability of each category of an ordinal response, so a row gets a quantity for each.
	Categories What = prediction.Categories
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
	// Among several outcomes, each counts of which the frame has responses.
	Given dataframe.DataFrame
	// Prior predicts from the priors alone, so every subject is new.
	Prior bool
	// Draws is the most draws to make. Zero is 4,000, or fewer for over 10,000 rows.
	Draws int
	// Seed fixes the simulated effects and observations.
	Seed uint64
}

func (q Query) inward() prediction.Query {
	return prediction.Query{
		For: string(q.For), Of: string(q.Of), Level: q.Level, Given: q.Given, Prior: q.Prior, Draws: q.Draws, Seed: q.Seed,
	}
}
