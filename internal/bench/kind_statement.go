//go:build unix

package main

import (
	"context"
	"regexp"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/priors"
	"github.com/gibbous-go/gibbous/mixed"
)

// outcomeStatement is a model of one outcome as the peer's script reads it. Indices count from 0.
type outcomeStatement struct {
	Priors     *priors.Priors
	Y, Offset  []float64
	X          columns
	Blocks     []effectsBlock // in the order of their priors
	Smooths    []columns
	Covariates [][]float64 // of a curve
	Subject    []int
	Visit      []float64 // under a covariance over visits
	OrderedBy  int       // the effect whose means put a mixture's classes in order
}

// columns is a matrix by column, with the linear predictor that each belongs to.
type columns struct {
	Values [][]float64
	Parts  []int
}

// effectsBlock is the columns of one block of D, and each row's level of its grouping factor.
type effectsBlock struct {
	W     columns
	Level []int
}

// stateKind takes the design and the priors in force from a short fit. It also returns the parameters in the order
// that the script writes them.
func stateKind(ctx context.Context, k kind, p problem) (statement any, names []string) {
	fit := must(p.model.Fit(ctx, p.data, mixed.Options{Chains: 1, Warmup: -1, Draws: 10}))
	if p.model.With != nil {
		joint := stateJoint(fit, k.rule)
		return joint, joint.names()
	}
	return stateOutcome(fit), fit.Names()
}

var orderingEffect = regexp.MustCompile(`components in order of (.*)`)

func stateOutcome(fit *mixed.Fit) outcomeStatement {
	d, inForce := answer.Of(fit).Design, answer.Of(fit).Priors
	s := outcomeStatement{
		Priors:     inForce,
		Y:          d.Response.Values,
		Offset:     d.Offset,
		X:          columnsOf(d.X),
		Covariates: d.Covariates,
		Subject:    d.Subject().LevelOfEachRow(len(d.Rows)),
		Visit:      d.Times,
	}
	for _, g := range d.Groups {
		for _, block := range g.Blocks {
			s.Blocks = append(s.Blocks, effectsBlock{columnsOf(g.W[block.Start:block.End]), g.LevelOfEachRow(len(d.Rows))})
		}
	}
	for _, smooth := range d.Smooths {
		s.Smooths = append(s.Smooths, columnsOf(smooth.W))
	}
	if match := orderingEffect.FindStringSubmatch(fit.String()); match != nil {
		s.OrderedBy = slices.Index(design.Names(d.Subject().W), match[1])
	}
	return s
}

func columnsOf(all []design.Column) columns {
	c := columns{Values: design.Values(all)}
	for _, x := range all {
		c.Parts = append(c.Parts, x.Part)
	}
	return c
}
