// Package statfile reads the files of statistics packages: Stata, SPSS, SAS and R. It parses none
// of them. A Python script hands them to ReadStat, through pyreadstat, or to rdata, and writes out
// the variables as they are stored. That output is cached by the file's content, so Python runs once
// for a file. What the codes, labels and display formats mean is left to the package reader.
package statfile
