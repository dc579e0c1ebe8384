package residual

import (
	"math"
	"slices"
	"sort"
)

// Nugget is [CAR1] plus independent measurement error (Diggle 1988), so times may be tied. Its values are the
// decay and the error's standard deviation. A row's scale is that of the serial part alone.
//
// A standardised residual is a hidden CAR1 state of unit variance, seen with noise. So a Kalman filter gives
// the innovations, in a time that is linear in a subject's rows.
type Nugget struct {
	Longest int // the most rows that a subject has
}

// Lags implements [Structure]. The error couples every pair of rows.
func (s Nugget) Lags() int { return max(1, s.Longest-1) }

func (Nugget) addedVariance(values []float64) float64 { return values[1] * values[1] }

func (Nugget) newRegressor() regressor { return &kalman{} }

func (Nugget) newMemory() memory { return &kalmanMemory{} }

// kalman is the filter. With P for the variance of the state given the earlier rows, and n for the noise's,
//
//	variance[t] = P[t] + n[t],   distrust[t] = n[t]/variance[t],   P[t] = 1 − ρ² + ρ²·P[t−1]·distrust[t−1].
//
// The filtered state is u − distrust·e, so the slope is ρ and the carry is ρ·distrust[t−1].
type kalman struct {
	gaps
	previous      []int
	inverseScales []float64

	predicted, distrust    []float64 // P, and one less the Kalman gain
	inFiltered, inDistrust []float64
}

func (*kalman) shape() (lags int, carries bool) { return 1, true }

func (k *kalman) load(rows *Sequence, times []float64) {
	k.gaps.load(rows, times)
	k.previous = rows.Previous
	rows.Fit(&k.predicted, &k.distrust, &k.inFiltered, &k.inDistrust)
}

func (k *kalman) regress(r *regressions, values, inverseScales []float64) {
	k.inverseScales = inverseScales
	k.correlate(r.slopes[0], values[0])
	for at, previous := range k.previous {
		predicted, carry := 1.0, 0.0
		if previous != None {
			rho := r.slopes[0][at]
			carry = rho * k.distrust[previous]
			predicted = (1 - rho*rho) + rho*carry*k.predicted[previous]
		}
		sd := values[1] * inverseScales[at]
		r.carry[at] = carry
		r.variances[at] = predicted + sd*sd
		k.predicted[at] = predicted
		k.distrust[at] = sd * sd / r.variances[at]
	}
}

// back runs the filter in reverse. The filtered variance is P·distrust.
func (k *kalman) back(inValues []float64, r *regressions, in *adjoint, values []float64) {
	clear(k.inFiltered)
	clear(k.inDistrust)
	for at, previous := range slices.Backward(k.previous) {
		inDistrust := k.inDistrust[at] + k.inFiltered[at]*k.predicted[at]
		inVariance := (in.logVariances[at] - inDistrust*k.distrust[at]) / r.variances[at]
		inNoise := inVariance + inDistrust/r.variances[at]
		inNugget := 2 * values[1] * k.inverseScales[at] * k.inverseScales[at] * inNoise
		inValues[1] += inNugget
		in.logScales[at] -= values[1] * inNugget
		if previous == None {
			continue
		}
		rho, filtered := r.slopes[0][at], k.predicted[previous]*k.distrust[previous]
		inPredicted := inVariance + k.inFiltered[at]*k.distrust[at]
		inRho := in.slopes[0][at] + in.carry[at]*k.distrust[previous] + 2*rho*(filtered-1)*inPredicted
		inValues[0] -= k.lengths[at] * rho * inRho
		k.inDistrust[previous] = in.carry[at] * rho
		k.inFiltered[previous] = inPredicted * rho * rho
	}
}

// kalmanMemory keeps the filter's state after each residual, so that one more at the end costs one step.
type kalmanMemory struct {
	decay, nugget float64
	known         []reading // in order of time
}

// reading is a standardised residual with its noise's variance, and the state given it and those before.
type reading struct {
	time, residual, noise float64
	mean, variance        float64
}

func (m *kalmanMemory) reset(values []float64) {
	m.decay = values[0]
	m.nugget = values[1]
	m.known = m.known[:0]
}

func (*kalmanMemory) determines(float64) bool { return false }

func (m *kalmanMemory) noise(sd float64) float64 {
	const least = 1e-100 // stands for none, and has a finite inverse
	return max(least, m.nugget*m.nugget/(sd*sd))
}

// across returns the correlation across a gap, and the variance that it leaves.
func (m *kalmanMemory) across(gap float64) (rho, unexplained float64) {
	return math.Exp(-m.decay * gap), -math.Expm1(-2 * m.decay * gap)
}

// after returns the place of the first reading that is later than a time.
func (m *kalmanMemory) after(time float64) int {
	return sort.Search(len(m.known), func(k int) bool { return m.known[k].time > time })
}

// predict returns the state at a time, given the readings before a place.
func (m *kalmanMemory) predict(time float64, before int) (mean, variance float64) {
	if before == 0 {
		return 0, 1
	}
	last := m.known[before-1]
	rho, unexplained := m.across(time - last.time)
	return rho * last.mean, unexplained + rho*rho*last.variance
}

func (m *kalmanMemory) add(time, sd, standardised float64) {
	at := m.after(time)
	m.known = slices.Insert(m.known, at, reading{time: time, residual: standardised, noise: m.noise(sd)})
	for ; at < len(m.known); at++ {
		r := &m.known[at]
		mean, variance := m.predict(r.time, at)
		gain := variance / (variance + r.noise)
		r.mean = mean + gain*(r.residual-mean)
		r.variance = gain * r.noise
	}
}

// condition joins the filter to an information filter that runs back from the last reading (Fraser and Potter 1969).
func (m *kalmanMemory) condition(time, sd float64) (mean, variance float64) {
	at := m.after(time)
	var information, score float64 // the later readings' log likelihood of the state x is score·x − information·x²/2
	for k := len(m.known) - 1; k >= at; k-- {
		r, to := m.known[k], time
		if k > at {
			to = m.known[k-1].time
		}
		information += 1 / r.noise
		score += r.residual / r.noise
		rho, unexplained := m.across(r.time - to)
		damping := 1 + unexplained*information
		information *= rho * rho / damping
		score *= rho / damping
	}
	mean, variance = m.predict(time, at)
	damping := 1 + variance*information
	return (mean + variance*score) / damping, variance/damping + m.noise(sd)
}
