// Package forecast is dynamic prediction from a joint model (Rizopoulos 2011): a subject's markers and survival
// from a landmark s on, given their visits y so far and that they have had no event by then.
//
// The parameters θ and the subject's effects b are drawn from
//
//	p(θ, b | data, y, T > s) ∝ p(θ | data) · p(b | θ) · p(y | b, θ) · S(s | b, θ),
//
// and each draw gives a path for each marker and a curve S(t | b, θ)/S(s | b, θ). With no visits and s = 0, the
// mean of those curves over some fitted subjects is the model's marginal survival, which can be set beside the data's.
package forecast
