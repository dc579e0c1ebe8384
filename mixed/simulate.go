package mixed

import (
	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer/simulation"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Simulate returns df with the response column drawn afresh from m, new random
// effects included, and added if df lacks it. Rows that miss a covariate get no response.
//
// The values give every parameter by name: D either as sd(…) and cor(…) or as var(…)
// and cov(…). A correlation or covariance that is left out is zero. An ordinal response
// is numbered from 1, and times under event() are all events. A smooth is drawn afresh, given its sds.
// So are the bends of the baseline of [family.Hazard], about a constant hazard.
//
// Under cens(), the responses are censored as those in df are, and not at all if it has none. Under frequency(),
// each row becomes so many rows of frequency 1.
//
// Several outcomes are all drawn, from the same effects. An event's time in df is the end of the subject's follow-up,
// at which they are censored unless the event, or a risk that competes with it, comes first. If the hazard follows a
// marker, later visits get no responses. A test such as event(status == "dead") writes that label, or else "censored".
func (m Model) Simulate(df dataframe.DataFrame, values map[string]float64, seed uint64) (dataframe.DataFrame, error) {
	s, err := simulation.New(m.spec(), df, values)
	if err != nil {
		return dataframe.DataFrame{Err: err}, err
	}
	return s.Simulate(random.New(seed, random.Simulation, 0))
}
