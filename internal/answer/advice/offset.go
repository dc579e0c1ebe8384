package advice

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/problem"
)

// offsetWarning speaks up if a count's offset looks like an exposure whose logarithm was forgotten.
func offsetWarning(p *problem.Problem) []string {
	const (
		// A range of offsets that makes the means differ twentyfold, which covariates seldom undo.
		wideRange = 3
		decisive  = 20 // a log likelihood ratio, with room for counts that are not independent
	)
	offsets := p.Design.Formula.Offsets
	offset := p.Design.Offset
	if p.Support() != likelihood.Counts || len(offsets) != 1 {
		return nil
	}
	name, isColumn := offsets[0].(*formula.Name)
	if !isColumn || floats.Min(offset) <= 0 || floats.Max(offset)-floats.Min(offset) < wideRange {
		return nil
	}
	logs := make([]float64, len(offset))
	for i, x := range offset {
		logs[i] = math.Log(x)
	}
	y := p.Design.Response.Values
	if profileLogLikelihood(y, logs)-profileLogLikelihood(y, offset) < decisive {
		return nil
	}
	return []string{fmt.Sprintf("offset(%[1]s) multiplies each mean by exp(%[1]s), which the counts do not follow. "+
		"If %[1]s is a time or a size, write offset(log(%[1]s)).", name)}
}

// profileLogLikelihood is that of Poisson counts with an offset and their best intercept, less a constant.
func profileLogLikelihood(y, offset []float64) float64 {
	return floats.Dot(y, offset) - floats.Sum(y)*floats.LogSumExp(offset)
}
