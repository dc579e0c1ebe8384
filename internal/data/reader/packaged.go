package reader

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/data/statfile"
	"github.com/gibbous-go/gibbous/internal/support/suggest"
)

// readPackaged reads the file of a statistics package. Its columns have types already, so nothing is guessed
// from their spelling: it remains to apply the value labels, the display formats and the settings.
func readPackaged(content string, format statfile.Format, s Settings) ([]column.Column, error) {
	if err := s.checkSuits(format); err != nil {
		return nil, err
	}
	catalog, err := s.catalog(format)
	if err != nil {
		return nil, err
	}
	variables, err := statfile.Read(statfile.File{
		Content: content, Catalog: catalog, Format: format, Encoding: s.Encoding, Object: s.Sheet,
		MaxBytes: MaxBytes, MaxColumns: MaxColumns, MaxCells: MaxCells,
	})
	if err != nil {
		return nil, err
	}
	variables = s.withRowNames(variables)
	if len(variables) == 0 || len(variables[0].Values) == 0 {
		return nil, errNoRows
	}
	names, err := s.nameVariables(variables)
	if err != nil {
		return nil, err
	}
	missing, err := s.missingByColumn(names)
	if err != nil {
		return nil, err
	}
	columns := make([]column.Column, len(variables))
	for j, stored := range variables {
		v := variable{Variable: stored, calendar: calendarOf(format.Package(), stored)}
		v.Name = names[j]
		v.blank(missing[j])
		columns[j] = v.column(s)
	}
	return columns, nil
}

// checkSuits refuses the options that mean nothing for a format.
func (s Settings) checkSuits(format statfile.Format) error {
	for _, option := range []struct {
		name       string
		misapplied bool
	}{
		{"Separator", s.Separator != 0},
		{"HeaderLine", s.HeaderLine != 0},
		{"DataLine", s.DataLine != 0},
		{"Names", s.Names != nil},
		{"Decimal", s.Decimal != 0},
		{"Sheet", s.Sheet != "" && format != statfile.RDS},
		{"RowNames", s.RowNames != "" && format != statfile.RDS},
		{"Encoding", s.Encoding != "" && format == statfile.POR},
	} {
		if option.misapplied {
			return fmt.Errorf("frame.%s does not apply to %s's .%s files; leave it out", option.name, format.Package(), format)
		}
	}
	return nil
}

// catalog returns the content of the catalog that goes with a SAS data set, if its labels are wanted.
func (s Settings) catalog(format statfile.Format) (string, error) {
	if format != statfile.SAS7BDAT || s.Path == "" || s.AllCodes {
		return "", nil
	}
	path := statfile.CatalogBeside(s.Path)
	if path == "" {
		return "", nil
	}
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	content, err := slurp(f, 0)
	if err == nil && content == "" {
		err = errors.New("it is empty")
	}
	if err != nil {
		return "", fmt.Errorf("the catalog of formats %s: %w", path, err)
	}
	return content, nil
}

// withRowNames names R's row names, or drops them if they only number the rows, as in a text file.
func (s Settings) withRowNames(variables []statfile.Variable) []statfile.Variable {
	if len(variables) == 0 || variables[0].Kind != statfile.RowNames {
		return variables
	}
	rowNames := &variables[0]
	areNumbers := !slices.ContainsFunc(rowNames.Texts, func(text string) bool { return !isDigits(text) || text[0] == '0' })
	if s.RowNames == "" && areNumbers {
		return variables[1:]
	}
	rowNames.Kind = statfile.Text
	rowNames.Name = cmp.Or(s.RowNames, "rownames")
	for slices.ContainsFunc(variables[1:], func(v statfile.Variable) bool { return v.Name == rowNames.Name }) {
		rowNames.Name += "_"
	}
	return variables
}

// nameVariables returns the columns' names, having checked those that the settings mention.
func (s Settings) nameVariables(variables []statfile.Variable) ([]string, error) {
	names := make([]string, len(variables))
	seen := map[string]bool{}
	for j, v := range variables {
		names[j] = cmp.Or(v.Name, "V"+strconv.Itoa(j+1))
		if seen[names[j]] {
			return nil, fmt.Errorf("two columns are named %q", names[j])
		}
		seen[names[j]] = true
	}
	for _, name := range s.Text {
		if !seen[name] {
			return nil, fmt.Errorf("there is no column %q to keep as text; %s", name, suggest.Hint(name, names))
		}
	}
	for _, name := range s.Codes {
		if !seen[name] {
			return nil, fmt.Errorf("there is no column %q for frame.Codes; %s", name, suggest.Hint(name, names))
		}
	}
	return names, nil
}

// variable is a stored column on its way to being a typed one.
type variable struct {
	statfile.Variable
	calendar calendar // nil unless its numbers are dates or times
}

// column applies the first rule that fits.
func (v *variable) column(s Settings) column.Column {
	asText := slices.Contains(s.Text, v.Name)
	if s.AllCodes || slices.Contains(s.Codes, v.Name) {
		v.dropLabels()
	}
	if slices.Contains(s.Codes, v.Name) {
		v.calendar = nil
	}
	switch {
	case v.Kind == statfile.Factor:
		return v.categories()
	case v.hasLabelledValue() && (asText || v.Kind == statfile.Text):
		return v.categories()
	case v.hasLabelledValue():
		return v.labelledNumbers()
	case v.Kind == statfile.Text && !asText:
		return withDates(v.text(v.spell), s.Dates).Meant()
	case v.calendar != nil || asText:
		return v.text(v.spell).Meant()
	case v.Kind == statfile.Logical:
		return column.Column{Name: v.Name, Kind: column.Logical, Numbers: v.Values}
	}
	return v.numbers()
}

// blank makes missing the values that the settings name, by code or by label. The
// usual spellings do not count, since the file itself says what is missing.
func (v *variable) blank(m missing) {
	if len(m.spellings) == 0 {
		return
	}
	m.usual = false
	labels := v.labelsByCode()
	isMissing := func(x float64) bool {
		label, labelled := labels[x]
		switch {
		case labelled && slices.Contains(m.spellings, label):
			return true
		case v.Kind == statfile.Factor: // R's codes are not the user's
			return false
		case v.Kind == statfile.Number && v.calendar == nil:
			return slices.Contains(m.codes, x)
		}
		return m.blanked(v.spell(x)) == "" || v.calendar != nil && slices.Contains(m.codes, x)
	}
	for i, x := range v.Values {
		if !math.IsNaN(x) && isMissing(x) {
			v.Values[i] = math.NaN()
		}
	}
	v.Labels = slices.DeleteFunc(v.Labels, func(l statfile.Label) bool { return isMissing(l.Code) })
}

// spell prints a value as it would be without a label.
func (v *variable) spell(x float64) string {
	switch {
	case v.Kind == statfile.Text:
		return v.Texts[int(x)]
	case v.Kind == statfile.Logical:
		return strconv.FormatBool(x != 0)
	case v.calendar != nil:
		if date, ok := v.calendar(x); ok {
			return date
		}
	}
	return column.Column{Kind: column.Numeric, Numbers: []float64{x}}.Label(0)
}

func (v *variable) numbers() column.Column {
	return column.Column{Name: v.Name, Kind: column.Numeric, Numbers: v.Values}
}

// text returns the column with each value spelt by a function.
func (v *variable) text(spell func(float64) string) column.Column {
	cells := make([]string, len(v.Values))
	known := map[float64]string{}
	for i, x := range v.Values {
		if math.IsNaN(x) {
			continue
		}
		cell, seen := known[x]
		if !seen {
			cell = spell(x)
			known[x] = cell
		}
		cells[i] = cell
	}
	return column.Column{Name: v.Name, Kind: column.Textual, Text: cells}
}
