// Package posterior is the density of a mixed model,
//
//	η_i = offset_i + X_i β + W_i b_i,   b_i = L v_i,   LL' = D,
//
// in unconstrained coordinates θ. A nonlinear model has one such predictor for each parameter
// of its curve. The v_i have a [law.Law] of covariance or scale I, so nothing inverts D and a
// variance near zero is harmless. The subjects i are the finest grouping factor's levels; the
// effects of any other factor count as parameters.
//
// A [parameter.Point] turns θ into β, D and the rest, and gives the normalised prior. The densities
// differ in what they do with the b_i:
//
//   - [Gaussian] integrates them out, and β too, in closed form;
//   - [Quadrature] integrates them numerically;
//   - [Latent] keeps them, standardised so as to be nearly independent of θ.
//
// These work on all the subjects at once, as [Lanes]. [Effects] and [Integral] take one at a time.
package posterior
