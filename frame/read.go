package frame

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/internal/column"
	"github.com/gibbous-go/gibbous/internal/suggest"
)

// Option changes how [Read] works.
type Option func(*reading)

type reading struct{ text []string }

// AsText keeps the named columns as text, whatever they hold.
func AsText(columns ...string) Option {
	return func(r *reading) { r.text = append(r.text, columns...) }
}

// Read reads a comma-separated UTF-8 file whose first line names the columns.
//
// A column becomes numeric only if that loses no label, so the IDs 007 and 7
// stay two subjects. An empty cell, NA, N/A, NaN, ".", #N/A and null are
// missing. On failure the frame carries the error too, as gota's do.
func Read(path string, opts ...Option) (dataframe.DataFrame, error) {
	f, err := os.Open(path)
	if err != nil {
		return dataframe.DataFrame{Err: err}, err
	}
	defer f.Close()
	df, err := ReadFrom(f, opts...)
	if err != nil {
		df.Err = fmt.Errorf("%s: %w", path, err)
	}
	return df, df.Err
}

// ReadFrom is [Read] for a stream.
func ReadFrom(r io.Reader, opts ...Option) (dataframe.DataFrame, error) {
	var settings reading
	for _, opt := range opts {
		if opt != nil {
			opt(&settings)
		}
	}
	columns, err := settings.read(r)
	if err != nil {
		return dataframe.DataFrame{Err: err}, err
	}
	df := column.Frame(columns)
	return df, df.Err
}

func (s reading) read(r io.Reader) ([]column.Column, error) {
	names, cells, err := readCells(r)
	if err != nil {
		return nil, err
	}
	for _, name := range s.text {
		if !slices.Contains(names, name) {
			return nil, fmt.Errorf("there is no column %q to keep as text; %s", name, suggest.Hint(name, names))
		}
	}
	columns := make([]column.Column, len(names))
	for j, name := range names {
		if slices.Contains(s.text, name) {
			columns[j] = column.Column{Name: name, Kind: column.Textual, Text: cells[j]}
		} else {
			columns[j] = column.Parse(name, cells[j])
		}
	}
	return columns, nil
}

// readCells returns the header and, by column, the trimmed cells, "" if missing.
func readCells(r io.Reader) (names []string, cells [][]string, err error) {
	buffered := bufio.NewReader(r)
	if mark, _ := buffered.Peek(3); bytes.Equal(mark, []byte("\ufeff")) {
		_, _ = buffered.Discard(3) // cannot fail after Peek
	}
	records := csv.NewReader(buffered)
	records.FieldsPerRecord, records.TrimLeadingSpace = -1, true
	for {
		record, err := nextRecord(records)
		switch {
		case errors.Is(err, io.EOF) && (names == nil || cells[0] == nil):
			return nil, nil, errors.New("there are no rows of data")
		case errors.Is(err, io.EOF):
			return names, cells, nil
		case err != nil:
			return nil, nil, err
		case names == nil:
			if err := checkHeader(record); err != nil {
				return nil, nil, err
			}
			names, cells = record, make([][]string, len(record))
		case len(record) != len(names):
			line, _ := records.FieldPos(0)
			return nil, nil, fmt.Errorf("line %d has %d values but the header, which must come first, has %d", line, len(record), len(names))
		default:
			for j, cell := range record {
				if column.IsMissing(cell) {
					cell = ""
				}
				cells[j] = append(cells[j], cell)
			}
		}
	}
}

func nextRecord(records *csv.Reader) ([]string, error) {
	record, err := records.Read()
	if _, malformed := errors.AsType[*csv.ParseError](err); malformed {
		return nil, fmt.Errorf("this is not a comma-separated UTF-8 file: %w", err)
	}
	for j, cell := range record {
		if !utf8.ValidString(cell) || strings.ContainsRune(cell, 0) {
			line, _ := records.FieldPos(j)
			return nil, fmt.Errorf("line %d is not UTF-8 text; save the file as CSV UTF-8", line)
		}
		record[j] = strings.TrimSpace(cell)
	}
	return record, err
}

func checkHeader(names []string) error {
	if len(names) == 1 && strings.ContainsAny(names[0], ";\t|") {
		return errors.New("the columns are not separated by commas; save the file as CSV UTF-8")
	}
	seen := map[string]bool{}
	for _, name := range names {
		if strings.Contains(name, "\r") {
			return errors.New("the lines end in a bare carriage return; save the file as CSV UTF-8")
		}
		if seen[name] && name != "" {
			return fmt.Errorf("two columns are named %q", name)
		}
		seen[name] = true
	}
	return nil
}
