// Package answer holds what every answer starts from, a [Fit], and the form that many take, an [Answer].
// The packages below it each work out one kind of answer. Package mixed gives them their public types.
package answer
