package term

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/residual"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Data is what a term reads of each of a model's rows.
type Data struct {
	Y, N []float64 // N is the size that the family takes, unless it has a σ
	// Linked is Y on the scale on which errors are added to η, and LogSlopes that map's log slope, or nil for the identity.
	Linked, LogSlopes []float64
	// A censored response lies from Lower to Upper, and one that was seen has the two equal. They are nil if none can be censored.
	Lower, Upper []float64

	residual.Noise
	Times []float64 // of the residual structure
	// Z is a curve's covariates, row-major.
	Z []float64
}

// Covariates returns a row of Z.
func (d *Data) Covariates(row int) []float64 {
	width := len(d.Z) / len(d.Y)
	return d.Z[row*width : (row+1)*width]
}

// IsCensored reports whether a row's response is known only to lie in an interval.
func (d *Data) IsCensored(row int) bool { return d.Lower != nil && d.Lower[row] != d.Upper[row] }

// sumLogSlopes returns the sum of LogSlopes over some rows.
func (d *Data) sumLogSlopes(rows *residual.Sequence) (sum float64) {
	if d.LogSlopes == nil {
		return 0
	}
	for _, row := range rows.Rows {
		sum += d.LogSlopes[row]
	}
	return sum
}

// Chances returns the probabilities, under some distribution, of a response below a row's own and of one up to it.
// For a censored row they are those at the ends of its interval.
func (d *Data) Chances(row int, r Response) (below, upTo float64) {
	if !d.IsCensored(row) {
		return r.Family.CDF(d.Y[row], r.N, r.Eta)
	}
	below = likelihood.Between(r.Family, math.Inf(-1), d.Lower[row], r.N, r.Eta, 0)
	return below, likelihood.Between(r.Family, math.Inf(-1), d.Upper[row], r.N, r.Eta, 0)
}

// AppendKey appends to a key all that a row has but its response and size.
func (d *Data) AppendKey(key []byte, row int) []byte {
	key = linalg.AppendBits(key, float64(d.Stratum[row]), d.Times[row])
	for _, values := range [...][]float64{d.Weights, d.Errors, d.Lower, d.Upper} {
		if values != nil {
			key = linalg.AppendBits(key, values[row])
		}
	}
	return linalg.AppendBits(key, d.Covariates(row)...)
}

// Only returns the data of some rows.
func (d *Data) Only(rows []int) Data {
	pick := func(values []float64) []float64 { return column.Pick(values, rows) }
	out := Data{
		Y: pick(d.Y), N: pick(d.N), Linked: pick(d.Linked), LogSlopes: pick(d.LogSlopes),
		Lower: pick(d.Lower), Upper: pick(d.Upper), Times: pick(d.Times),
		Noise: residual.Noise{Stratum: column.Pick(d.Stratum, rows), Weights: pick(d.Weights), Errors: pick(d.Errors)},
	}
	for _, row := range rows {
		out.Z = append(out.Z, d.Covariates(row)...)
	}
	return out
}
