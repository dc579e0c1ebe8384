package reader

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/gibbous-go/gibbous/internal/data/column"
)

var errNoHeader = errors.New("no line names the columns; add one, give the names with frame.Names, or point to it with frame.HeaderLine")

// locate finds the columns' names and the first line of data.
func (t *table) locate() error {
	if t.Names != nil {
		return t.locateBelowProse()
	}
	records, err := t.headFrom(t.HeaderLine)
	if len(records) < 2 {
		return cmp.Or(err, errNoRows)
	}
	if t.HeaderLine == 0 {
		at := findHeader(records)
		if at < 0 || isData(records[at:]) {
			return errNoHeader
		}
		records = records[at:]
	} else if records[0].line != t.HeaderLine {
		return fmt.Errorf("line %d cannot be the header, because it is blank", t.HeaderLine)
	}
	t.header = records[0]
	if t.DataLine > 0 && t.DataLine <= t.header.line {
		return fmt.Errorf("frame.DataLine is %d, but the header is in line %d", t.DataLine, t.header.line)
	}
	t.first = cmp.Or(t.DataLine, lastHeaderLine(records)+1)
	if len(t.header.cells) > 1 && t.separator != 0 && hasRowNames(records) {
		t.header.cells = slices.Insert(t.header.cells, 0, "")
	}
	return nil
}

// locateBelowProse finds where the data start in a file that has no header.
func (t *table) locateBelowProse() error {
	t.header.cells, t.first = slices.Clone(t.Names), t.DataLine
	if len(t.Names) == 0 || slices.Contains(t.Names, "") {
		return errors.New("frame.Names needs a name for each column")
	}
	if t.DataLine > 0 {
		return nil
	}
	records, err := t.headFrom(0)
	if len(records) == 0 {
		return cmp.Or(err, errNoRows)
	}
	numeric := numericColumns(records[len(records)/2:])
	at := slices.IndexFunc(records, func(r record) bool { return !isProse(r, numeric, len(t.Names)) })
	t.first = records[max(at, 0)].line
	return nil
}

// isProse reports whether a record has nothing but words in the columns where the data have numbers.
// A doubtful one counts as data, so that it is refused rather than lost.
func isProse(r record, numeric []int, width int) bool {
	if len(numeric) == 0 || len(numeric) == 1 && len(r.cells) == width { // its one word may be such as "<LOD"
		return false
	}
	return !slices.ContainsFunc(numeric, func(j int) bool { return j < len(r.cells) && r.cells[j] != "" && !isWord(r.cells[j]) })
}

func isWord(cell string) bool { return !column.LooksNumeric(cell) && !column.IsMissing(cell) }

func (t *table) headFrom(line int) ([]record, error) {
	return head(func(yield func(record) bool) {
		for r := range t.records {
			if (r.line >= line || r.err != nil) && !yield(r) {
				return
			}
		}
	})
}

// numericColumns returns those that hold a number in most of some records.
func numericColumns(records []record) (columns []int) {
	var counts []int
	for _, r := range records {
		counts = append(counts, make([]int, max(0, len(r.cells)-len(counts)))...)
		for j, cell := range r.cells {
			if column.LooksNumeric(cell) {
				counts[j]++
			}
		}
	}
	for j, count := range counts {
		if 2*count > len(records) {
			columns = append(columns, j)
		}
	}
	return columns
}

// isData reports whether the first record, though taken for a header, is a row like the others. It has a number
// wherever they do. Times can name such columns, as in "id,8,10,12", so the rest of it must look like data too:
// each label recurs in its column, or follows the pattern of the IDs there.
func isData(records []record) bool {
	first, below := records[0], records[1:]
	numeric := numericColumns(below)
	if len(numeric) == 0 || numbers(first.cells) == 0 {
		return false
	}
	for j, cell := range first.cells {
		fits := cell != "" && !isWord(cell) // a blank may be over R's row names
		if !slices.Contains(numeric, j) {
			fits = slices.ContainsFunc(below, func(r record) bool { return j < len(r.cells) && pattern(r.cells[j]) == pattern(cell) })
		}
		if !fits {
			return false
		}
	}
	return true
}

var digitRuns = regexp.MustCompile(`\d+`)

// pattern is the same for labels such as P07 and P12.
func pattern(label string) string { return digitRuns.ReplaceAllString(label, "0") }

// lastHeaderLine passes over the further header rows of a Qualtrics export: the questions, and then their import IDs.
func lastHeaderLine(records []record) int {
	const further = 2
	for _, r := range records[1:min(len(records), 1+further)] {
		if strings.HasPrefix(r.cells[0], `{"ImportId"`) {
			return r.line
		}
	}
	return records[0].line
}

// findHeader skips titles and notes. The header is the first record that is as full
// as most are, or that is at least half as full and has data right below it.
func findHeader(records []record) int {
	usual, _ := commonest(records, func(r record) int { return filled(r.cells) })
	for k, r := range records {
		aboveData := k+1 < len(records) && numbers(records[k+1].cells) > 0 && filled(records[k+1].cells) >= usual-1
		isComment := strings.HasPrefix(r.cells[0], "# ") || strings.HasPrefix(r.cells[0], "##")
		switch full := filled(r.cells); {
		case numbers(r.cells) == full && full >= usual:
			return -1
		case isTitle(records[k:], usual):
		case full >= usual && !isComment, aboveData && 2*full >= usual && numbers(r.cells) < full:
			return k
		}
	}
	return 0
}

// isTitle recognises a title whose commas make it as wide as the table: it has a number,
// or a blank line below, and then come a full row of words and a row with numbers.
func isTitle(records []record, usual int) bool {
	if len(records) < 3 {
		return false
	}
	first, names := records[0], records[1]
	hasBlanks := slices.ContainsFunc(first.cells, func(cell string) bool { return strings.Contains(cell, " ") })
	return hasBlanks && (numbers(first.cells) == 1 || names.line > first.line+1) && filled(names.cells) >= usual &&
		numbers(names.cells) == 0 && !slices.ContainsFunc(names.cells[:usual], column.IsMissing) && numbers(records[2].cells) > 0
}

// hasRowNames recognises R's write.table, which gives every row but the header a label first.
func hasRowNames(records []record) bool {
	labels, trailing := map[string]bool{}, true
	for _, r := range records[1:] {
		if len(r.cells) != len(records[0].cells)+1 || labels[r.cells[0]] {
			return false
		}
		labels[r.cells[0]], trailing = true, trailing && r.cells[len(r.cells)-1] == ""
	}
	return !trailing
}
