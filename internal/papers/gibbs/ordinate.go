package gibbs

// Ordinate says how to estimate one block's factor of the posterior ordinate, given
// that the earlier blocks are fixed at θ* (Chib 1995; Chib and Jeliazkov 2001).
type Ordinate struct {
	Block   Block
	Method  string
	Columns []int // the block's coefficients, if it is some
	// LogArrival returns the log density of moving from the present state to the
	// block's value in star, which for a Gibbs step is its full conditional. It is
	// averaged over a run in which the block is free. If it is nil, the ordinate is a
	// kernel estimate from that run's draws.
	LogArrival func(star *State) float64
	// LogDeparture, for a Metropolis-Hastings step, returns the log probability of
	// leaving θ*. It is averaged over the next run, in which the block is fixed.
	LogDeparture func() float64
}

// The methods of an ordinate.
const (
	RaoBlackwell  = "Rao-Blackwell"
	ChibJeliazkov = "Chib-Jeliazkov"
	Kernel        = "kernel"
)

// Reducible is a sampler that can make reduced runs.
type Reducible interface {
	Sampler
	// Ordinates returns the factors in the order of their blocks.
	Ordinates() []Ordinate
}

// OrdinateOfD returns the factor of D, or none if there are no random effects.
func (s *State) OrdinateOfD() []Ordinate {
	return s.VarianceOrdinate(D, func(s *State) []*Variance { return s.D }, s.ConditionD)
}

// VarianceOrdinate returns the factor of the variances that pick finds in a state,
// whose conditionals condition prepares.
func (s *State) VarianceOrdinate(block Block, pick func(*State) []*Variance, condition func() bool) []Ordinate {
	mine := pick(s)
	if len(mine) == 0 {
		return nil
	}
	sum := func(term func(k int) float64) (total float64) {
		condition()
		for k := range mine {
			total += term(k)
		}
		return total
	}
	o := Ordinate{Block: block, Method: RaoBlackwell, LogArrival: func(star *State) float64 {
		theirs := pick(star)
		return sum(func(k int) float64 { return mine[k].LogArrival(theirs[k].L) })
	}}
	for _, v := range mine {
		if !v.Conjugate {
			o.Method = ChibJeliazkov
			o.LogDeparture = func() float64 { return sum(func(k int) float64 { return mine[k].LogDeparture(s.Rng) }) }
		}
	}
	return []Ordinate{o}
}
