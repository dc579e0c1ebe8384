package design_test

import (
	"fmt"
	"testing"

	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

func TestJumpsOfAMarker(t *testing.T) {
	df := testkit.CSV("id,t,y,time,switch\n1,0,1,4,1.25\n1,1,2,4,1.25\n1,2,4,4,1.25\n1,3,3,4,1.25\n" +
		"2,0,0,1.7,0.3\n2,1,1,1.7,0.3\n3,0,2,2,9\n3,1,1,2,9\n3,2,5,2,9\n")
	for _, c := range []struct {
		terms, association string
		want               [][]float64
	}{
		{"t + I(t^2)", "value", [][]float64{nil, nil, nil}},
		{"t + I(t >= 2)", "value", [][]float64{{2}, nil, nil}},
		{"ns(t, df = 2) + t:I(t > switch)", "value", [][]float64{{1.25}, {0.3}, nil}},
		{"sqrt(t) + I(t == 0)", "value", [][]float64{nil, nil, nil}},
		{"cut(t, c(-1, 0.5, 2.5, 9))", "value", [][]float64{{0.5, 2.5}, {0.5}, {0.5}}},
		{"t + hinge(t, 2)", "value", [][]float64{nil, nil, nil}},
		{"t + hinge(t, 2)", "slope", [][]float64{{2}, nil, nil}},
		{"I(t^2) + pmin(t, switch)", "slope", [][]float64{{1.25}, {0.3}, nil}},
	} {
		marker := testkit.Must(formula.Parse("y ~ " + c.terms + " + (1 | id)"))
		event := testkit.Must(formula.Parse("time ~ " + c.association + "(y, t)"))
		columns := testkit.Must(design.ExtractSeveral(df, []*formula.Formula{marker, event}))
		outcomes := []design.Outcome{{Formula: marker}, {Formula: event, IsEvent: true}}
		s := testkit.Must(design.LearnSeveral(t.Context(), outcomes, columns))
		got := testkit.Must(s.Designs[0].Jumps(event.Associations()[0], s.Designs[1]))
		if fmt.Sprintf("%.4f", got) != fmt.Sprintf("%.4f", c.want) {
			t.Errorf("the %s of %s jumps at %v, want %v", c.association, c.terms, got, c.want)
		}
	}
}
