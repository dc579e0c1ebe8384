package mixed

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gibbous-go/gibbous/internal/answer"
	"github.com/gibbous-go/gibbous/internal/language/design"
	"github.com/gibbous-go/gibbous/internal/model/problem"
	"github.com/gibbous-go/gibbous/internal/support/table"
)

func (f *Fit) modeWarnings() []string {
	swapped := f.problem.OfEachOutcome(func(o *problem.Problem) []string {
		return swappedRatesWarning(answer.Of(f).Outcome(o.Index))
	})
	return slices.Concat(swapped, f.otherModesWarning())
}

// otherModesWarning speaks up if modes that the draws leave out hold a share worth knowing of.
func (f *Fit) otherModesWarning() []string {
	const worthKnowing = 0.01
	modes := f.run.Modes
	if modes == nil || 1-modes.Share < worthKnowing {
		return nil
	}
	count := table.Whole(modes.Count)
	share := "about " + table.Number(100*modes.Share, 2) + "%"
	evidence := "The marginal likelihood counts them all."
	if modes.More {
		count, share = "over "+count, "a small part"
		evidence = "They are too many to count in a marginal likelihood."
	} else if modes.Share < worthKnowing {
		share = "under 1%"
	}
	curve := "a different curve, so predictions leave that possibility out"
	if modes.SameCurve {
		curve = "the same curve"
	}
	return []string{fmt.Sprintf("The posterior has %s separate modes. The draws describe one, which holds %s of it. "+
		"The next has %s, and gives %s. %s To choose one, give Normal priors around it in Prior.Coef.",
		count, share, table.List(f.changedCoefficients(modes.Next)), curve, evidence)}
}

// changedCoefficients describes those of some coefficients that are far from their draws, or all if none is.
func (f *Fit) changedCoefficients(beta []float64) []string {
	const far = 3 // posterior standard deviations
	var all, changed []string
	outcomes := f.problem.Outcomes()
	curved := outcomes[max(0, slices.IndexFunc(outcomes, func(o *problem.Problem) bool { return o.Design.Curve != nil }))]
	for j, x := range beta {
		mean, sd := stat.MeanStdDev(slices.Concat(curved.Posterior.Layout.Parameters[j].Of(f.draws, f.run.Size)...), nil)
		text := curved.Design.X[j].Name + " near " + table.Number(x, 3)
		all = append(all, text)
		if math.Abs(x-mean) > far*sd {
			changed = append(changed, text)
		}
	}
	if changed == nil {
		return all
	}
	return changed
}

// swappedRatesWarning speaks up if the priors do not tell oral's two rates apart, which the curve cannot.
func swappedRatesWarning(f *answer.Fit) []string {
	const ruledOut = 0.05 // a ratio of prior densities
	if f.Design.Curve == nil || !f.Design.Curve.HasOral() {
		return nil
	}
	centre, _ := f.Centre(context.Background()) // only a context's end fails it
	beta := centre.Beta
	regression := f.Posterior.Regression()
	prior := f.Posterior.BetaPrior()
	if !regression.AbsorbsFaster(beta) {
		return []string{"Elimination is faster than absorption in these draws, which is unusual. " +
			"Swapping the two rates gives the same curve, so check that the priors and the random effects are on the rates that you mean."}
	}
	swapped, same := regression.Swapped(beta)
	if !same || prior.Log(swapped, 0, nil)-prior.Log(beta, 0, nil) < math.Log(ruledOut) {
		return nil
	}
	return []string{fmt.Sprintf("Swapping %s gives the same curve, and their priors do not rule that out. "+
		"The draws cover only the solution in which absorption is the faster.", oralRates(f.Design))}
}

// oralRates names the two rates by their parameters, if they have their own.
func oralRates(d *design.Design) string {
	for _, call := range d.Curve.Calls() {
		if call.Name == "oral" {
			parts := d.Formula.Parts
			return parts[call.Parameters[0]].Name + " and " + parts[call.Parameters[1]].Name
		}
	}
	return "the rates of elimination and absorption"
}
