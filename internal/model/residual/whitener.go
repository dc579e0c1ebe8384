package residual

import "github.com/gibbous-go/gibbous/internal/numeric/vec"

// Whitener maps residuals r to independent innovations of unit variance, z = Ar. It divides each by its σ,
// takes away what the earlier ones predict, and divides by the standard deviation that is left.
// So A'A is the inverse of the residuals' covariance. It serves one goroutine.
type Whitener struct {
	structure Structure
	rows      *Sequence
	values    []float64 // the structure's

	// Scales has each row's standard deviation.
	Scales      Scales
	regressions Regressions
	inverseSD   []float64 // of each place's innovation

	// The gradient so far.
	adjoint    Adjoint
	inLogSigma []float64

	scaled, work, other []float64
}

// NewWhitener returns one that has yet to be loaded.
func NewWhitener(s Structure) *Whitener {
	byLag := func() [][]float64 { return make([][]float64, s.Lags()) }
	return &Whitener{
		structure:   s,
		regressions: Regressions{Gaps: byLag(), Slopes: byLag()},
		adjoint:     Adjoint{Slopes: byLag()},
	}
}

// Load turns to some rows, given the noise and the time of each of the model's.
func (w *Whitener) Load(rows *Sequence, noise *Noise, times []float64) {
	r := &w.regressions
	w.rows = rows
	w.Scales.Load(noise, rows)
	rows.Fit(&r.Variances, &w.inverseSD, &w.adjoint.LogVariances, &w.inLogSigma, &w.scaled, &w.work, &w.other)
	rows.FitEach(r.Slopes)
	rows.FitEach(r.Gaps)
	rows.FitEach(w.adjoint.Slopes)
	vec.Fill(r.Variances, 1)
	vec.Fill(w.inverseSD, 1)
	w.work = Pick(w.work, times, rows)
	for lag, runs := range rows.Runs {
		vec.Fill(r.Gaps[lag], Never)
		for _, run := range runs {
			vec.Sub(run.Here(r.Gaps[lag]), run.Here(w.work), run.There(w.work))
		}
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
	if len(w.rows.Runs) == 0 { // nothing is regressed
		return 0
	}
	w.structure.Regress(&w.regressions, values)
	vec.Sqrt(w.work, w.regressions.Variances)
	vec.Fill(w.inverseSD, 1)
	vec.Div(w.inverseSD, w.inverseSD, w.work)
	vec.Log(w.work, w.inverseSD)
	return vec.Sum(w.work)
}

// Whiten sets z to Ar.
func (w *Whitener) Whiten(z, r []float64) {
	vec.Mul(z, r, w.Scales.Inverse)
	if len(w.rows.Runs) == 0 {
		return
	}
	copy(w.scaled, z)
	for lag, runs := range w.rows.Runs {
		for _, run := range runs {
			vec.MulSub(run.Here(z), run.Here(w.regressions.Slopes[lag]), run.There(w.scaled))
		}
	}
	vec.Mul(z, z, w.inverseSD)
}

// Transposed sets dst to A'x.
func (w *Whitener) Transposed(dst, x []float64) {
	vec.Mul(w.work, x, w.inverseSD)
	copy(dst, w.work)
	for lag, runs := range w.rows.Runs {
		for _, run := range runs {
			vec.MulSub(run.There(dst), run.Here(w.regressions.Slopes[lag]), run.Here(w.work))
		}
	}
	vec.Mul(dst, dst, w.Scales.Inverse)
}

// BeginGradient clears the sums of [Whitener.Back].
func (w *Whitener) BeginGradient() {
	clear(w.inLogSigma)
	clear(w.adjoint.LogVariances)
	for _, inSlope := range w.adjoint.Slopes {
		clear(inSlope)
	}
}

// Back takes in the gradient inZ of a log likelihood in z = Ar, and sets inR to that in r.
func (w *Whitener) Back(inR, inZ, z, r []float64) {
	w.Transposed(inR, inZ)
	vec.MulSub(w.inLogSigma, inR, r)
	if len(w.rows.Runs) == 0 {
		return
	}
	vec.Mul(w.other, inZ, z)
	vec.AddScaled(w.adjoint.LogVariances, -0.5, w.other)
	vec.Mul(w.work, inZ, w.inverseSD)
	vec.Mul(w.scaled, r, w.Scales.Inverse)
	for lag, runs := range w.rows.Runs {
		for _, run := range runs {
			vec.MulSub(run.Here(w.adjoint.Slopes[lag]), run.Here(w.work), run.There(w.scaled))
		}
	}
}

// BackLogDet takes in the gradient of log|A|.
func (w *Whitener) BackLogDet() {
	vec.Affine(w.inLogSigma, 1, w.inLogSigma, -1)
	vec.Affine(w.adjoint.LogVariances, 1, w.adjoint.LogVariances, -0.5)
}

// BackLogDets is BackLogDet with a weight on each place's share.
func (w *Whitener) BackLogDets(weights []float64) {
	vec.Sub(w.inLogSigma, w.inLogSigma, weights)
	vec.AddScaled(w.adjoint.LogVariances, -0.5, weights)
}

// EndGradient adds what has been taken in to the gradients in each log σ and in the structure's values.
func (w *Whitener) EndGradient(inLogSigmas, inValues []float64) {
	w.structure.Back(inValues, &w.regressions, &w.adjoint, w.values)
	w.Scales.Back(inLogSigmas, w.inLogSigma)
}

// EndGradientEach is EndGradient after [Whitener.SetEach]. It sets the gradient in each place's log σ.
func (w *Whitener) EndGradientEach(inLogSigma, inValues []float64) {
	w.structure.Back(inValues, &w.regressions, &w.adjoint, w.values)
	copy(inLogSigma, w.inLogSigma)
	w.Scales.BackEach(inLogSigma)
}

// Precision sets the bands of A'·diag(weights)·A, by lag from zero. An entry stands at the later of its two places.
func (w *Whitener) Precision(bands [][]float64, weights []float64) {
	for _, band := range bands {
		clear(band)
	}
	for at, weight := range weights {
		weight *= w.inverseSD[at] * w.inverseSD[at]
		for near := range bands {
			place, coefficient := w.entry(at, near)
			for far := near; far < len(bands) && place != None; far++ {
				_, other := w.entry(at, far)
				bands[far-near][place] += weight * coefficient * other
			}
		}
	}
}

// entry returns the place so many rows before another, and its coefficient in that one's innovation.
func (w *Whitener) entry(at, lag int) (place int, coefficient float64) {
	place = w.rows.Before(at, lag)
	switch {
	case place == None:
		return None, 0
	case lag == 0:
		return place, w.Scales.Inverse[at]
	}
	return place, -w.regressions.Slopes[lag-1][at] * w.Scales.Inverse[place]
}
