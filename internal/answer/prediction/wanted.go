package prediction

import (
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/problem"
)

// WantedForMeans says what rows must have for their own subjects' means.
func WantedForMeans(p *problem.Problem) design.Wanted { return Query{}.wanted(p) }
