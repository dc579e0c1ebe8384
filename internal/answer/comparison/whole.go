package comparison

import (
	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/model/posterior"
	"github.com/gibbous-go/gibbous/internal/model/problem"
)

// holdsOutWhole reports whether a unit is a subject with their rows of several outcomes.
func (v Validation) holdsOutWhole() bool { return v.Fit.HasSeveralOutcomes() && !v.ByRow }

// modelAt returns the model of all the rows, for the draws of the fit or of a refit.
func (v Validation) modelAt(at *answer.Fit) *posterior.Model {
	switch {
	case v.holdsOutWhole(): // a refit's draws have the same layout
		return v.Fit.Posterior.Whole()
	case v.Fit.HasSeveralOutcomes() && len(v.Fit.Design.Groups) > 0: // a row is predicted from the other outcomes too
		return v.Fit.Posterior
	}
	return at.Posterior.With(v.Fit.Design, v.Subjects)
}

// without returns the problem less a fold, or nil if too little is left.
func (v Validation) without(fold *fold) *problem.Problem {
	if v.holdsOutWhole() {
		return v.Fit.WithoutSubject(fold.subject)
	}
	return v.Fit.Without(fold.rows)
}

// logJacobian takes a fold's density to the scale of the response columns.
func (v Validation) logJacobian(fold fold) (sum float64, err error) {
	if !v.holdsOutWhole() {
		return answer.LogJacobian(v.Fit.Problem, v.Fit.Design.Response.Only(fold.rows))
	}
	for _, o := range v.Fit.Outcomes() {
		own, err := answer.LogJacobian(o, o.Design.Response.Only(o.Design.Subject().Members[fold.subject]))
		if err != nil {
			return 0, err
		}
		sum += own
	}
	return sum, nil
}
