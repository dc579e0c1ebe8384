package statfile

import (
	"regexp"
	"strings"
	"sync"
)

// Package is the program that a format belongs to.
type Package string

// The packages.
const (
	Stata Package = "Stata"
	SPSS  Package = "SPSS"
	SAS   Package = "SAS"
	R     Package = "R"
)

// Format is a kind of file, by its usual extension.
type Format string

// The formats.
const (
	DTA      Format = "dta"
	SAV      Format = "sav" // also .zsav
	POR      Format = "por"
	SAS7BDAT Format = "sas7bdat"
	XPT      Format = "xpt"
	RDS      Format = "rds" // also .RData
)

// Package returns the program that writes the format.
func (f Format) Package() Package {
	return map[Format]Package{DTA: Stata, SAV: SPSS, POR: SPSS, SAS7BDAT: SAS, XPT: SAS, RDS: R}[f]
}

// signatures match the start of a file, with each byte taken as one character.
var signatures = []struct {
	format  Format
	pattern string
}{
	{DTA, `^<stata_dta>`},
	{DTA, `^[\x68-\x73][\x01\x02]\x01`}, // before Stata 13: the release, the byte order and a one
	{SAV, `^\$FL[23](?:@\(#\)|.*\x00)`},
	{POR, `^.{456,470}SPSSPORT`}, // after a banner and a table of characters, in lines of 80
	{SAS7BDAT, `^\x00{12}\xc2\xea\x81\x60`},
	{XPT, `^HEADER RECORD\*{7}LIB`},
	{RDS, `^RD[XAB][23]\r?\n[XAB]\r?\n`},
	{RDS, `^[XB]\n(?:\x00\x00\x00[\x02\x03]|[\x02\x03]\x00\x00\x00)`},
	{RDS, `^A\r?\n(?:2\s+\d{6}\s+131840|3\s+\d{6}\s+197888)\s`}, // ascii = TRUE: the format, and two versions of R
	{RDS, `^(?:BZh\d1AY&SY|\xfd7zXZ\x00)`},                      // bzip2 and xz; the script checks what is inside
}

// patterns compiles the signatures on first use, so that they cost other cells nothing.
var patterns = sync.OnceValue(func() (compiled []*regexp.Regexp) {
	for _, s := range signatures {
		compiled = append(compiled, regexp.MustCompile("(?s)"+s.pattern))
	}
	return compiled
})

// Recognise returns the format of a file's content, or "" if it is none of them.
func Recognise(content string) Format {
	const enough = 512
	var start strings.Builder
	for i := range min(len(content), enough) {
		start.WriteRune(rune(content[i]))
	}
	for k, pattern := range patterns() {
		if pattern.MatchString(start.String()) {
			return signatures[k].format
		}
	}
	return ""
}
