//go:build unix

package main

import (
	"cmp"
	"errors"
	"log"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/papers/studies"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// problem is a model that every peer fits.
type problem struct {
	name, title string
	data        dataframe.DataFrame
	model       mixed.Model
	limit       float64 // the CPU seconds after which a fit is stopped, or zero for no limit
}

func problems() (all []problem) {
	for _, names := range [][2]string{{"ddi", "ddI/ddC"}, {"epilepsy_slopes", "epilepsy"}, {"wheeze", "Six Cities"}, {"indonesia", "Indonesia"}, {"patents", "patents"}} {
		s := studies.Named(names[0])
		if s.Name == "wheeze" {
			s.Model.Family = family.Bernoulli(family.Logit)
		}
		if df, ok := load(s); ok {
			all = append(all, problem{name: s.Name, title: names[1], data: df, model: s.Model})
		}
	}
	return all
}

func load(s studies.Study) (dataframe.DataFrame, bool) {
	df, err := s.Data()
	if errors.Is(err, studies.ErrUnshipped) {
		log.Printf("%s is left out: %v", s.Name, err)
		return df, false
	}
	return must(df, err), true
}

// statement is a problem as the peers' scripts read it. Indices count from 1.
type statement struct {
	Family    string
	Y, Offset []float64
	X, W      [][]float64
	Subject   []int
	Mean, SD  []float64 // of the coefficients' normal priors
	D         prior.Covariance
	Sigma     prior.Dist

	// Column j of X is column Effect[j] of W times Multiple[i][j] within each subject i, unless Effect[j]
	// is 0. Such a coefficient can move into the effects' mean, which is hierarchical centring.
	Effect   []int
	Multiple [][]float64
}

func (p problem) statement() statement {
	d, set := must(frame.Build(p.data, p.model.Formula)), p.model.Prior
	s := statement{Family: cmp.Or(p.model.Family.Name, "Gaussian"), D: set.D, Sigma: set.Sigma}
	for i := range d.Subjects() {
		s.Y, s.Offset = append(s.Y, d.Y(i)...), append(s.Offset, d.Offset(i)...)
		s.Multiple = append(s.Multiple, make([]float64, len(d.FixedNames())))
		for row := range d.Y(i) {
			s.X, s.W, s.Subject = append(s.X, d.X(i).RawRowView(row)), append(s.W, d.W(i).RawRowView(row)), append(s.Subject, i+1)
		}
	}
	for j, name := range d.FixedNames() {
		normal := cmp.Or(set.Coef[name], set.Beta).Params
		s.Mean, s.SD, s.Effect = append(s.Mean, normal[0]), append(s.SD, normal[1]), append(s.Effect, 0)
		for k := range d.RandomNames() {
			if multiples, ok := proportional(d, j, k); ok {
				s.Effect[j] = k + 1
				for i, a := range multiples {
					s.Multiple[i][j] = a
				}
			}
		}
	}
	return s
}

// proportional reports whether column j of X is a multiple of column k of W in every subject.
func proportional(d *frame.Design, j, k int) (multiples []float64, ok bool) {
	for i := range d.Subjects() {
		x, w := mat.Col(nil, j, d.X(i)), mat.Col(nil, k, d.W(i))
		a := floats.Dot(x, w) / math.Max(floats.Dot(w, w), math.SmallestNonzeroFloat64)
		if !floats.EqualApprox(x, floats.ScaleTo(slices.Clone(w), a, w), 1e-12) {
			return nil, false
		}
		multiples = append(multiples, a)
	}
	return multiples, true
}
