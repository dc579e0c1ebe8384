// Package gibbs holds what the papers' samplers share: a model in the papers' own
// coordinates, a chain's [State], and the conditional draws of which their
// algorithms are made.
//
// The state always holds b_i ~ N(0, D). A hierarchically centred sampler, whose
// effects are A_i β + b_i, differs only in a step that moves β with those held fixed.
package gibbs
