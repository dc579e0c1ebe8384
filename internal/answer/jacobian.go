package answer

import (
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/problem"
)

// HasMass reports whether a row is a zero, to which a family that otherwise has a density gives a probability.
func HasMass(p *problem.Problem, y *design.Response, row int) bool {
	isZero := predictive.RecordOf(y, row) == predictive.Record{}
	return isZero && p.IsContinuous() && p.Family.Traits().Zeros != likelihood.NoZeros
}

// LogJacobian takes the density of some of an outcome's responses to the scale of their column.
func LogJacobian(p *problem.Problem, y *design.Response) (float64, error) {
	var rows []int
	for row := range y.Values {
		if p.IsContinuous() && !HasMass(p, y, row) {
			rows = append(rows, row)
		}
	}
	if rows == nil {
		return 0, nil
	}
	return y.Only(rows).LogJacobian()
}
