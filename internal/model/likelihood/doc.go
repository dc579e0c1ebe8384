// Package likelihood holds each family's log density as a function of the linear
// predictor η. A row is a response y and a size n: the trials of a binomial, the 1/σ²
// of a Gaussian or a t, the event indicator of a time, the index of an ordinal
// category, and otherwise one.
//
// A family is one file, on the pattern of poisson.go, or of negbinomial.go if it has a
// parameter of its own. The file registers a [definition] under the name that its constructor
// in mixed/family gives, and implements [Family], whose [Traits] answer what the rest of the
// library asks. It may also implement any of the small interfaces in optional.go, each of
// which has a general form that is right for every family.
//
// A family also gives one row's density and slopes at a shape of the row's own (row.go), and a continuous
// one its two tails, from which a censored row's probability follows (interval.go). Zero inflation and
// hurdles wrap a family (zeros.go). The spline baseline of hazard.go has its basis, cells, integral, moments and first
// fit in files of their own.
package likelihood
