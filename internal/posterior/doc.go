// Package posterior is the density of a mixed model with one grouping factor,
//
//	η_i = offset_i + X_i β + W_i b_i,   b_i ~ N(0, D),
//
// in unconstrained coordinates θ. A [Point] turns θ into β, D and σ and gives the
// normalised prior. The densities differ in what they do with the b_i:
//
//   - [Gaussian] integrates them out, and β too, in closed form;
//   - [Quadrature] integrates them numerically;
//   - [Laplace] approximates that integral, to find the mode;
//   - [Latent] keeps them, standardised so as to be nearly independent of θ.
//
// Throughout, b_i = L v_i with LL' = D and v_i ~ N(0, I), so nothing inverts D
// and a variance near zero is harmless.
package posterior
