// Package classes reads a mixture of normal effects as latent classes: it gives them labels that mean the same in
// every draw, and works out who is in which.
package classes
