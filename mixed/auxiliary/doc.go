// Package auxiliary samples a density of your own by Theorem 1 of Damien, Wakefield
// and Walker (1997).
//
// Write the density as f(x) ∝ π(x) Π g_l(x), where π can be sampled within an
// interval and each g_l can be inverted. With a uniform u_l under each g_l(x), a
// Gibbs sampler needs only uniform draws and truncated draws of π, one coordinate at
// a time. The more factors there are, the shorter its steps.
package auxiliary
