package audit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
)

// withoutModelledHeaps returns the response's column with NaN for the values that the model expects to heap
// up: the limits of censored rows, and the zeros of a family that has extra ones.
func (s study) withoutModelledHeaps(values []float64) []float64 {
	y := s.Response
	values = slices.Clone(values)
	for row, x := range values {
		isPlainCode := x < 0 && gradeOf(x) == nines // no limit is −99
		if y.HasLimits(row) && !isPlainCode || s.family.Zeros != likelihood.NoZeros && y.Values[row] == 0 {
			values[row] = math.NaN()
		}
	}
	return values
}

// otherReadings says how to model a response's suspect values if they are no codes, or returns "".
func (s study) otherReadings(values, codes []float64) string {
	if len(codes) > 1 || gradeOf(codes[0]) == nines {
		return ""
	}
	suspect := codes[0]
	others := slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return x == suspect || math.IsNaN(x) })
	slices.Sort(others)
	if suspect < others[0] {
		return s.limitAdvice(suspect) + s.zeroAdvice(suspect)
	}
	_, isBare := s.Formula.Response.(*formula.Name)
	isSymmetric := s.family.HasSigma && !s.family.LogLinear
	const skewed = 1 // as a log-normal is when its sd is a third of its mean
	if isBare && isSymmetric && others[0] > 0 && stat.Skew(others, nil) > skewed {
		return " If it is real, family.LogNormal() or family.Gamma() suits a positive response with so long a tail."
	}
	return ""
}

func (s study) limitAdvice(suspect float64) string {
	if !s.family.Censorable || s.Response.Lower != nil {
		return ""
	}
	return fmt.Sprintf(` If it stands for a value under a limit of detection, put the limit in its place and write `+
		`%s | cens(below), where below is "left" in the rows that held %g and "none" in the rest.`, s.Formula.Response, suspect)
}

func (s study) zeroAdvice(suspect float64) string {
	switch {
	case suspect != 0 || s.family.Ordered || s.family.Zeros != likelihood.NoZeros:
		return ""
	case s.family.Discrete:
		return " If the zeros are real, family.ZeroInflated gives them a probability of their own."
	}
	return " If the zeros are real, family.Hurdle(family.Gamma()) gives them a probability of their own."
}
