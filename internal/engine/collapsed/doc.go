// Package collapsed is the default sampler. Like Algorithm 3 of Chib and Carlin
// (1999), it draws all of θ in one block from a fitted multivariate t, with the
// random effects integrated out or made independent of θ.
//
// A [Route] deals with the effects, a [Chain] makes the transitions, [Tune] chooses and
// freezes what they need, and package chain drives them. Tuning finds the modes (mode.go,
// basins.go), fits a proposal in one (warmup.go, and for residual structures regressions.go and
// population.go), judges it (criteria.go, tails.go), and
// mends a poor one by following the ridges (ridge.go) or by the No-U-Turn sampler (hamiltonian.go).
package collapsed
