// Package collapsed is the default sampler. Like Algorithm 3 of Chib and Carlin
// (1999), it draws all of θ in one block from a fitted multivariate t, with the
// random effects integrated out or made independent of θ.
//
// A [Route] deals with the effects, a [Chain] makes the transitions, [Tune] chooses and
// freezes what they need, and package chain drives them. Tuning finds the modes (mode.go,
// tether.go, basins.go), loosens the effects' tie to θ (particles.go), fits a proposal (warmup.go, steps.go, and for
// residual structures regressions.go and population.go), judges it (criteria.go, tails.go), and mends a poor one
// by following the ridges (ridge.go) or by other moves (rhythm.go, blocks.go, surrogate.go, hamiltonian.go).
package collapsed
