// Package posterior is a model as the engines see it: its rows, its parameters and its likelihood term.
//
// For each linear predictor k,
//
//	φ_k = offset + X_k β + S_k γ + W_k b_i,   b_i = L v_i,   LL' = D.
//
// The subjects i are the levels of one grouping factor, and their v_i have a law of covariance or scale I. The effects
// γ of any other factor are normal. Given those and the parameters θ, the subjects are independent. Nothing
// inverts D, so a variance near zero is harmless.
//
// Package parameter turns θ into β, D and the rest, and package term gives the rows' log density at φ.
package posterior
