// Package local is the posterior of a model whose effects have no closed form.
//
// It rests on one change of variables. [Sites] give every subject, and every level of any other factor, a normal
// approximation to the conditional of their effects. With that as N(m, (CC')⁻¹), the effects are written
//
//	v = m(θ) + C(θ)⁻ᵀu,
//
// and u is close to a standard normal whatever θ is. [Latent] keeps u in the state, [Ensemble] averages over a few,
// and [Quadrature] integrates over it. The sites are frozen and the density has the Jacobian, so all are right however poor the sites are.
package local
