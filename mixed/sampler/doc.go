// Package sampler names the algorithms that can draw from a posterior. Each is
// plain data, in which a zero field means its default. The choice of sampler
// never changes the model or its prior.
package sampler
