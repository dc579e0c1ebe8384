package reader

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
	report "github.com/gibbous-go/gibbous/internal/support/table"
)

// table is the part of a source below its header.
type table struct {
	source
	Settings
	header  record // a blank name may be R's row names, or an empty column
	first   int    // the line from which there are data
	missing []missing
}

var errNoRows = errors.New("there are no rows of data")

func findTable(src source, s Settings) (*table, error) {
	t := &table{source: src, Settings: s}
	err := t.locate()
	if err != nil {
		return nil, err
	}
	seen := map[string]bool{}
	for j, name := range t.header.cells {
		name = strings.Join(strings.FieldsFunc(name, func(r rune) bool { return r == '\n' || r == '\r' }), " ")
		if seen[name] && name != "" {
			return nil, fmt.Errorf("two columns are named %q in %s", name, t.namesSource())
		}
		t.header.cells[j], seen[name] = strings.Clone(name), true // a slice would keep the whole file in memory
	}
	t.missing, err = s.missingByColumn(t.header.cells)
	return t, err
}

// namesSource says where the columns' names come from.
func (t *table) namesSource() string {
	if t.Names != nil {
		return "frame.Names"
	}
	return fmt.Sprint("line ", t.header.line)
}

// rows yields the records of data, each as wide as the header.
func (t *table) rows(yield func(record) bool) {
	width, needed := len(t.header.cells), len(t.header.cells)
	for needed > 0 && t.header.cells[needed-1] == "" {
		needed--
	}
	padded := make([]string, width)
	for r := range t.records {
		switch {
		case r.err != nil:
		case r.line < t.first:
			continue
		case len(r.cells) > width && filled(r.cells[width:]) > 0, len(r.cells) < needed && t.separator != 0:
			r.err = t.widthError(r, needed)
		case len(r.cells) != width:
			clear(padded)
			copy(padded, r.cells)
			r.cells = padded
		}
		if !yield(r) {
			return
		}
	}
}

func (t *table) widthError(r record, needed int) error {
	has := fmt.Sprintf("line %d has %s", r.line, report.Count(len(r.cells), "cell"))
	separator := cmp.Or(t.separator, ',')
	if t.Names != nil {
		return fmt.Errorf("%s, but frame.Names has %d; if the data start later, or %q is not the separator, "+
			"use frame.DataLine or frame.Separator", has, needed, separator)
	}
	return fmt.Errorf("%s, but the header in line %d has %d; if that is not the header, or %q not the separator, "+
		"use frame.HeaderLine or frame.Separator", has, t.header.line, needed, separator)
}

// head copies the first records, up to any error.
func head(records iter.Seq[record]) (first []record, err error) {
	const enough = 100
	for r := range records {
		if r.err != nil || len(first) == enough {
			return first, r.err
		}
		first = append(first, record{line: r.line, cells: slices.Clone(r.cells)})
	}
	return first, nil
}

// commonest returns the value that a measure takes most often, the larger on a tie, and how often.
func commonest(records []record, measure func(record) int) (value, count int) {
	counts := map[int]int{}
	for _, r := range records {
		v := measure(r)
		if counts[v]++; counts[v] > count || counts[v] == count && v > value {
			value, count = v, counts[v]
		}
	}
	return value, count
}

func filled(cells []string) (n int) {
	for _, cell := range cells {
		if cell != "" {
			n++
		}
	}
	return n
}

func numbers(cells []string) (n int) {
	for _, cell := range cells {
		if column.LooksNumeric(cell) {
			n++
		}
	}
	return n
}
