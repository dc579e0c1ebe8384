// Package plotting draws fits with gonum/plot.
//
// Each function returns a [Figure] at once and does its work when the figure is
// shown or saved, which is also when any error appears. Given no parameter
// names, a function plots all of the fit's Names, but only a few of any kind that would
// swamp the rest, such as the 45 correlations among ten visits.
package plotting
