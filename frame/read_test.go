package frame_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-gota/gota/series"
	"github.com/xuri/excelize/v2"
	"pgregory.net/rapid"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

func TestReadTypes(t *testing.T) {
	for cells, want := range map[string]series.Type{
		"1 2 NA": series.Int, "1.5 -2e3 .": series.Float, "TRUE false N/A": series.Bool, "a b NA": series.String,
		"007 7 8": series.String, "1.1 1.10 2": series.String, "1 1.0 2": series.String, "1.0 2.25 3.0": series.Float, "0x1F 1_000 3": series.String, "1e5 100000 3": series.String,
		"12345678901234567890 12345678901234567891 1": series.String,
	} {
		words := strings.Fields(cells)
		got := testkit.CSV("x\n" + strings.Join(words, "\n")).Col("x")
		if got.Type() != want {
			t.Errorf("%s is read as %s", cells, got.Type())
		}
		if missing := slices.Contains([]string{"NA", ".", "N/A"}, words[2]); got.Elem(2).IsNA() != missing {
			t.Errorf("%s: the last cell is %v", cells, got.Elem(2))
		}
		if want == series.String && !slices.Equal(got.Records()[:2], words[:2]) {
			t.Errorf("%s becomes %v", cells, got.Records())
		}
	}
}

func TestNumbersAreReadExactly(t *testing.T) {
	rng, text := testkit.Stream(0), []string{"x,y"}
	for range 5000 {
		x := rng.NormFloat64() * math.Pow10(rng.IntN(24)-12)
		text = append(text, strconv.FormatFloat(x, 'g', 1+rng.IntN(17), 64)+","+strconv.FormatFloat(x, 'f', 6, 64))
	}
	df := testkit.CSV(strings.Join(text, "\n"))
	for i, line := range text[1:] {
		for j, cell := range strings.Split(line, ",") {
			if got := df.Elem(i, j).Val(); got != testkit.Must(strconv.ParseFloat(cell, 64)) {
				t.Fatalf("%s is read as %#v", cell, got)
			}
		}
	}
}

// reading prints what a file is read as: its names, then its rows, with text in quotes.
func reading(content string, opts ...frame.Option) string {
	df, err := read([]byte(content), opts...)
	if err != nil {
		return err.Error()
	}
	out := strings.Join(df.Names(), ",")
	for _, row := range values(df) {
		out += " |"
		for _, cell := range row {
			out += fmt.Sprintf(" %#v", cell)
		}
	}
	return out
}

func TestReadValues(t *testing.T) {
	for content, want := range map[string]string{
		"x ,note\r\n 1e-7 ,\"a, \"\"b\"\"\"\r\n\r\n0.1234567890123,é\r\n": `x,note | 1e-07 "a, \"b\"" | 0.1234567890123 "é"`,
		"sep=;\na;b,c\n1;2\n":                               `a,b,c | 1 2`,
		"id,h\n=\"007\",5'11\"\n":                           `id,h | "007" "5'11\""`,
		"\"first\nname\",b\n\"x\ny\",2":                     `first name,b | "x\ny" 2`,
		"# made by x\n# on Monday\na,b\n1,2\n":              `a,b | 1 2`,
		"Trial,,\n,,\na,b,c\n1,2,3\n":                       `a,b,c | 1 2 3`,
		"id,0,2\nA,5,6\nB,7,8\n":                            `id,0,2 | "A" 5 6 | "B" 7 8`,
		"a,b\n1,2,\n3,4,\n":                                 `a,b | 1 2 | 3 4`,
		",x\n0,5\n1,6\n":                                    `x | 5 | 6`,
		"x y\nann 1 2\nbo 3 4\n":                            `rownames,x,y | "ann" 1 2 | "bo" 3 4`,
		"a;b\n1.234;0,5\n980;1\n":                           `a,b | 1234 0.5 | 980 1`,
		"a;b\n1.234;0.5\n2;1\n":                             `a,b | 1.234 0.5 | 2 1`,
		"Sleep study, Belenky et al., 2003\na,b,c\n1,2,3\n": `a,b,c | 1 2 3`,
		"\"Sleep\" study\na,b\n1,2\n3,4\n":                  `a,b | 1 2 | 3 4`,
		"id,b\n28-02-24,1\n":                                `id,b | "28-02-24" 1`,
		"a,b\n\"1,234\",1\n\"12,34,567\",2\n":               `a,b | 1234 1 | 1.234567e+06 2`,
		"d,t\n13/01/2024,2024-03-01T12:30+01:00\n":          `d,t | "2024-01-13" "2024-03-01 11:30:00"`,
		"d,e\n01/13/24,3rd Sept 2021\n1/2/24,\n":            `d,e | "2024-01-13" "2021-09-03" | "2024-01-02" <nil>`,
		"d,e\n03/04/2024,1.2.3\n":                           `d,e | "03/04/2024" "1.2.3"`,
		"first name\nAnn Lee\nBo Ek\n":                      `first,name | "Ann" "Lee" | "Bo" "Ek"`,
	} {
		if got := reading(content); got != want {
			t.Errorf("%q is read as %s", content, got)
		}
	}
}

func TestOptionsOverrideGuesses(t *testing.T) {
	for _, c := range []struct {
		content string
		option  frame.Option
		want    string
	}{
		{"a,b\n1,\xe8\n", frame.Encoding("windows-1250"), `a,b | 1 "č"`},
		{"a,b\n1,2\n", frame.Encoding("klingon"), `"klingon" is unknown`},
		{"first name\nAnn Lee\n", frame.Separator(','), `first name | "Ann Lee"`},
		{"a:b\n1:2\n", frame.Separator(':'), `a,b | 1 2`},
		{"a,b\n1,2\n", frame.Separator('"'), `cannot be the separator`},
		{"arm,day\na,b\n1,2\n", frame.HeaderLine(2), `a,b | 1 2`},
		{"1,2\n3,4\n", frame.HeaderLine(1), `1,2 | 3 4`},
		{"a,b\n1,2\n", frame.HeaderLine(-1), `HeaderLine`},
		{"a\tb\n1,234\t1\n", frame.Decimal(','), `a,b | 1.234 1`},
		{"a\tb\n1,234\t1\n", frame.Decimal('.'), `a,b | 1234 1`},
		{"a\tb\n1.234\t1\n", frame.Decimal(','), `a,b | 1234 1`},
		{"a,b\n1,2\n", frame.Decimal(';'), `a point or a comma`},
		{"d,b\n03/04/2024,1\n", frame.DayFirst(), `d,b | "2024-04-03" 1`},
		{"d,b\n03/04/2024,1\n", frame.MonthFirst(), `d,b | "2024-03-04" 1`},
		{"land,x\nNA,-99\nZA,1\n", frame.Missing("-99"), `land,x | "NA" <nil> | "ZA" 1`},
		{"id,x\nA,2\nSum,3\n", frame.AsText("id"), `| "Sum" 3`},
		{"a,x\n1,-99.0\n2,-99.5\n", frame.Missing("-99"), `a,x | 1 <nil> | 2 -99.5`},
		{"d,b\n28-02-24,1\n", frame.DayFirst(), `"2024-02-28"`},
		{"id,x\n1,2\n", frame.AsText("id"), `id,x | "1" 2`},
		{",x\n101,5\n102,6\n", frame.RowNames("id"), `id,x | 101 5 | 102 6`},
		{"a,b\n1,2\n", frame.Sheet("one"), `not an .xlsx`},
	} {
		if got := reading(c.content, c.option); !strings.Contains(got, c.want) {
			t.Errorf("%q is read as %s, want %s", c.content, got, c.want)
		}
	}
}

func TestReadRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"": "no rows", "a,b\n": "no rows", "a,b\n1,2\n3\n": "line 3 has 1 cell,", "a,a\n1,2\n": `two columns are named "a"`,
		"a,b\n1,2\n3,4,5\n": "line 3 has 3 cells", "1,2\n3,4\n": "no line names the columns", "a,b\n\"1,2\n": "line 2 opens a quote",
		"a,b\n1,\"x\n2,\"y\"\n": "is a quote missing?", "a,b\né,é\n1,\xe9\n": "line 3 is not valid", "\x00\x00\x00\x01\x00\x00": "not a text",
		"a\tb\n1,234\t1\n": "1,234 in row 1 could have a decimal mark or a thousands separator",
		"\x1f\x8bxx":       "gzip data are damaged", "PK\x03\x04xx": ".xlsx file is damaged",
		"\xd0\xcf\x11\xe0": "save it as .xlsx", "**COMPRESSED**": "proc cport",
		"id;cost\n1.1;1.234\n1.2;980\n": "1.234 in row 1 could have", "id\tcost\n1\t12.000\n2\t980\n": "12.000 in row 1 could have",
		"id,x\n1,2\n2,3\nTotal,5\n": `the last row, "Total"`, "subject,x\n1,a\x00b\n": "line 2 has a zero byte",
		strings.Repeat("a,", 20001) + "\n1": "limit of 20000 columns",
	} {
		df, err := frame.ReadFrom(strings.NewReader(text))
		testkit.Refused(t, err, want)
		testkit.Refused(t, df.Err, want)
	}
	_, err := frame.Read("testdata/absent.csv")
	testkit.Refused(t, err, "absent.csv")
	_, err = frame.Read("testdata/panel.csv", frame.AsText("ID"))
	testkit.Refused(t, err, "panel.csv", `did you mean "id"?`)
}

func TestWorkbooks(t *testing.T) {
	f := excelize.NewFile()
	must := func(err error) { testkit.Must(0, err) }
	for name, rows := range map[string]cells{"data": {{"x", "day", "id"}, {1.23456, 45352, "007"}, {0.5, 45353.5, 7}}, "more": {{"y"}, {2}}} {
		testkit.Must(f.NewSheet(name))
		for i := range rows {
			must(f.SetSheetRow(name, fmt.Sprint("B", i+3), &rows[i]))
		}
	}
	must(f.MoveSheet("data", "more"))
	must(f.SetSheetCol("Sheet1", "A1", &[]any{"Notes", "The data follow."}))
	must(f.SetCellStyle("data", "B4", "B5", testkit.Must(f.NewStyle(&excelize.Style{NumFmt: 9})))) // shown as 123%
	must(f.SetCellStyle("data", "C4", "C5", testkit.Must(f.NewStyle(&excelize.Style{NumFmt: 14}))))
	content := func() string { return testkit.Must(f.WriteToBuffer()).String() }
	testkit.Mentions(t, reading(content()), `x,day,id | 1.23456 "2024-03-01" "007" | 0.5 "2024-03-02 12:00:00" "7"`)
	testkit.Mentions(t, reading(content(), frame.Sheet("more")), `y | 2`)
	testkit.Mentions(t, reading(content(), frame.Sheet("date")), `did you mean "data"?`)
	must(f.MergeCell("data", "D4", "D5"))
	testkit.Mentions(t, reading(content()), `12:00:00" "007"`)
	must(f.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)}))
	testkit.Mentions(t, reading(content()), `"2028-03-02"`)
}

func TestHugeFilesAreRefusedBeforeAllocating(t *testing.T) {
	sparse := filepath.Join(t.TempDir(), "huge.csv")
	file := testkit.Must(os.Create(sparse))
	testkit.Must(0, file.Truncate(1<<30+1))
	testkit.Must(0, file.Close())

	var member, archive bytes.Buffer
	z := gzip.NewWriter(&member)
	testkit.Must(z.Write(make([]byte, 1<<22)))
	testkit.Must(0, z.Close())
	bomb := bytes.Repeat(member.Bytes(), 300)

	w := zip.NewWriter(&archive)
	testkit.Must(io.WriteString(testkit.Must(w.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", CompressedSize64: 1, UncompressedSize64: 1 << 40})), "x"))
	testkit.Must(0, w.Close())

	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := frame.Read(sparse)
	testkit.Refused(t, err, "limit of 1024 MiB")
	for _, content := range [][]byte{bomb, archive.Bytes()} {
		_, err = read(content)
		testkit.Refused(t, err, "limit of 1024 MiB")
	}
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 50<<20 {
		t.Errorf("%d MiB were allocated", (after.TotalAlloc-before.TotalAlloc)>>20)
	}
}

// readsOrRefuses holds for any content at all.
func readsOrRefuses(t interface{ Errorf(string, ...any) }, content []byte) {
	df, err := read(content)
	if (err == nil) != (df.Nrow() > 0) {
		t.Errorf("%d rows with error %v", df.Nrow(), err)
	}
	if err == nil {
		if p, err := frame.Describe(df, df.Names()[0], df.Names()[df.Ncol()-1]); err == nil && p.String() == "" {
			t.Errorf("a panel printed nothing")
		}
	}
}

func samples() (files [][]byte) {
	table := enriched(testkit.CSV("id,x\n1,2\n1,3\n2,4\n2,5\n"))
	for _, name := range []string{"xlsx", "gzip", "German Excel", "write.table", "SAS", "Excel's Unicode text"} {
		files = append(files, styles[name].save(table))
	}
	return files
}

func TestDamagedFilesNeverPanic(t *testing.T) {
	files := samples()
	testkit.Property(t, func(r *rapid.T) {
		for _, file := range files {
			for range 10 {
				at := rapid.IntRange(0, len(file)-1).Draw(r, "at")
				patch := rapid.StringMatching(`[",;\\\t\r\n .0-9=é]{0,4}`).Draw(r, "patch")
				readsOrRefuses(r, slices.Concat(file[:at], []byte(patch), file[at+1:]))
				readsOrRefuses(r, file[:at])
			}
		}
	})
}

func FuzzRead(f *testing.F) {
	for _, file := range samples() {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, content []byte) { readsOrRefuses(t, content) })
}
