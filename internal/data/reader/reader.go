// Package reader turns the files that people have into typed columns. It unpacks
// and decodes a file, splits it into records, finds the table among them, and types
// each column. Where a file could be read in two ways, it stops and says so.
// The files of statistics packages come typed from the package statfile.
package reader

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/data/statfile"
)

// Limits on a file.
const (
	MaxBytes   = 1 << 30 // also after unpacking
	MaxColumns = 20_000
	MaxCells   = 100_000_000
)

var errTooLarge = fmt.Errorf("the data pass the limit of %d MiB", MaxBytes>>20)

// Settings override the reader's guesses. Zero fields leave them to it.
type Settings struct {
	Encoding   string
	Sheet      string
	Separator  rune // a space stands for any run of blanks
	HeaderLine int
	DataLine   int      // the first line of data
	Names      []string // of the columns, in a file that has no header
	Decimal    rune
	Dates      column.Order
	Missing    []string            // the spellings of a missing value, besides an empty cell
	MissingIn  map[string][]string // further ones, by column
	Text       []string            // columns not to type
	RowNames   string              // the name under which to keep R's row names
	Codes      []string            // columns whose value labels and date formats are not to be applied
	AllCodes   bool                // no value labels are
	Path       string              // of the file, if it has one, for finding a SAS catalog
}

// record is one line of a file. Its cells are trimmed, and valid until the next record.
type record struct {
	line  int
	cells []string
	// stored marks the cells that a spreadsheet holds as numbers, whose spelling is ours and not a typist's.
	stored []bool
	err    error
}

// source is a file's records, which can be gone through again. It has no blank ones.
type source struct {
	records   iter.Seq[record]
	separator rune // zero for a spreadsheet, whose rows may end early
	// These hint at the number of rows.
	lines, bytes int
}

// Read reads a table. The size is a hint, or zero.
func Read(r io.Reader, size int64, s Settings) ([]column.Column, error) {
	if s.Decimal != 0 && s.Decimal != '.' && s.Decimal != ',' {
		return nil, fmt.Errorf("the decimal mark is a point or a comma, not %q", s.Decimal)
	}
	if s.HeaderLine < 0 {
		return nil, fmt.Errorf("frame.HeaderLine counts from 1, so it cannot be %d", s.HeaderLine)
	}
	if s.DataLine < 0 || s.DataLine > 0 && s.DataLine <= s.HeaderLine {
		return nil, fmt.Errorf("frame.DataLine counts from 1 and comes after any header, so it cannot be %d", s.DataLine)
	}
	if s.Names != nil && s.HeaderLine > 0 {
		return nil, errors.New("frame.Names is for a file with no header; to replace one, use it with frame.DataLine")
	}
	content, err := unpack(r, size)
	if err != nil {
		return nil, err
	}
	if format := statfile.Recognise(content); format != "" {
		return readPackaged(content, format, s)
	}
	var src source
	switch {
	case s.AllCodes || s.Codes != nil:
		err = errors.New("frame.Codes is for the value labels of a Stata, SPSS, SAS or R file, and this is none")
	case strings.HasPrefix(content, "PK\x03\x04"):
		src, err = spreadsheet(content, s.Sheet)
	case s.Sheet != "":
		err = errors.New("a sheet was chosen, but this is not an .xlsx file")
	default:
		if content, err = decode(content, s.Encoding); err == nil {
			src, err = delimited(content, s.Separator)
		}
	}
	if err != nil {
		return nil, err
	}
	t, err := findTable(src, s)
	if err != nil {
		return nil, err
	}
	return t.columns()
}
