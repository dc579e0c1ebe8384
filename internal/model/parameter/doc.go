// Package parameter holds a model's parameters, in three forms:
//
//   - θ, the unconstrained coordinates in which samplers move;
//   - a [Point], the values that a likelihood needs: β, each D's Cholesky factor, the σ's and so on;
//   - a draw, the values as they are reported and saved, which a [Layout] names.
//
// A [Space] is a list of blocks, each of which owns a slice of θ and a slice of a draw, and knows its own
// transform, prior and gradient. Each kind of block has a file: coefficients, covariance, cuts, positive,
// serial, smooth, law, mixture and effects. To add a kind, implement the interface in block.go and
// list it in [New].
//
// A point is in internal coordinates, where the columns of X are orthogonal with unit mean square and those of
// W are centred. [Point.Set] goes from θ to a point and gives the normalised log prior. [Point.Back] goes the
// other way with a gradient: a likelihood fills an [Adjoint], and Back applies the chain rule to it.
package parameter
