// Package plan chooses the default sampler's engine for a model, and drives any sampler's chains until
// they have converged.
//
// [Choose] is the planner. Its [Plan] warms up an [Engine], which gives chains and evidence.
// [Sample] runs chains, whether they come from an engine or from one of the papers' samplers.
package plan
