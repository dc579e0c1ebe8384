package gibbs

import (
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
)

// Normal is a normal conditional of some of the coefficients. It is built up as a
// precision and a score, both for the change from their present values.
type Normal struct {
	Columns          []int
	Precision, Score []float64
	// Change is the last change drawn.
	Change []float64
}

// NewNormal returns the work space for the given coefficients.
func NewNormal(columns []int) *Normal {
	k := len(columns)
	return &Normal{columns, linalg.Zeros(k * k), linalg.Zeros(k), linalg.Zeros(k)}
}

// FromPrior starts from the prior given the other coefficients.
func (n *Normal) FromPrior(s *State) {
	for a, j := range n.Columns {
		n.Score[a] = s.Linear[j] - linalg.Dot(s.Beta, s.Precision[j*s.P:])
		for b, k := range n.Columns {
			n.Precision[a*len(n.Columns)+b] = s.Precision[j*s.P+k]
		}
	}
}

// Solve turns Precision into its Cholesky factor and Score into the mean change.
func (n *Normal) Solve(s *State) bool {
	if !s.Require(linalg.Cholesky(n.Precision, len(n.Columns))) {
		return false
	}
	linalg.SolveBoth(n.Precision, n.Score)
	return true
}

// Draw moves the coefficients to a draw from the solved conditional.
func (n *Normal) Draw(beta []float64, rng *random.Stream) {
	rng.Normals(n.Change)
	linalg.SolveTrans(n.Precision, n.Change)
	for a, j := range n.Columns {
		n.Change[a] += n.Score[a]
		beta[j] += n.Change[a]
	}
}

// Log returns the solved conditional's log density at the coefficients of target.
func (n *Normal) Log(beta, target []float64) float64 {
	for a, j := range n.Columns {
		n.Change[a] = target[j] - beta[j] - n.Score[a]
	}
	return LogNormal(n.Precision, n.Change)
}
