// Package prior describes a model's prior as plain data, which the model checks
// when it is fitted.
//
// A prior given here applies to the parameter as it is reported. Whatever is
// left out gets a proper default that is scaled by the data, and every summary
// prints the priors in force.
package prior
