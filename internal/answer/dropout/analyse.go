package dropout

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/prediction"
	"github.com/gibbous-go/gibbous/internal/language/formula"
	"github.com/gibbous-go/gibbous/internal/model/likelihood"
)

// imputations is how many draws are imputed from. They decide only how the contrast changes, to 1% or 2% of its sd.
const imputations = 1000

// Question has the fields of mixed.Dropout.
type Question struct {
	Contrast prediction.Contrast
	Deltas   []float64
	Shifted  []any
}

// Analysis is the answer to a question.
type Analysis struct {
	Title       string
	Comparisons []Comparison
	// Deltas are the shifts to show, in rising order.
	Deltas []float64
	// Response is what δ is added to, and Shifted says for whom, as in "arm = B".
	Response, Shifted string
	// Reference is the arm that the others are compared with and jump to, as in "arm = A".
	Reference string
	// Attrition says in words how many dropped out.
	Attrition string
	Warnings  []string
}

// Analyse answers a question from a fit's draws.
func Analyse(ctx context.Context, f *answer.Fit, q Question) (Analysis, error) {
	if err := checkModel(f); err != nil {
		return Analysis{}, err
	}
	if err := q.check(f); err != nil {
		return Analysis{}, err
	}
	t, err := newTrial(f, q)
	if err != nil {
		return Analysis{}, err
	}
	pooled, err := t.imputeAndPool(ctx)
	if err != nil {
		return Analysis{}, err
	}
	atRandom, err := t.contrast.Take(ctx, f)
	if err != nil {
		return Analysis{}, err
	}
	a := t.describe()
	for k, own := range atRandom.Quantities[len(t.compared):] { // the arms' averages come first
		if !(own.SD > 0) {
			return Analysis{}, fmt.Errorf("the draws of %s do not vary, so it has no interval to move", own.Name)
		}
		c := pooled.compare(k, own)
		c.isShifted = t.hasShiftedDropouts(t.compared[0]) || t.hasShiftedDropouts(t.compared[k+1])
		a.Comparisons = append(a.Comparisons, c)
	}
	a.Deltas = slices.Compact(slices.Sorted(slices.Values(q.Deltas)))
	if len(a.Deltas) == 0 {
		a.Deltas = usualDeltas(a.Comparisons)
	}
	return a, nil
}

// imputeAndPool analyses the completed visit at each draw.
func (t *trial) imputeAndPool(ctx context.Context) (*pool, error) {
	imputer, err := newImputer(t)
	if err != nil {
		return nil, err
	}
	analysis, err := newANCOVA(t)
	if err != nil {
		return nil, err
	}
	points, err := imputer.model.PointsUntil(ctx, t.fit.Thinned(imputations), nil)
	if err != nil {
		return nil, err
	}
	pooled := newPool(analysis)
	for _, p := range points {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := imputer.impute(p); err != nil {
			return nil, err
		}
		pooled.add(imputer.completed)
	}
	return pooled, nil
}

// checkModel refuses a model under which a subject's visits are not one multivariate normal or t.
func checkModel(f *answer.Fit) error {
	if f.HasSeveralOutcomes() {
		return errors.New("an analysis of drop-out imputes from one outcome; fit that outcome alone, without Model.With")
	}
	m, serial := f.Posterior, f.Design.Serial
	point := m.Points(f.Thinned(1), nil)[0]
	nu, _ := likelihood.Innovations(point.Family)
	const needs = "an analysis of drop-out needs "
	switch {
	case serial == nil || serial.Visits == nil:
		return errors.New(needs + "a schedule of visits; fit a model with a term such as us(visit | id)")
	case !m.Term.Traits().Shifts:
		return errors.New(needs + "a linear mean, and a sigma that does not depend on it")
	case answer.SigmaHasEffects(f.Design):
		return errors.New(needs + "a sigma without random effects")
	case m.Q > 0 && !(math.IsInf(nu, 1) && point.Law.Traits().Normal):
		return errors.New(needs + "normal effects and normal errors, or else a model without subjects' effects")
	}
	for _, function := range []string{"lag", "within", "between", "days"} {
		if call := formula.FindCall(f.Design.Formula.Tree(), function); call != nil {
			return fmt.Errorf(needs+"the covariates at missed visits, and %s depends on a subject's other rows", call)
		}
	}
	return nil
}

func (q Question) check(f *answer.Fit) error {
	c := q.Contrast
	switch scale := prediction.LinkedName(f.Problem); {
	case c.Of == "":
		return errors.New(`name the column of the arms, as in mixed.Dropout{Contrast: mixed.Contrast{Of: "arm"}}`)
	case c.By != "" || c.ByValues != nil:
		return errors.New("an analysis of drop-out is of one visit, by default the last; use Contrast.At in place of Contrast.By")
	case c.Ratio:
		return errors.New("an analysis of drop-out is of a difference; leave out Contrast.Ratio")
	case scale != f.Design.Response.Name && !c.Link:
		return fmt.Errorf("under this family the shift and the contrast are of %s; set Contrast.Link", scale)
	}
	const largest = 1e100 // so that its square is a number
	for _, delta := range q.Deltas {
		if !(math.Abs(delta) < largest) {
			return fmt.Errorf("Dropout.Deltas has %g; each must be a finite number, on the scale of the response", delta)
		}
	}
	return nil
}
