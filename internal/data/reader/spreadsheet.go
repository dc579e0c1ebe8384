package reader

import (
	"fmt"
	"slices"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
)

// spreadsheet reads a sheet of an .xlsx file: the one named, or the first visible
// one that has a table. It takes the cells' values, not their rounded display.
func spreadsheet(content, name string) (source, error) {
	book, err := openWorkbook(content)
	if err != nil {
		return source{}, err
	}
	var names []string
	for _, t := range book.tabs {
		names = append(names, t.Name)
	}
	if name != "" && !slices.Contains(names, name) {
		return source{}, fmt.Errorf("there is no sheet %q; %s", name, suggest.Hint(name, names))
	}
	chosen := &sheet{book: book}
	for _, t := range book.tabs {
		isWanted := t.Name == name || name == "" && t.isVisible() && t.hasCells
		if !isWanted || hasTable(chosen.records) {
			continue
		}
		found, err := book.readSheet(t)
		if err != nil {
			return source{}, fmt.Errorf("sheet %q: %w", t.Name, err)
		}
		if chosen.records == nil || hasTable(found.records) {
			chosen = found
		}
	}
	if err := chosen.checkCalculated(); err != nil {
		return source{}, fmt.Errorf("sheet %q: %w", chosen.name, err)
	}
	return source{records: slices.Values(chosen.records), lines: len(chosen.records), bytes: len(content)}, nil
}

// hasTable tells data from notes: most records have several cells, with a number among them.
func hasTable(records []record) bool {
	rows := 0
	for _, r := range records {
		if filled(r.cells) > 1 && slices.ContainsFunc(r.cells, column.LooksNumeric) {
			rows++
		}
	}
	return rows > 0 && 2*rows >= len(records)
}
