package residual

import "github.com/gibbous-go/gibbous/internal/numeric/vec"

// Whitener maps residuals r to independent innovations of unit variance, z = Ar. It divides each by its σ,
// takes away what the earlier ones predict, and divides by the standard deviation that is left.
// So A'A is the inverse of the residuals' covariance. It serves one goroutine.
type Whitener struct {
	regressor regressor
	carries   bool
	rows      *Sequence
	runs      [][]Run   // those of the lags that are regressed on
	values    []float64 // the structure's

	// Scales has each row's standard deviation.
	Scales      Scales
	regressions regressions
	inverseSD   []float64 // of each place's innovation
	adjoint     adjoint   // the gradient so far

	scaled, work, other []float64
}

// NewWhitener returns one that has yet to be loaded.
func NewWhitener(s Structure) *Whitener {
	w := &Whitener{regressor: s.newRegressor()}
	lags, carries := w.regressor.shape()
	w.carries = carries
	w.regressions.slopes = make([][]float64, lags)
	w.adjoint.slopes = make([][]float64, lags)
	return w
}

// Load turns to some rows, given the noise and the time of each of the model's.
func (w *Whitener) Load(rows *Sequence, noise *Noise, times []float64) {
	r, in := &w.regressions, &w.adjoint
	w.rows = rows
	w.runs = rows.Runs[:min(len(rows.Runs), len(r.slopes))]
	w.Scales.Load(noise, rows)
	rows.Fit(&r.variances, &w.inverseSD, &in.logVariances, &in.logScales, &w.scaled, &w.work, &w.other)
	rows.FitEach(r.slopes)
	rows.FitEach(in.slopes)
	if w.carries {
		rows.Fit(&r.carry, &in.carry)
	}
	vec.Fill(w.inverseSD, 1)
	if len(w.runs) > 0 {
		w.work = Pick(w.work, times, rows)
		w.regressor.load(rows, w.work)
	}
}

// Set moves to some values of σ and of the structure, and returns log|A|.
func (w *Whitener) Set(sigmas, values []float64) (logDet float64) {
	logDet = w.Scales.Set(sigmas)
	return logDet + w.regress(values)
}

// SetEach is Set with a σ for each place. It sets logDets to each place's share of log|A|.
func (w *Whitener) SetEach(logDets, sigma, values []float64) {
	w.Scales.SetEach(sigma)
	w.regress(values)
	vec.Mul(logDets, w.Scales.Inverse, w.inverseSD)
	vec.Log(logDets, logDets)
}

// regress moves to some values of the structure, and returns their part of log|A|.
func (w *Whitener) regress(values []float64) float64 {
	w.values = values
	if len(w.runs) == 0 { // nothing is regressed
		return 0
	}
	w.regressor.regress(&w.regressions, values, w.Scales.Inverse)
	vec.Sqrt(w.work, w.regressions.variances)
	vec.Fill(w.inverseSD, 1)
	vec.Div(w.inverseSD, w.inverseSD, w.work)
	vec.Log(w.work, w.inverseSD)
	return vec.Sum(w.work)
}

// Whiten sets z to Ar.
func (w *Whitener) Whiten(z, r []float64) {
	vec.Mul(z, r, w.Scales.Inverse)
	if len(w.runs) == 0 {
		return
	}
	copy(w.scaled, z)
	for lag, runs := range w.runs {
		for _, run := range runs {
			vec.MulSub(run.Here(z), run.Here(w.regressions.slopes[lag]), run.There(w.scaled))
		}
	}
	if w.carries {
		carryForward(z, w.regressions.carry, w.runs[0])
	}
	vec.Mul(z, z, w.inverseSD)
}

// Transposed sets dst to A'x.
func (w *Whitener) Transposed(dst, x []float64) {
	vec.Mul(w.work, x, w.inverseSD)
	if w.carries {
		carryBack(w.work, w.regressions.carry, w.runs[0])
	}
	copy(dst, w.work)
	for lag, runs := range w.runs {
		for _, run := range runs {
			vec.MulSub(run.There(dst), run.Here(w.regressions.slopes[lag]), run.Here(w.work))
		}
	}
	vec.Mul(dst, dst, w.Scales.Inverse)
}

// BeginGradient clears the sums of [Whitener.Back].
func (w *Whitener) BeginGradient() {
	clear(w.adjoint.logScales)
	clear(w.adjoint.logVariances)
	clear(w.adjoint.carry)
	vec.Clear(w.adjoint.slopes)
}

// Back takes in the gradient inZ of a log likelihood in z = Ar, and sets inR to that in r.
func (w *Whitener) Back(inR, inZ, z, r []float64) {
	w.Transposed(inR, inZ)
	inInnovations := w.work // as Transposed leaves it
	vec.MulSub(w.adjoint.logScales, inR, r)
	if len(w.runs) == 0 {
		return
	}
	vec.Mul(w.other, inZ, z)
	vec.AddScaled(w.adjoint.logVariances, -0.5, w.other)
	vec.Mul(w.scaled, r, w.Scales.Inverse)
	for lag, runs := range w.runs {
		for _, run := range runs {
			vec.MulSub(run.Here(w.adjoint.slopes[lag]), run.Here(inInnovations), run.There(w.scaled))
		}
	}
	if w.carries {
		innovations := w.other
		vec.Div(innovations, z, w.inverseSD)
		for _, run := range w.runs[0] {
			vec.MulAdd(run.Here(w.adjoint.carry), run.Here(inInnovations), run.There(innovations))
		}
	}
}

// BackLogDet takes in the gradient of log|A|.
func (w *Whitener) BackLogDet() {
	vec.Affine(w.adjoint.logScales, 1, w.adjoint.logScales, -1)
	vec.Affine(w.adjoint.logVariances, 1, w.adjoint.logVariances, -0.5)
}

// BackLogDets is BackLogDet with a weight on each place's share.
func (w *Whitener) BackLogDets(weights []float64) {
	vec.Sub(w.adjoint.logScales, w.adjoint.logScales, weights)
	vec.AddScaled(w.adjoint.logVariances, -0.5, weights)
}

// EndGradient adds what has been taken in to the gradients in each log σ and in the structure's values.
func (w *Whitener) EndGradient(inLogSigmas, inValues []float64) {
	w.regressor.back(inValues, &w.regressions, &w.adjoint, w.values)
	w.Scales.Back(inLogSigmas, w.adjoint.logScales)
}

// EndGradientEach is EndGradient after [Whitener.SetEach]. It sets the gradient in each place's log σ.
func (w *Whitener) EndGradientEach(inLogSigma, inValues []float64) {
	w.regressor.back(inValues, &w.regressions, &w.adjoint, w.values)
	copy(inLogSigma, w.adjoint.logScales)
	w.Scales.BackEach(inLogSigma)
}
