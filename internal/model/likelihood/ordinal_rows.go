package likelihood

// This file has the ordinal family on many rows at once.

import (
	"math"

	"github.com/gibbous-go/gibbous/internal/numeric/vec"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// ordinalPass is the work space for one pass over the rows, which stays on the stack.
type ordinalPass struct {
	*ordinal
	edges [MostCategories + 1]float64 // the cut points, between the two infinities
	// logSpans has, under the logit, each category's log(1 − e^−gap), where the gap is that between its edges.
	logSpans [MostCategories]float64

	// These are for a batch of rows: each one's interval, with the sign of its high end changed, and work space.
	low, negatedHigh, work batch
}

func (p *ordinalPass) start(f *ordinal) {
	p.ordinal = f
	p.edges[0] = math.Inf(-1)
	p.edges[1+copy(p.edges[1:], f.cuts)] = math.Inf(1)
	if f.link != family.Logit {
		return
	}
	spans := p.logSpans[1:len(f.cuts)]
	gaps := p.work[:len(spans)]
	vec.Sub(gaps, f.cuts[1:], f.cuts)
	vec.Affine(spans, -1, gaps, 0)
	vec.Expm1Ratio(spans, spans)
	vec.Mul(spans, spans, gaps)
	vec.Log(spans, spans)
}

// logs turns to a batch of rows, and sets their log probabilities.
func (p *ordinalPass) logs(dst, n, eta []float64) {
	low, negatedHigh, work := p.low[:len(dst)], p.negatedHigh[:len(dst)], p.work[:len(dst)]
	n, eta = n[:len(dst)], eta[:len(dst)]
	for j := range dst {
		k := int(n[j])
		low[j] = p.edges[k] - eta[j]
		negatedHigh[j] = eta[j] - p.edges[k+1]
		dst[j] = p.logSpans[k]
	}
	if p.link == family.Logit { // see [logisticError]
		vec.Softplus(work, low)
		vec.Sub(dst, dst, work)
		vec.Softplus(work, negatedHigh)
		vec.Sub(dst, dst, work)
		return
	}
	// These are the ends of the [leftward] interval.
	vec.Min(work, low, negatedHigh)
	vec.Max(dst, negatedHigh, low)
	vec.Affine(dst, -1, dst, 0)
	vec.NormalCDF(work, work)
	vec.NormalCDF(dst, dst)
	vec.Sub(dst, dst, work)
	vec.Log(dst, dst)
	const nearUnderflow = -650
	for j, log := range dst {
		if !(log > nearUnderflow) {
			dst[j] = p.logRow(n[j], eta[j])
		}
	}
}

// endSlopes follows logs. It overwrites the two ends with minus the derivative of the log probability in
// each. Under the logit they leave out the category's span.
func (p *ordinalPass) endSlopes(logs []float64) {
	for _, x := range [2][]float64{p.low[:len(logs)], p.negatedHigh[:len(logs)]} {
		if p.link == family.Logit {
			vec.Logistic(x, x)
			continue
		}
		vec.Mul(x, x, x) // φ(x) over the probability
		vec.Affine(x, -0.5, x, logNormalPDF(0))
		vec.Sub(x, x, logs)
		vec.Exp(x, x)
	}
}

func (f *ordinal) each(dst, _, _, n, eta []float64) {
	var p ordinalPass
	p.start(f)
	for first := 0; first < len(dst); first += batchRows {
		p.logs(dst[first:min(first+batchRows, len(dst))], n[first:], eta[first:])
	}
}

func (*ordinal) takesAllRows() {}

func (f *ordinal) scores(dst, work, y, n, eta []float64) {
	f.gradient(work, dst, nil, y, n, eta[:len(dst)], nil)
}

func (f *ordinal) addOwnGradient(inOwn, y, n, eta, weights []float64) {
	var logs, scores batch
	for first := 0; first < len(eta); first += batchRows {
		end := min(first+batchRows, len(eta))
		f.gradient(logs[:], scores[:], inOwn, y[first:], n[first:], eta[first:end], weightsOf(weights, first, end))
	}
}

// gradient leaves out that in the cut points if inOwn is nil.
func (f *ordinal) gradient(dst, scores, inOwn, _, n, eta, weights []float64) {
	var p ordinalPass
	var sums categorySums
	p.start(f)
	for first := 0; first < len(eta); first += batchRows {
		end := min(first+batchRows, len(eta))
		p.logs(dst[first:end], n[first:], eta[first:])
		p.endSlopes(dst[first:end])
		vec.Sub(scores[first:end], p.low[:], p.negatedHigh[:])
		if inOwn != nil {
			sums.add(&p, n[first:end], weightsOf(weights, first, end))
		}
	}
	for k := range inOwn {
		inOwn[k] += sums[k].high - sums[k+1].low
		if k > 0 && f.link == family.Logit && sums[k].weight != 0 {
			inGap := sums[k].weight / math.Expm1(f.cuts[k]-f.cuts[k-1])
			inOwn[k] += inGap
			inOwn[k-1] -= inGap
		}
	}
}

// categorySums has each category's total weight, and its weighted slopes at its two ends. So a row costs
// the same however many cut points there are.
type categorySums [MostCategories]struct{ weight, low, high float64 }

func (s *categorySums) add(p *ordinalPass, n, weights []float64) {
	for j, weight := range weights {
		if weight != 0 {
			own := &s[int(n[j])]
			own.weight += weight
			own.low += weight * p.low[j]
			own.high += weight * p.negatedHigh[j]
		}
	}
}
