package prediction

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
	"github.com/gibbous-go/gibbous/internal/model/parameter"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/model/term"
	"github.com/gibbous-go/gibbous/internal/numeric/linalg"
)

// Covariance is the posterior of that among a subject's responses, given their covariates: WDW' + R.
type Covariance struct {
	Title    string
	Matrices []Matrix
	Warnings []string
}

// Matrix is the covariance at some visits. Its fields are those of mixed.CovarianceMatrix.
type Matrix struct {
	Label                     string
	Visits                    []string
	Covariances, Correlations [][]answer.Quantity
}

// CovarianceOf returns a matrix for each subject in df, or for the fit's usual visits if df is the zero frame.
func CovarianceOf(ctx context.Context, f *answer.Fit, df dataframe.DataFrame) (Covariance, error) {
	if err := checkCovariance(f.Problem); err != nil {
		return Covariance{}, err
	}
	s, err := schedulesOf(f, df)
	if err != nil {
		return Covariance{}, err
	}
	entries := 0
	for _, one := range s.all {
		entries += len(one.rows) * len(one.rows)
	}
	draws := f.Thinned(answer.UsualDraws)
	if f.CheckRoom(len(draws), entries) != nil {
		return Covariance{}, fmt.Errorf("these rows make %d covariances, which is too many; give fewer", entries)
	}
	points, err := s.model.PointsUntil(ctx, draws, nil)
	if err != nil {
		return Covariance{}, err
	}
	c := Covariance{Title: "Fitted covariance of " + LinkedName(f.Problem) + s.title, Warnings: s.warnings}
	for _, one := range s.all {
		matrix, err := one.summarise(ctx, NewCovariances(s.model), points)
		if err != nil {
			return Covariance{}, err
		}
		c.Matrices = append(c.Matrices, matrix)
	}
	if groups := f.Groups(); len(groups) > 1 {
		c.Title += ", given the effects of the other grouping factors"
	}
	if answer.SigmaHasEffects(f.Design) {
		c.Warnings = append(c.Warnings, "Each subject has a sigma of their own. These matrices have the typical subject's.")
	}
	return c, nil
}

func checkCovariance(p *problem.Problem) error {
	const remedy = "; Correlations gives the model's correlations by simulation"
	_, isAdditive := likelihood.Innovations(p.Family)
	switch {
	case p.Design.Formula.IsOnce:
		return fmt.Errorf("each subject has one record of %s, so there are no visits to correlate; "+
			"choose another outcome with OutcomeOf", p.Name())
	case len(p.Design.Groups) == 0:
		return errors.New("the model has no subjects, so its rows are uncorrelated; " +
			"add a term such as (1 | id) or us(visit | id)")
	case !isAdditive:
		return fmt.Errorf("under the family %v the covariance depends on the mean%s", p.Spec.Family, remedy)
	case p.Design.Curve != nil && len(p.Design.Alone().Subject().W) > 0:
		return errors.New("with random effects in a curve the covariance has no closed form" + remedy)
	}
	return nil
}

// LinkedName is that of the response, on the scale on which its errors are added.
func LinkedName(p *problem.Problem) string {
	if isLogNormal(p) {
		return "log(" + p.Design.Response.Name + ")"
	}
	return p.Design.Response.Name
}

// summarise works out the schedule's matrix at each point.
func (s schedule) summarise(ctx context.Context, c *Covariances, points []*parameter.Point) (Matrix, error) {
	n := len(s.rows)
	draws := make([][]float64, n*n) // of the lower triangle
	at := make([]float64, n*n)
	for _, p := range points {
		if err := ctx.Err(); err != nil {
			return Matrix{}, err
		}
		if err := c.Fill(at, s.rows, p); err != nil {
			return Matrix{}, err
		}
		for j := range n {
			for k := range j + 1 {
				draws[j*n+k] = append(draws[j*n+k], at[j*n+k])
			}
		}
	}
	m := Matrix{Label: s.label, Visits: s.visits, Covariances: square(n), Correlations: square(n)}
	for j := range n {
		for k := range j + 1 {
			if err := ctx.Err(); err != nil {
				return Matrix{}, err
			}
			pair := "(" + s.visits[k] + "," + s.visits[j] + ")"
			correlations := correlationsOf(draws[j*n+k], draws[j*n+j], draws[k*n+k])
			m.Covariances[j][k] = answer.Summarise("cov"+pair, draws[j*n+k], answer.Unbounded)
			m.Covariances[k][j] = m.Covariances[j][k]
			m.Correlations[j][k] = answer.Summarise("cor"+pair, correlations, answer.Bounded)
			m.Correlations[k][j] = m.Correlations[j][k]
		}
		m.Covariances[j][j].Name = "var(" + s.visits[j] + ")"
	}
	return m, nil
}

func square(n int) [][]answer.Quantity {
	return slices.Collect(slices.Chunk(make([]answer.Quantity, n*n), n))
}

func correlationsOf(covariances, variances, otherVariances []float64) []float64 {
	correlations := make([]float64, len(covariances))
	for t, covariance := range covariances {
		correlations[t] = covariance / math.Sqrt(variances[t]*otherVariances[t])
	}
	return correlations
}

// Covariances works out those of a model's rows, taken as one subject's.
type Covariances struct {
	model     *posterior.Model
	predictor *posterior.Predictor
	series    term.Series
}

// NewCovariances returns the work space of one goroutine.
func NewCovariances(m *posterior.Model) *Covariances {
	return &Covariances{model: m, predictor: m.NewPredictor(), series: m.Term.NewSeries()}
}

// Fill sets the lower triangle of the rows' matrix at a point.
func (c *Covariances) Fill(matrix []float64, rows []int, p *parameter.Point) error {
	n := len(rows)
	ofEffects := p.Law.Variance()
	ofErrors := p.Family.Noise(0) // in units of σ², which is not one for a t
	if math.IsInf(ofEffects+ofErrors, 0) {
		return errors.New("a t with 2 degrees of freedom or fewer has no covariance, and this fit has such draws")
	}
	residuals := make([]term.Response, n)
	loadings := make([][]float64, n)
	for j, row := range rows {
		residuals[j] = c.predictor.Response(row, p, nil)
		residuals[j].Eta = 0
		loadings[j] = c.loading(row, p)
	}
	for j := range rows {
		variance := ofErrors / residuals[j].N
		matrix[j*n+j] = variance + ofEffects*linalg.Dot(loadings[j], loadings[j])
		for k := range j {
			slope := c.slope(rows[k], residuals[k], rows[j], residuals[j], p)
			matrix[j*n+k] = slope*variance + ofEffects*linalg.Dot(loadings[j], loadings[k])
		}
	}
	return nil
}

// loading returns L'w: the slopes of a row's η in the subject's standardised effects.
func (c *Covariances) loading(row int, p *parameter.Point) []float64 {
	q := c.model.Q
	loading := make([]float64, q)
	for a, w := range c.model.RowW(row) {
		if c.model.PartW[a] == 0 {
			linalg.AddScaled(loading, w, p.L[a*q:])
		}
	}
	return loading
}

// slope is that of the regression of one row's residual on a given row's. Any structure has one, and it is
// their covariance over the given row's variance.
func (c *Covariances) slope(row int, own term.Response, given int, known term.Response, p *parameter.Point) float64 {
	const y = 2 // any response will do whose residual is not zero, on its own scale or in logs
	residual, _ := likelihood.Linked(known.Family, y)
	c.series.Reset(p)
	c.series.Observe(&c.model.Data, given, y, known)
	return c.series.Next(&c.model.Data, row, own).Eta / residual
}
