package comparison

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/answer/predictive"
	"github.com/gibbous-go/gibbous/internal/engine/subject"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/numeric/diagnostics"
	"github.com/gibbous-go/gibbous/internal/numeric/random"
	"github.com/gibbous-go/gibbous/internal/support/progress"
)

const (
	// The ratios' Pareto tail needs fewestDraws, and beyond mostDraws the integrals cost more than they add.
	fewestDraws = 100
	mostDraws   = 2000
	// mostRefits bounds the time. A model that needs more has a fault that refits would only hide.
	mostRefits = 20
	// A unit's log density is unreliable if its integral, or the bridge to a refit, has a larger error.
	mostIntegralError = 0.05
	mostBridgeError   = 0.25
)

// Validation is how one model is to be cross-validated.
type Validation struct {
	Fit *answer.Fit
	// ByRow leaves out rows, in place of subjects.
	ByRow bool
	// Subjects are those of [CommonSubjects]. A model with subjects of its own uses them.
	Subjects design.Group
	// Refit fits the model to fewer rows. It returns nil if that fails, or does not converge.
	Refit func(context.Context, *problem.Problem) *answer.Fit
}

// Scores says how well a model predicts each unit that is left out.
type Scores struct {
	Units                     []HeldOut
	ELPD, EffectiveParameters float64
	// Unreliable names the units whose score is.
	Unreliable []string
}

// HeldOut is one subject or row. Its fields are those of mixed.HeldOut.
type HeldOut struct {
	Name          string
	ELPD, ParetoK float64
	Refitted      bool
}

// fold is a unit with its place in the data.
type fold struct {
	predictive.Score
	name           string
	subject, visit int
	rows           []int
	bridgeError    float64
}

// Run scores each unit by Pareto-smoothed importance sampling, or by a refit where the ratios' tail is too heavy.
func (v Validation) Run(ctx context.Context) (Scores, error) {
	common := v.Subjects
	if len(v.Fit.Design.Groups) > 0 {
		v.Subjects = v.Fit.Design.Subject()
	}
	draws := v.Fit.Thinned(mostDraws)
	folds, err := v.importanceSample(ctx, draws)
	if err != nil {
		return Scores{}, err
	}
	if !v.ByRow && !v.holdsOutWhole() { // whose subjects are in one order
		folds = inOrderOf(common, folds)
	}
	var s Scores
	refits := 0
	for _, fold := range folds {
		if err := ctx.Err(); err != nil {
			return Scores{}, err
		}
		u := HeldOut{Name: fold.name, ParetoK: fold.K}
		high := fold.K > predictive.HighK(len(draws))
		if high && refits < mostRefits {
			if u.Refitted, err = v.refit(ctx, &fold); err != nil {
				return Scores{}, fmt.Errorf("refitting without %s: %w", u.Name, err)
			}
			refits++
		}
		if high && !u.Refitted || !(fold.Error <= mostIntegralError) || fold.bridgeError > mostBridgeError {
			s.Unreliable = append(s.Unreliable, u.Name)
		}
		if u.ELPD, err = v.onRawScale(fold); err != nil {
			return Scores{}, err
		}
		s.Units = append(s.Units, u)
		s.ELPD += u.ELPD
		s.EffectiveParameters = s.EffectiveParameters + fold.InSample - fold.HeldOut
	}
	return s, nil
}

func (v Validation) importanceSample(ctx context.Context, draws [][]float64) ([]fold, error) {
	if len(draws) < fewestDraws {
		return nil, fmt.Errorf("cross-validation needs at least %d draws, and the fit has %d", fewestDraws, len(draws))
	}
	centre, err := v.Fit.Centre(ctx)
	if err != nil {
		return nil, err
	}
	scores, err := predictive.LeaveOut(ctx, v.modelAt(v.Fit), draws, centre, v.ByRow, v.Fit.Seed)
	if err != nil {
		return nil, err
	}
	if v.ByRow {
		return v.rowFolds(scores), nil
	}
	return v.subjectFolds(scores), nil
}

func (v Validation) subjectFolds(scores [][]predictive.Score) (folds []fold) {
	for i, rows := range v.Subjects.Members {
		name := v.Subjects.Name + " " + v.Subjects.Subjects[i]
		folds = append(folds, fold{Score: scores[i][0], name: name, subject: i, visit: subject.AllRows, rows: rows})
	}
	return folds
}

// inOrderOf lists the folds of subjects in the order of a group that has the same ones, so that models' scores pair up.
func inOrderOf(g design.Group, folds []fold) (ordered []fold) {
	byFirstRow := map[int]fold{}
	for _, fold := range folds {
		byFirstRow[slices.Min(fold.rows)] = fold
	}
	for _, rows := range g.Members {
		ordered = append(ordered, byFirstRow[slices.Min(rows)])
	}
	return ordered
}

// rowFolds lists the rows in the frame's order.
func (v Validation) rowFolds(scores [][]predictive.Score) []fold {
	folds := make([]fold, len(v.Fit.Design.Rows))
	for i, rows := range v.Subjects.Members {
		for j, row := range rows {
			name := fmt.Sprint("row ", v.Fit.Design.Rows[row]+1)
			folds[row] = fold{Score: scores[i][j], name: name, subject: i, visit: j, rows: []int{row}}
		}
	}
	return folds
}

// onRawScale returns a fold's log predictive density for the response column before any transform.
func (v Validation) onRawScale(fold fold) (float64, error) {
	logJacobian, err := v.logJacobian(fold)
	if err != nil {
		return 0, fmt.Errorf("%w; to validate the transformed values, make them a column", err)
	}
	return logJacobian + fold.HeldOut, nil
}

// refit scores a fold by a fit without it, and reports whether there is one that converged.
func (v Validation) refit(ctx context.Context, fold *fold) (bool, error) {
	p := v.without(fold)
	if p == nil {
		return false, nil
	}
	progress.Begin(ctx, "Refitting", 0)
	rest := v.Refit(progress.Silent(ctx), p)
	if rest == nil {
		return false, ctx.Err() // the rest of the data may not support a fit at all
	}
	with, err := v.logLikelihoods(ctx, v.Fit, fold)
	if err != nil {
		return false, err
	}
	without, err := v.logLikelihoods(ctx, rest, fold)
	if err != nil {
		return false, err
	}
	fold.HeldOut, fold.bridgeError = diagnostics.Bridge(with, without)
	return true, nil
}

// logLikelihoods returns those of a fold at the draws of some fit.
func (v Validation) logLikelihoods(ctx context.Context, at *answer.Fit, fold *fold) ([]float64, error) {
	m := v.modelAt(at)
	rng := random.New(at.Seed, random.Integration, 0)
	points, err := m.PointsUntil(ctx, at.Thinned(answer.UsualDraws), rng)
	if err != nil {
		return nil, err
	}
	return predictive.LogLikelihoods(ctx, m, points, fold.subject, fold.visit, rng)
}

// SE returns the standard error of the ELPD.
func (s Scores) SE() float64 { return errorOfSum(s.byUnit()) }

// Against returns the ELPD less another model's, and the standard error of that, from the paired units.
func (s Scores) Against(other Scores) (difference, se float64) {
	differences := s.byUnit()
	floats.Sub(differences, other.byUnit())
	return floats.Sum(differences), errorOfSum(differences)
}

func (s Scores) byUnit() (elpd []float64) {
	for _, u := range s.Units {
		elpd = append(elpd, u.ELPD)
	}
	return elpd
}

func errorOfSum(x []float64) float64 { return math.Sqrt(float64(len(x))) * stat.StdDev(x, nil) }
