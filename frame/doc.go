// Package frame reads files into gota data frames, and turns a frame and an
// lme4-style formula into each subject's model matrices X_i and W_i.
//
// Messages number the rows of a frame from 1, not counting the header.
package frame
