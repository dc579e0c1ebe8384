// Package collapsed is the default sampler. Like Algorithm 3 of Chib and Carlin
// (1999), it draws all of θ in one block from a fitted multivariate t, with the
// random effects integrated out or made independent of θ.
//
// A [Chain] makes the transitions, [Tune] chooses and freezes what they need, and
// package chain drives them.
package collapsed
