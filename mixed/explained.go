package mixed

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/linalg"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// Explained splits the variance on the scale of the link, as Nakagawa, Johnson and
// Schielzeth (2017) do. It returns the intraclass correlation given the covariates, the
// marginal R² of the fixed effects, and the conditional R² of both kinds. With random
// slopes, the subjects' variance is its mean over the rows.
func (f *Fit) Explained() (Answer, error) {
	if err := f.exists(); err != nil {
		return Answer{}, err
	}
	noise, err := f.linkNoise()
	if err != nil {
		return Answer{}, err
	}
	m := f.posterior
	x, w, shares := crossProducts(m.X, m.P, true), crossProducts(m.W, m.Q, false), [3][]float64{}
	for _, p := range m.Points(f.thinned(usualDraws)) {
		fixed, subjects, residual := quadratic(x, p.Beta), 0.0, noise
		for a := range m.Q {
			loading := make([]float64, m.Q)
			for b := range loading {
				loading[b] = p.L[b*m.Q+a]
			}
			subjects += quadratic(w, loading)
		}
		if m.HasSigma() {
			residual *= p.Sigma * p.Sigma
		}
		total := fixed + subjects + residual
		for k, share := range []float64{subjects / (subjects + residual), fixed / total, (fixed + subjects) / total} {
			shares[k] = append(shares[k], share)
		}
	}
	a := f.answer("Shares of variance, on the scale of the link")
	for k, name := range []string{"intraclass correlation", "marginal R²", "conditional R²"} {
		a.add(name, shares[k])
	}
	return a, nil
}

// linkNoise returns the variance of one row on the scale of the link, in units of any σ².
func (p *problem) linkNoise() (float64, error) {
	switch f := p.model.Family; {
	case f == family.Poisson():
		return math.Log1p(1 / stat.Mean(p.design.Response.Values, nil)), nil
	case f.Link != "":
		return map[family.Link]float64{family.Logit: math.Pi * math.Pi / 3, family.Probit: 1, family.CLogLog: math.Pi * math.Pi / 6}[f.Link], nil
	case f != family.StudentT(f.Nu):
		return 1, nil
	case f.Nu > 2:
		return f.Nu / (f.Nu - 2), nil
	}
	return 0, errors.New("t errors with 2 degrees of freedom or fewer have no variance to share")
}

// crossProducts returns the mean outer product of a matrix's rows, perhaps about their mean.
func crossProducts(matrix []float64, columns int, centred bool) []float64 {
	out, mean := make([]float64, columns*columns), make([]float64, columns)
	for at := 0; at < len(matrix); at += columns {
		row, share := matrix[at:][:columns], float64(columns)/float64(len(matrix))
		linalg.AddScaled(mean, share, row)
		for j, x := range row {
			linalg.AddScaled(out[j*columns:][:columns], share*x, row)
		}
	}
	for j := 0; j < columns && centred; j++ {
		linalg.AddScaled(out[j*columns:][:columns], -mean[j], mean)
	}
	return out
}

func quadratic(matrix, x []float64) (sum float64) {
	for j := range x {
		sum += x[j] * linalg.Dot(x, matrix[j*len(x):])
	}
	return max(sum, 0)
}
