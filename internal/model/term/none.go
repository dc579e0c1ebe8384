package term

import (
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/residual"
)

// None is the term of no rows. A model of several outcomes has it, since all its rows are theirs.
type None struct{}

// Traits claims no fixed constant, so that nobody pools its subjects.
func (None) Traits() Traits { return Traits{LogConcave: true} }

// NewRows returns rows whose density is one.
func (None) NewRows(*Data) Rows { return noRows{} }

// NewMap returns nil.
func (None) NewMap(*Data) Map { return nil }

// NewSeries returns one that learns nothing.
func (None) NewSeries() Series { return forgetfulSeries{} }

type noRows struct{}

func (noRows) Load(*residual.Sequence)             {}
func (noRows) Set(*parameter.Point)                {}
func (noRows) Each([]float64, [][]float64)         {}
func (noRows) Sum([][]float64) float64             { return 0 }
func (noRows) Constant() float64                   { return 0 }
func (noRows) ConstantGradient(*parameter.Adjoint) {}
func (noRows) Tangent(*StandIn)                    {}

func (noRows) Gradient([]float64, [][]float64, []float64, [][]float64, *parameter.Adjoint) {}
