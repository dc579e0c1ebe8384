// Package design turns a formula and columns of data into model matrices.
//
// [Learn] fixes everything that depends on the data: the constants of
// transforms, the levels of factors, and which columns are aliased. The
// [Schema] it returns replays those choices on any rows.
package design
