package dropout_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/dropout"
	"github.com/gibbous-go/gibbous/internal/answer/prediction"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

const weeks = 4

// draw gives the value of each parameter at one draw.
type draw func(name string) float64

// scale gives an entry, for weeks j ≤ k, of the matrix of a subject who has some arm and baseline.
type scale func(at draw, arm string, base float64, j, k int) float64

func unstructuredByArm(at draw, arm string, _ float64, j, k int) float64 {
	product := at(fmt.Sprintf("sigma[%s,%d]", arm, j)) * at(fmt.Sprintf("sigma[%s,%d]", arm, k))
	if j == k {
		return product
	}
	return product * at(fmt.Sprintf("rho[%s,%d,%d]", arm, j, k))
}

func TestImputationsFollowTheJointDistribution(t *testing.T) {
	gaussian, normal := family.Gaussian(), math.Inf(1)
	for _, c := range []struct {
		structure string
		family    family.Family
		nu        float64
		scale     scale
	}{
		{"us(week | arm/id)", gaussian, normal, unstructuredByArm},
		{"us(week | arm/id)", family.StudentT(5), 5, unstructuredByArm},
		{"(1 | id) + ar1(week | id)", gaussian, normal, func(at draw, _ string, _ float64, j, k int) float64 {
			return at("var(Intercept|id)") + at("sigma")*at("sigma")*math.Pow(at("rho"), float64(k-j))
		}},
		{"ar1(week | id); log(sigma) ~ base", gaussian, normal, func(at draw, _ string, base float64, j, k int) float64 {
			return math.Exp(2*(at("log(sigma)")+base*at("log(sigma):base"))) * math.Pow(at("rho"), float64(k-j))
		}},
	} {
		df := smallTrial()
		fit := briefly(t, df, mixed.Model{Formula: "y ~ base + arm*week + " + c.structure, Family: c.family})
		at := func(name string) float64 { return testkit.Must(fit.Draws(name))[0][0] }
		for _, week := range []int{2, weeks} {
			q := dropout.Question{Contrast: prediction.Contrast{Of: "arm", At: map[string]any{"week": week}}}
			imputed := testkit.Must(dropout.ImputeFirstDraw(answer.Of(fit), q))
			ids, arms, bases, ys := df.Col("id").Records(), df.Col("arm").Records(), df.Col("base").Float(), df.Col("y").Float()
			for row := 0; row < len(ids); row += weeks {
				y, got := ys[row:][:weeks], imputed[ids[row]]
				if !math.IsNaN(y[week-1]) {
					testkit.Close(t, "a response that was seen", got.JumpMean, y[week-1], 0)
					continue
				}
				own := jointOf(at, c.scale, arms[row], bases[row])
				what := fmt.Sprintf("%s, %v, subject %s at week %d", c.structure, c.family, ids[row], week)
				mean, sd := own.given(y, week-1, c.nu)
				testkit.Close(t, what+": the mean", got.Mean, mean, 1e-9)
				testkit.Close(t, what+": the sd", got.SD, sd, 1e-9)
				mean, sd = own.jumpedTo(jointOf(at, c.scale, "A", bases[row]), y).given(y, week-1, c.nu)
				testkit.Close(t, what+": the mean after a jump", got.JumpMean, mean, 1e-9)
				testkit.Close(t, what+": the sd after a jump", got.JumpSD, sd, 1e-9)
			}
		}
	}
}

// joint is the distribution of a subject's four responses.
type joint struct {
	mean  []float64
	scale *mat.Dense
}

func jointOf(at draw, entry scale, arm string, base float64) joint {
	d := joint{scale: mat.NewDense(weeks, weeks, nil)}
	for j := 1; j <= weeks; j++ {
		mean := at("Intercept") + base*at("base") + float64(j)*at("week")
		if arm != "A" {
			mean += at("arm["+arm+"]") + float64(j)*at("arm["+arm+"]:week")
		}
		d.mean = append(d.mean, mean)
		for k := 1; k <= weeks; k++ {
			d.scale.Set(j-1, k-1, entry(at, arm, base, min(j, k), max(j, k)))
		}
	}
	return d
}

// jumpedTo multiplies out the blocks of Carpenter, Roger and Kenward (2013), for a subject who has responses y.
func (d joint) jumpedTo(reference joint, y []float64) joint {
	n := weeks // the visits before drop-out
	for n > 0 && math.IsNaN(y[n-1]) {
		n--
	}
	switch n {
	case 0:
		return reference
	case weeks:
		return d
	}
	own, r := d.scale.Slice(0, n, 0, n), reference.scale
	var inverse, across, excess, lost mat.Dense
	if err := inverse.Inverse(r.Slice(0, n, 0, n)); err != nil {
		panic(err)
	}
	across.Product(r.Slice(n, weeks, 0, n), &inverse, own)
	excess.Sub(r.Slice(0, n, 0, n), own)
	lost.Product(r.Slice(n, weeks, 0, n), &inverse, &excess, &inverse, r.Slice(0, n, n, weeks))
	var after, top, bottom, whole mat.Dense
	after.Sub(r.Slice(n, weeks, n, weeks), &lost)
	top.Augment(own, across.T())
	bottom.Augment(&across, &after)
	whole.Stack(&top, &bottom)
	return joint{mean: slices.Concat(d.mean[:n], reference.mean[n:]), scale: &whole}
}

// given conditions one visit on each response in turn, by sweeping.
func (d joint) given(y []float64, visit int, nu float64) (mean, sd float64) {
	means, s := slices.Clone(d.mean), mat.DenseCopyOf(d.scale)
	var squares, seen float64
	for j := range y {
		if math.IsNaN(y[j]) {
			continue
		}
		column, variance, surprise := mat.Col(nil, j, s), s.At(j, j), y[j]-means[j]
		for k := range means {
			means[k] += column[k] / variance * surprise
		}
		s.Apply(func(a, b int, x float64) float64 { return x - column[a]*column[b]/variance }, s)
		squares += surprise * surprise / variance
		seen++
	}
	variance := s.At(visit, visit)
	if !math.IsInf(nu, 1) {
		variance *= (nu + squares) / (nu + seen - 2)
	}
	return means[visit], math.Sqrt(variance)
}
