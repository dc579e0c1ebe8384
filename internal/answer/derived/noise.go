package derived

import (
	"errors"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// linkNoise is the variance of one row on the scale of the link, as a mean over the rows and over all subjects.
// Under a family with zeros it is that of the family beneath.
type linkNoise struct {
	model     *posterior.Model // whose other factors' levels are new, so that they are averaged over
	predictor *posterior.Predictor
	mean      float64 // of the response
	varies    bool    // with the effects or the covariates

	rows   []int // one of each kind
	shares []float64
}

func newLinkNoise(f *answer.Fit) (*linkNoise, error) {
	m := f.Posterior.WithNewLevels()
	n := &linkNoise{model: m, predictor: m.NewPredictor(), mean: stat.Mean(m.Y, nil)}
	n.varies = f.Design.Formula.Combined || len(f.Design.Formula.Parts) > 1
	if m.Law().HeavyTailed && answer.SigmaHasEffects(f.Design) {
		return nil, errors.New("with t effects in sigma the residual variance can be infinite, so there are no shares of it")
	}
	kinds := map[string]int{}
	for row := range m.Y {
		key := string(n.key(row))
		if _, known := kinds[key]; !known {
			kinds[key] = len(n.rows)
			n.rows = append(n.rows, row)
			n.shares = append(n.shares, 0)
		}
		n.shares[kinds[key]] += 1 / float64(len(m.Y))
	}
	return n, nil
}

// key holds all that a row's noise depends on.
func (n *linkNoise) key(row int) []byte {
	m := n.model
	if n.varies {
		return m.AppendRow(nil, row)
	}
	return linalg.AppendBits(nil, float64(m.Stratum[row]), m.SD(row, 0), m.SD(row, 1))
}

// draws returns how many there is time for.
func (n *linkNoise) draws() int {
	const fewest = 200
	budget := 20_000_000 // rows in all
	if n.varies {        // each may take a quadrature
		budget /= 20
	}
	return max(fewest, min(answer.UsualDraws, budget/len(n.rows)))
}

func (n *linkNoise) at(p *parameter.Point) float64 {
	mean := n.mean
	if n.model.Family.Traits().Zeros != likelihood.NoZeros { // the data's own is not that of the family beneath
		mean = n.average(p, func(r term.Response, sd float64) float64 {
			return likelihood.AverageMean(likelihood.Plain(r.Family), r.Eta, sd)
		})
	}
	hasSigma := likelihood.Plain(n.model.Family).Traits().HasSigma
	return n.average(p, func(r term.Response, _ float64) float64 {
		noise := likelihood.Plain(r.Family).Noise(mean)
		if hasSigma {
			return noise / r.N
		}
		return noise
	})
}

func (n *linkNoise) average(p *parameter.Point, f func(r term.Response, sd float64) float64) (average float64) {
	for k, row := range n.rows {
		if n.varies {
			average += n.shares[k] * n.predictor.Average(row, p, f)
		} else {
			average += n.shares[k] * f(n.predictor.Response(row, p, nil), 0)
		}
	}
	return average
}
