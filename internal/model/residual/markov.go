package residual

// Markov is [Visits] for a matrix in which the correlation of two visits is the product of those between
// neighbours, as under AR(1) and antedependence. Whichever visits are missed, only the last one seen then matters.
type Markov struct{ Visits }

// Lags implements [Structure].
func (Markov) Lags() int { return 1 }

func (s Markov) newRegressor() regressor { return &markovRegressor{visits: s.Visits} }

func (s Markov) newMemory() memory { return &neighbours{bridge: s.bridge} }

type markovRegressor struct {
	visits  Visits
	entries []int // by place: where the values have its correlation with the row before, or None
}

func (*markovRegressor) shape() (lags int, carries bool) { return 1, false }

func (m *markovRegressor) load(rows *Sequence, times []float64) {
	m.entries = resize(m.entries, len(times))
	for at, previous := range rows.Previous {
		m.entries[at] = None
		if previous != None {
			m.entries[at] = m.visits.entry(int(times[previous]), int(times[at]))
		}
	}
}

func (m *markovRegressor) regress(r *regressions, values, _ []float64) {
	for at, entry := range m.entries {
		rho := valueAt(values, entry)
		r.slopes[0][at] = rho
		r.variances[at] = 1 - rho*rho
	}
}

func (m *markovRegressor) back(inValues []float64, r *regressions, in *adjoint, _ []float64) {
	for at, entry := range m.entries {
		if entry != None {
			inValues[entry] += in.slopes[0][at] - 2*r.slopes[0][at]/r.variances[at]*in.logVariances[at]
		}
	}
}

func (s Markov) bridge(values []float64, time float64, earlier, later neighbour) (mean, variance float64) {
	var before, after float64 // the correlations with the two
	if earlier.time > -never {
		before = valueAt(values, s.entry(int(earlier.time), int(time)))
	}
	if later.time < never {
		after = valueAt(values, s.entry(int(time), int(later.time)))
	}
	whole := 1 - before*before*after*after
	mean = earlier.residual*before*(1-after*after) + later.residual*after*(1-before*before)
	return mean / whole, (1 - before*before) * (1 - after*after) / whole
}
