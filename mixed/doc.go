// Package mixed fits Bayesian mixed models to longitudinal data and compares
// them by their marginal likelihoods.
//
// A [Model] is a formula, a family and priors. Its Fit method returns a [Fit],
// which gives a [Summary], the draws and the [Evidence], and can be saved.
// [Compare] turns several fits into Bayes factors.
package mixed
