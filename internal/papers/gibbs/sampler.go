package gibbs

// Sampler is one chain of a paper's algorithm.
type Sampler interface {
	Step()
	Report(draw []float64)
	// Err returns why a step failed, or nil if none has.
	Err() error
	// Rates returns the tallies so far.
	Rates() Rates
}

// Tally counts the proposals of a Metropolis-Hastings step.
type Tally struct{ Accepted, Tried float64 }

// Count records one outcome, and returns it.
func (t *Tally) Count(accepted bool) bool {
	t.Tried++
	if accepted {
		t.Accepted++
	}
	return accepted
}

// Rates holds a chain's tallies by the name of their step: one, or one for each subject.
type Rates map[string][]Tally

// Corrections returns the tallies of the steps that correct for a prior.
func (s *State) Corrections() Rates {
	rates := Rates{}
	for _, factor := range s.Factors {
		for _, v := range factor.D {
			rates["D"] = append(rates["D"], v.Moves)
		}
	}
	if s.Sigma != nil {
		rates["sigma"] = []Tally{s.Sigma.Moves}
	}
	return rates
}
