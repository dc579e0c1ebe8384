package frame

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/data/reader"
)

// Read reads a table from a file: text separated by commas, semicolons, tabs, bars or
// spaces, perhaps gzipped, or an .xlsx workbook. It finds the encoding, the header
// and the style of numbers and dates, and each guess has an [Option] to override it.
//
// A column becomes numeric only if that loses no label, so the IDs 007 and 7 stay
// two subjects. Dates become text in the form 2024-03-01. On failure the frame
// carries the error too, as gota's do.
//
// It also reads the files of Stata (.dta), SPSS (.sav, .zsav, .por), SAS (.sas7bdat, with any
// .sas7bcat beside it, and .xpt) and R (.rds, .RData). Value labels become levels in their
// coded order, unless [Codes] is given, and declared missing values are missing. This takes a
// Python with pyreadstat, or rdata for R, which the lab has; elsewhere the error says what
// to install. Python runs once for a file, and a copy of the table is kept in the user's cache.
func Read(path string, opts ...Option) (dataframe.DataFrame, error) {
	f, err := os.Open(path)
	if err != nil {
		return dataframe.DataFrame{Err: err}, err
	}
	defer f.Close()
	var size int64
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		size = info.Size()
	}
	df, err := read(f, size, reader.Settings{Path: path}, opts)
	if err != nil {
		df.Err = fmt.Errorf("%s: %w", path, err)
	}
	return df, df.Err
}

// ReadFrom is [Read] for a stream.
func ReadFrom(r io.Reader, opts ...Option) (dataframe.DataFrame, error) {
	if r == nil {
		return failed(errors.New("there is nothing to read from"))
	}
	return read(r, 0, reader.Settings{}, opts)
}

func read(r io.Reader, size int64, settings reader.Settings, opts []Option) (dataframe.DataFrame, error) {
	for _, opt := range opts {
		if opt != nil {
			opt(&settings)
		}
	}
	columns, err := reader.Read(r, size, settings)
	if err != nil {
		return failed(err)
	}
	df := column.Frame(columns)
	return df, df.Err
}

func failed(err error) (dataframe.DataFrame, error) { return dataframe.DataFrame{Err: err}, err }

// Option overrides one of the guesses of [Read].
type Option func(*reader.Settings)

// Encoding names the text's encoding: "utf-8", "utf-16le", "utf-16be", or a one-byte
// one such as "windows-1250". Unmarked text that is not UTF-8 is taken as Windows-1252.
func Encoding(name string) Option { return func(s *reader.Settings) { s.Encoding = name } }

// Sheet names the sheet of a workbook, in place of the first visible one that has a table.
// In an R file that has several data frames, it names one.
func Sheet(name string) Option { return func(s *reader.Settings) { s.Sheet = name } }

// Separator sets the character between cells. A space stands for any run of spaces and tabs.
func Separator(r rune) Option { return func(s *reader.Settings) { s.Separator = r } }

// HeaderLine says which line, from 1, names the columns. Those above it are skipped.
func HeaderLine(line int) Option { return func(s *reader.Settings) { s.HeaderLine = line } }

// Names names the columns of a file that has no header. Any prose above the data is skipped:
// they start at the first line that has a number where the rest do, or at [DataLine].
func Names(columns ...string) Option {
	return func(s *reader.Settings) { s.Names = append([]string{}, columns...) }
}

// DataLine says which line, from 1, holds the first row of data. Any between it and
// the header, such as a row of units or of questions, are skipped.
func DataLine(line int) Option { return func(s *reader.Settings) { s.DataLine = line } }

// Decimal sets the decimal mark, '.' or ','. The other may separate thousands.
func Decimal(mark rune) Option { return func(s *reader.Settings) { s.Decimal = mark } }

// DayFirst reads 03/04/2024 as the 3rd of April.
func DayFirst() Option { return func(s *reader.Settings) { s.Dates = column.DayFirst } }

// MonthFirst reads 03/04/2024 as the 4th of March.
func MonthFirst() Option { return func(s *reader.Settings) { s.Dates = column.MonthFirst } }

// Missing replaces the spellings of a missing value, which are NA, N/A, NaN, ".",
// #N/A, null and the like. An empty cell is always missing. In a statistics package's
// file it adds codes or labels to those that the file declares missing.
func Missing(spellings ...string) Option {
	return func(s *reader.Settings) { s.Missing = append([]string{}, spellings...) }
}

// MissingIn adds spellings of a missing value for the named column, as when 99 is a missing score and also an ID.
func MissingIn(name string, spellings ...string) Option {
	return func(s *reader.Settings) {
		if s.MissingIn == nil {
			s.MissingIn = map[string][]string{}
		}
		s.MissingIn[name] = append(s.MissingIn[name], spellings...)
	}
}

// AsText keeps the named columns as they were typed.
func AsText(columns ...string) Option {
	return func(s *reader.Settings) { s.Text = append(s.Text, columns...) }
}

// Codes reads the named columns of a Stata, SPSS, SAS or R file as they are stored: codes in place
// of value labels, and counts of days or seconds in place of dates. Missing values stay missing.
// An R factor gives its levels if they are numbers, and otherwise 1, 2, 3 and so on.
// With no names, every labelled column gives its codes, and dates stay dates.
func Codes(columns ...string) Option {
	return func(s *reader.Settings) {
		s.Codes = append(s.Codes, columns...)
		s.AllCodes = s.AllCodes || len(columns) == 0
	}
}

// RowNames keeps a first column that has no name, under this one. Otherwise it is
// dropped if it only numbers the rows, and named "rownames" if not.
func RowNames(name string) Option { return func(s *reader.Settings) { s.RowNames = name } }
