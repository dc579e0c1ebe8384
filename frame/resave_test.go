package frame_test

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/go-gota/gota/dataframe"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/frame/datasets"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// cells is a table with its header. A cell is a float64, string, bool, time or nil.
type cells [][]any

// enriched returns a data set with columns of every kind that a file can spell in more than one way.
func enriched(df dataframe.DataFrame) cells {
	var header []any
	for _, name := range append(df.Names(), "cost", "on call", "site", "date") {
		header = append(header, name)
	}
	out := cells{header}
	for i := range df.Nrow() {
		var row []any
		for j := range df.Ncol() {
			row = append(row, df.Elem(i, j).Float())
		}
		var cost any = float64((i*7919)%9000*100-300000+i%100) / 100
		if i%17 == 3 {
			cost = nil
		}
		out = append(out, append(row, cost, i%3 == 0, []string{"Zürich", "Besançon, est", `St "X"; b`}[i/7%3], time.Date(2023, 12, 20+3*i+i%2, 0, 0, 0, 0, time.UTC)))
	}
	return out
}

// style is a way to save a table. The zero value is a clean CSV.
type style struct {
	separator, lineEnd, missing, thousands, date, title string
	decimalComma, unicodeMinus, quoteAll, padded        bool
	lowerLogical, blankRows, emptyColumns, gzipped      bool
	rowNames                                            string // the header's first cell, or "none" if it has no such cell
	encoding                                            encoding.Encoding
	xlsx, numbersAsText                                 bool
}

var lastThree = regexp.MustCompile(`^(-?\d+)(\d{3})\b`)

func (s style) spell(cell any) string {
	switch cell := cell.(type) {
	case float64:
		text := lastThree.ReplaceAllString(strconv.FormatFloat(cell, 'f', -1, 64), "${1}_${2}")
		if s.decimalComma {
			text = strings.ReplaceAll(text, ".", ",")
		}
		if s.unicodeMinus {
			text = strings.ReplaceAll(text, "-", "−")
		}
		return strings.ReplaceAll(text, "_", s.thousands)
	case bool:
		if s.lowerLogical {
			return strconv.FormatBool(cell)
		}
		return strings.ToUpper(strconv.FormatBool(cell))
	case time.Time:
		return cell.Format(cmp.Or(s.date, time.DateOnly))
	case string:
		return cell
	}
	return s.missing
}

// layOut adds what surrounds the table.
func (s style) layOut(table cells) (out cells) {
	if s.title != "" {
		out = append(out, []any{s.title}, []any{})
	}
	for i, row := range table {
		if s.rowNames != "" && i > 0 {
			row = slices.Concat([]any{strconv.Itoa(i)}, row)
		} else if s.rowNames == "blank" {
			row = slices.Concat([]any{""}, row)
		}
		if s.emptyColumns {
			row = slices.Concat(row, []any{"", ""})
		}
		if out = append(out, row); s.blankRows && i%10 == 0 {
			out = append(out, slices.Repeat([]any{""}, len(row)))
		}
	}
	return out
}

func (s style) save(table cells) []byte {
	content := s.text
	if s.xlsx {
		content = s.workbook
	}
	file := content(s.layOut(table))
	if !s.gzipped {
		return file
	}
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	testkit.Must(z.Write(file))
	testkit.Must(0, z.Close())
	return packed.Bytes()
}

func (s style) text(table cells) []byte {
	separator := cmp.Or(s.separator, ",")
	var out strings.Builder
	for _, row := range table {
		words := make([]string, len(row))
		for j, cell := range row {
			word := s.spell(cell)
			if s.quoteAll || strings.ContainsAny(word, separator+`"`) {
				word = `"` + strings.ReplaceAll(word, `"`, `""`) + `"`
			}
			if words[j] = word; s.padded {
				words[j] = "  " + word + " "
			}
		}
		out.WriteString(strings.Join(words, separator) + cmp.Or(s.lineEnd, "\n"))
	}
	if s.encoding == nil {
		return []byte(out.String())
	}
	return testkit.Must(s.encoding.NewEncoder().Bytes([]byte(out.String())))
}

func (s style) workbook(table cells) []byte {
	f := excelize.NewFile()
	for i, row := range table {
		row = slices.Clone(row)
		for j, cell := range row {
			if _, isText := cell.(string); cell == nil || isText || s.numbersAsText {
				if row[j] = s.spell(cell); s.padded {
					row[j] = " " + s.spell(cell) + " "
				}
			}
		}
		testkit.Must(0, f.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	return testkit.Must(f.WriteToBuffer()).Bytes()
}

var styles = map[string]style{
	"tabs": {separator: "\t"}, "bars": {separator: "|"}, "semicolons": {separator: ";"},
	"spaces": {separator: " ", missing: "NA"}, "aligned": {separator: " ", missing: ".", padded: true},
	"gzip": {gzipped: true}, "CRLF": {lineEnd: "\r\n"}, "CR": {lineEnd: "\r"},
	"BOM": {encoding: unicode.UTF8BOM, quoteAll: true}, "1252": {encoding: charmap.Windows1252},
	"UTF-16 BE":        {encoding: unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
	"UTF-16, unmarked": {encoding: unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	"title":            {title: "Trial 7, exported in 2024"}, "blank rows": {blankRows: true}, "empty columns": {emptyColumns: true},
	"padded": {padded: true, missing: "N/A"}, "thousands": {thousands: ",", missing: "null"}, "minus": {unicodeMinus: true, missing: "NaN"},
	"write.csv":             {rowNames: "blank", missing: "NA", quoteAll: true},
	"write.csv2":            {rowNames: "blank", missing: "NA", separator: ";", decimalComma: true},
	"write.table":           {rowNames: "none", missing: "NA", separator: " "},
	"Stata":                 {missing: ".", date: "02Jan2006", lowerLogical: true},
	"SAS":                   {missing: ".", date: "02Jan06:15:04:05"},
	"American Excel":        {lineEnd: "\r\n", date: "1/2/2006", missing: "#N/A", thousands: ",", encoding: charmap.Windows1252, emptyColumns: true},
	"German Excel":          {separator: ";", decimalComma: true, thousands: ".", date: "02.01.2006", encoding: charmap.Windows1252, title: "Studie", blankRows: true},
	"French Excel":          {separator: ";", decimalComma: true, thousands: "\u202f", date: "02/01/2006", encoding: unicode.UTF8BOM},
	"Excel's Unicode text":  {separator: "\t", lineEnd: "\r\n", date: "2-Jan-06", encoding: unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
	"quoted decimal commas": {decimalComma: true, date: "January 2, 2006"},
	"xlsx":                  {xlsx: true},
	"untidy xlsx":           {xlsx: true, title: "Trial 7", blankRows: true, emptyColumns: true, padded: true, missing: "#N/A", rowNames: "blank"},
	"xlsx of text":          {xlsx: true, numbersAsText: true, thousands: ",", unicodeMinus: true, missing: ".", date: "02/01/2006", lowerLogical: true},
	"xlsx of German text":   {xlsx: true, numbersAsText: true, decimalComma: true, thousands: ".", gzipped: true},
}

func read(content []byte, opts ...frame.Option) (dataframe.DataFrame, error) {
	return frame.ReadFrom(bytes.NewReader(content), opts...)
}

func TestSavedAgainGivesTheSameFit(t *testing.T) {
	const extra = " + cost + `on call` + site + days(date)"
	for _, c := range []struct {
		df    dataframe.DataFrame
		model mixed.Model
	}{
		{datasets.Sleepstudy(), mixed.Model{Formula: "reaction ~ days + (days | subject)"}},
		{datasets.Epilepsy(), mixed.Model{Formula: "seizures ~ treat*post + offset(log(weeks)) + (1 | id)", Family: family.Poisson()}},
	} {
		fit := func(df dataframe.DataFrame, terms string) []mixed.Estimate {
			model := c.model
			model.Formula += terms
			return testkit.Must(model.Fit(t.Context(), df, mixed.Options{Chains: 1, Draws: 20, Warmup: -1})).Summary().Parameters
		}
		table := enriched(c.df)
		plain, rich := fmt.Sprint(fit(c.df, "")), fmt.Sprint(fit(testkit.Must(read(style{}.save(table))), extra))
		for name, s := range styles {
			df, err := read(s.save(table))
			if err != nil {
				t.Errorf("%s: %v", name, err)
			} else if fmt.Sprint(fit(df, "")) != plain || fmt.Sprint(fit(df, extra)) != rich || df.Ncol() != len(table[0]) {
				t.Errorf("%s gives another fit, from\n%v", name, df)
			}
		}
	}
}

// values returns a frame as cells, with dates as text.
func values(df dataframe.DataFrame) (out cells) {
	for i := range df.Nrow() {
		row := make([]any, df.Ncol())
		for j := range row {
			if row[j] = df.Elem(i, j).Val(); df.Types()[j] == "int" && row[j] != nil {
				row[j] = df.Elem(i, j).Float()
			}
		}
		out = append(out, row)
	}
	return out
}

func TestAnyMixtureOfStyles(t *testing.T) {
	table := enriched(datasets.Sleepstudy())[:61]
	want := cells{}
	for _, row := range table[1:] {
		want = append(want, append(slices.Clone(row[:6]), row[6].(time.Time).Format(time.DateOnly)))
	}
	testkit.Property(t, func(r *rapid.T) {
		for range 3 {
			pick := func(options ...string) string { return rapid.SampledFrom(options).Draw(r, "text") }
			flip := func() bool { return rapid.Bool().Draw(r, "flag") }
			s := style{
				separator: pick(",", ";", "\t", " "), lineEnd: pick("\n", "\r\n", "\r"), missing: pick("", "NA", "N/A", "NaN", ".", "#N/A", "null"),
				date: pick("", "02/01/2006", "1/2/06", "02Jan2006", time.RFC3339), title: pick("", "Sleep", "A study of sleep, in 2003"), rowNames: pick("", "blank"),
				decimalComma: flip(), unicodeMinus: flip(), quoteAll: flip(), padded: flip(), lowerLogical: flip(), blankRows: flip(), emptyColumns: flip(), gzipped: flip(),
				encoding: rapid.SampledFrom([]encoding.Encoding{nil, unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)}).Draw(r, "encoding"),
				xlsx:     pick("text", "text", "text", "xlsx") == "xlsx", numbersAsText: flip(),
			}
			if s.thousands = pick("", ",", "'"); s.decimalComma {
				s.thousands = pick("", ".", "\u00a0")
			}
			if s.separator == " " { // blanks cannot show an empty cell
				s.missing, s.rowNames = cmp.Or(s.missing, "NA"), strings.ReplaceAll(s.rowNames, "blank", "none")
				s.xlsx, s.emptyColumns = false, false
			}
			if df, err := read(s.save(table)); err != nil || !reflect.DeepEqual(values(df), want) {
				r.Fatalf("%+v gives %v", s, df)
			}
		}
	})
}
