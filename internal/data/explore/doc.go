// Package explore works out the first look at longitudinal data, after chapter 3 of Diggle,
// Heagerty, Liang and Zeger (2002). Package frame shows its numbers as tables and package
// plotting as figures, and package mixed repeats them on data simulated from a fit.
package explore
