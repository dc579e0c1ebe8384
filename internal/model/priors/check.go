package priors

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
	"github.com/gibbous-go/gibbous/mixed/prior"
)

// Check refuses a prior that is malformed or does not suit its parameter.
func (p *Priors) Check() error {
	if p.Sigma == nil && p.Strata != nil { // first, since the rest lists the sigmas
		return errors.New("sigma has strata but no prior")
	}
	joint, err := p.jointMembers()
	if err != nil {
		return fmt.Errorf("Prior.Joint: %w", err)
	}
	for j, s := range p.Coefficients {
		if len(s.Weights) != len(p.Coefficients) {
			return fmt.Errorf("the prior of %s has the wrong number of weights", s.Name)
		}
		if slices.Contains(joint, j) {
			continue
		}
		if err := s.check("a coefficient takes Normal or Flat", "Normal", "Flat"); err != nil {
			return err
		}
	}
	for _, b := range p.Blocks {
		if err := b.check(); err != nil {
			return err
		}
	}
	for _, own := range p.Outcomes {
		if own == nil {
			return errors.New("an outcome has no priors")
		}
		if err := own.Check(); err != nil {
			return err
		}
	}
	return p.checkOthers()
}

func (p *Priors) checkOthers() error {
	sigmas := len(p.residualSDs()) // they come first, and may be flat
	for k, s := range p.Positives() {
		if err := s.checkScale(); err != nil {
			return err
		}
		if k >= sigmas && s.Dist == prior.Flat() {
			return fmt.Errorf("a flat prior on %s may leave no posterior; "+
				"give a proper one, such as Gamma or LogNormal", s.Name)
		}
	}
	if err := p.lawPrior().check(p); err != nil {
		return err
	}
	if err := p.Correlation.check(); err != nil {
		return err
	}
	if err := p.checkBaseline(); err != nil {
		return err
	}
	if p.Cuts != nil {
		return p.Cuts.check()
	}
	return nil
}

// jointMembers returns the positions of the coefficients that the joint prior covers.
func (p *Priors) jointMembers() ([]int, error) {
	names := p.Outline()[0]
	members := make([]int, len(p.Joint.Names))
	for k, name := range p.Joint.Names {
		var err error
		if members[k], err = Find(name, names); err != nil {
			return nil, err
		}
	}
	if len(p.Joint.Mean) != len(members) || slices.ContainsFunc(p.Joint.Mean, notFinite) {
		return nil, fmt.Errorf("it needs a finite mean for each of its %d names", len(members))
	}
	if _, err := root(p.Joint.Cov, len(members)); err != nil {
		return nil, fmt.Errorf("its covariance %w", err)
	}
	return members, nil
}

func (s Scalar) checkScale() error {
	return s.check("a positive parameter takes HalfNormal, Normal, Exponential, Gamma, LogNormal, GammaPrecision or Flat",
		"HalfNormal", "Normal", "Exponential", "Gamma", "LogNormal", "GammaPrecision", "Flat")
}

func (s Scalar) check(rule string, allowed ...string) error {
	if !slices.Contains(allowed, s.Dist.Name) {
		return fmt.Errorf("%s cannot have the prior %v: %s", s.Name, s.Dist, rule)
	}
	a, b := s.Dist.Params[0], s.Dist.Params[1]
	var problem string
	switch name := s.Dist.Name; {
	case notFinite(a) || notFinite(b):
		problem = "its arguments must be finite"
	case (name == "Normal" || name == "LogNormal") && !positive(b), name == "HalfNormal" && !positive(a):
		problem = "its standard deviation must be positive"
	case name == "Exponential" && !positive(a):
		problem = "its rate must be positive"
	case (name == "Gamma" || name == "GammaPrecision") && (!positive(a) || !positive(b)):
		problem = "its shape and rate must be positive"
	case name == "Flat" && s.Dist != prior.Flat():
		problem = "it takes no arguments"
	default:
		return nil
	}
	return fmt.Errorf("%s cannot have the prior %v: %s", s.Name, s.Dist, problem)
}

func (b Block) check() error {
	q := len(b.Effects)
	if len(b.SDs) != q || slices.ContainsFunc(b.SDs, func(s Scalar) bool { return len(s.Weights) != q }) {
		return fmt.Errorf("the prior of D for %s has the wrong size", b.Group)
	}
	if b.DF != 0 {
		if _, err := root(b.Scale, q); err != nil {
			return fmt.Errorf("the scale of the WishartPrecision prior for %v by %s %w", b.Effects, b.Group, err)
		}
		if !positive(b.DF - float64(q-1)) {
			return fmt.Errorf("the WishartPrecision prior for %s needs more than %d degrees of freedom to be proper; "+
				"it has %g", b.Group, q-1, b.DF)
		}
		return nil
	}
	if !positive(b.LKJ) {
		return fmt.Errorf("the LKJ shape of the SDCor prior must be positive, such as 1 for uniform; it is %g", b.LKJ)
	}
	for _, s := range b.SDs {
		if err := s.checkScale(); err != nil {
			return err
		}
	}
	return nil
}

// root returns the Cholesky factor, row by row, of a covariance matrix of order n.
func root(m [][]float64, n int) ([]float64, error) {
	if len(m) != n || slices.ContainsFunc(m, func(row []float64) bool { return len(row) != n }) {
		return nil, fmt.Errorf("must be %d × %d, but has %d rows", n, n, len(m))
	}
	l := slices.Concat(m...)
	for i := range n {
		for j := range i {
			if m[i][j] != m[j][i] {
				return nil, errors.New("must be symmetric and finite")
			}
			l[j*n+i] = 0
		}
	}
	if !linalg.Cholesky(l, n) {
		return nil, errors.New("must be positive definite")
	}
	return l, nil
}

func notFinite(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) }
func positive(x float64) bool  { return x > 0 && !notFinite(x) }
