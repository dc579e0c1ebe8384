// Package nuts is the No-U-Turn sampler of Hoffman and Gelman (2014), with the multinomial sampling and
// the generalised U-turn criterion of Betancourt (2017).
//
// A [Sampler] makes transitions under a fixed [Tuning] (sampler.go, leapfrog.go). Each chain's [Window]
// learns from a stretch of warm-up, and [Tuning.Adapted] pools the windows into the next tuning (adapt.go,
// estimate.go). The caller drives the chains.
//
// No one step size suits a funnel or a bent ridge, so a leapfrog step that does not conserve energy is
// retried in finer ones. A trajectory diverges only if the finest fail too.
package nuts
