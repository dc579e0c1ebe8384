package diagnostics

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
)

// ess divides the number of draws by their autocorrelation time, summing pairs
// of lags while they stay positive and fall (Geyer 1992).
func (s centred) ess() float64 {
	if s.length < 3 || !(s.pooled > 0) {
		return math.NaN()
	}
	cov := autocovariance{centred: s.sample}
	rho := func(lag int) float64 { return 1 - (s.within-cov.at(lag))/s.pooled }

	time, ceiling := -1.0, math.Inf(1)
	even, odd := 1.0, rho(1)
	for lag := 0; lag < s.length-5 && even+odd > 0; {
		ceiling = min(ceiling, even+odd)
		time += 2 * ceiling
		lag += 2
		even, odd = rho(lag), rho(lag+1)
	}
	if even > 0 || even+odd >= 0 {
		time += even
	}
	n := float64(len(s.draws))
	return n / max(time, 1/math.Log10(n))
}

// Autocorrelation returns the sample autocorrelation of x at lags 0 to maxLag,
// which must be less than len(x).
func Autocorrelation(x []float64, maxLag int) []float64 {
	cov := aboutGrandMean([][]float64{x})
	rho, variance := make([]float64, maxLag+1), cov.at(0)
	for lag := range rho {
		rho[lag] = cov.at(lag) / variance
	}
	return rho
}

// autocovariance gives the mean over chains. A well-mixed chain needs only a few
// lags, which are cheapest summed directly; past those, one FFT gives the rest.
type autocovariance struct {
	centred sample
	all     []float64
}

func (a *autocovariance) at(lag int) float64 {
	const directLags = 128
	s := a.centred
	if lag >= directLags {
		if a.all == nil {
			a.transform()
		}
		return a.all[lag]
	}
	sum := 0.0
	for c := range s.chains {
		sum += vec.Dot(s.chain(c)[lag:], s.chain(c)[:s.length-lag])
	}
	return sum / float64(len(s.draws))
}

func (a *autocovariance) transform() {
	s, size := a.centred, 1
	for size < 2*s.length {
		size *= 2
	}
	fft, padded := fourier.NewFFT(size), make([]float64, size)
	power := make([]complex128, size/2+1)
	for c := range s.chains {
		copy(padded, s.chain(c))
		for k, z := range fft.Coefficients(nil, padded) {
			power[k] += complex(real(z)*real(z)+imag(z)*imag(z), 0)
		}
	}
	a.all = fft.Sequence(padded, power)
	floats.Scale(1/(float64(size)*float64(len(s.draws))), a.all)
}
