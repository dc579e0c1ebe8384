package reader

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
)

// missing is the ways in which one column spells a missing value.
type missing struct {
	usual     bool // those of [column.IsMissing] count too
	spellings []string
	codes     []float64 // the spellings that are numbers
}

// missingByColumn applies the settings to each of the named columns.
func (s Settings) missingByColumn(names []string) ([]missing, error) {
	for _, name := range slices.Sorted(maps.Keys(s.MissingIn)) {
		if !slices.Contains(names, name) {
			return nil, fmt.Errorf("there is no column %q for frame.MissingIn; %s", name, suggest.Hint(name, names))
		}
	}
	all := make([]missing, len(names))
	for j, name := range names {
		m := missing{usual: s.Missing == nil, spellings: slices.Concat(s.Missing, s.MissingIn[name])}
		for _, spelling := range m.spellings {
			if x, ok := column.ParseNumber(spelling); ok {
				m.codes = append(m.codes, x)
			}
		}
		all[j] = m
	}
	return all, nil
}

// blanked returns "" for a missing value.
func (m *missing) blanked(cell string) string {
	if m.usual && column.IsMissing(cell) || slices.Contains(m.spellings, cell) {
		return ""
	}
	for _, code := range m.codes { // −99 is also −99.0
		x, ok := column.ParseNumber(strings.Replace(cell, ",", ".", 1))
		if ok && x == code && strings.HasPrefix(cell, strconv.Itoa(int(code))) {
			return ""
		}
	}
	return cell
}
