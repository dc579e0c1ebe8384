// Package sweep is the engine for large nested and crossed grouping factors. It is the
// collapsed Gibbs sampler of Papaspiliopoulos, Roberts and Zanella (2020): each factor in turn
// has its D and then β updated with its own effects integrated out, and then those effects. An
// iteration's cost is in line with the rows plus the levels.
//
// It needs independent rows with one linear predictor, and normal effects. Where the rows are not Gaussian,
// the same steps run on a Gaussian stand-in for the likelihood, and a Metropolis-Hastings step corrects each.
// Further moves trade effects between factors whose columns can offset each other, which is what nested factors need.
package sweep
