package frame_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// workbook has one sheet, with a column id and a column y of the given values.
func workbook(y ...any) *excelize.File {
	f := excelize.NewFile()
	testkit.Must(0, f.SetSheetRow("Sheet1", "A1", &[]any{"id", "y"}))
	for i, value := range y {
		testkit.Must(0, f.SetSheetRow("Sheet1", fmt.Sprint("A", i+2), &[]any{i + 1, value}))
	}
	return f
}

// saved returns a workbook's file, after some replacements in its first sheet, for what only other programs write.
func saved(f *excelize.File, oldNew ...string) string {
	content := testkit.Must(f.WriteToBuffer()).Bytes()
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, entry := range testkit.Must(zip.NewReader(bytes.NewReader(content), int64(len(content)))).File {
		text := string(testkit.Must(io.ReadAll(testkit.Must(entry.Open()))))
		for k := 0; k < len(oldNew) && entry.Name == "xl/worksheets/sheet1.xml"; k += 2 {
			if !strings.Contains(text, oldNew[k]) {
				panic(oldNew[k] + " is not in " + text)
			}
			text = strings.ReplaceAll(text, oldNew[k], oldNew[k+1])
		}
		testkit.Must(io.WriteString(testkit.Must(archive.Create(entry.Name)), text))
	}
	testkit.Must(0, archive.Close())
	return out.String()
}

func TestStoredNumbersAreNeverRespelt(t *testing.T) {
	for _, c := range []struct {
		y    []any
		opts []frame.Option
		want string
	}{
		{[]any{1.234, 2.125, "1,5"}, nil, "1 1.234 | 2 2.125 | 3 1.5"},
		{[]any{"1,5", 2.125, "2.000,25"}, nil, "1 1.5 | 2 2.125 | 3 2000.25"},
		{[]any{1.234, 2.5, 980}, []frame.Option{frame.Decimal(',')}, "1 1.234 | 2 2.5 | 3 980"},
		{[]any{1.234, "1.234", 2.5}, []frame.Option{frame.Decimal(',')}, "1 1.234 | 2 1234 | 3 2.5"},
		{[]any{12.5, "1,234", 3.25}, nil, "1,234 in row 2 could have a decimal mark or a thousands separator"},
		{[]any{12.5, "1,234", 3.25}, []frame.Option{frame.Decimal('.')}, "1 12.5 | 2 1234 | 3 3.25"},
	} {
		testkit.Mentions(t, reading(saved(workbook(c.y...)), c.opts...), c.want)
	}
}

func TestOnlyCellsThatShowADateAreDates(t *testing.T) {
	styled := func(format string, y ...any) *excelize.File {
		f := workbook(y...)
		testkit.Must(0, f.SetColStyle("Sheet1", "B", testkit.Must(f.NewStyle(&excelize.Style{CustomNumFmt: &format}))))
		return f
	}
	for want, content := range map[string]string{
		`1 "2024-03-01" | 2 "2024-03-02"`: saved(styled("yyyymmdd", 45352, 45353)),
		"1 10.5 | 2 11.25":                saved(styled("yyyy-mm-dd", 10.5, 11.25), ` s="1"`, ""), // General cells in a column of dates
		"1 20.5 | 2 21.25":                saved(styled(`#,##0.00\ _D_M`, 20.5, 21.25)),
		`1 "45352" | 2 "007"`:             saved(styled("yyyy-mm-dd", "45352", "007")),
	} {
		testkit.Mentions(t, reading(content), want)
	}
}

func TestUncalculatedFormulasAreRefused(t *testing.T) {
	withResults := func(onLoad bool, first, second string) string {
		f := workbook(70, 80)
		testkit.Must(0, f.SetCalcProps(&excelize.CalcPropsOptions{FullCalcOnLoad: &onLoad}))
		return saved(f, "<v>70</v>", "<f>A2-1</f><v>"+first+"</v>", "<v>80</v>", "<f>A3-1</f><v>"+second+"</v>")
	}
	const refusal = "cell B2 has a formula that no spreadsheet has calculated"
	testkit.Mentions(t, reading(withResults(true, "0", "0")), refusal)
	testkit.Mentions(t, reading(withResults(false, "", "")), refusal)
	testkit.Mentions(t, reading(withResults(true, "0", "1")), "1 0 | 2 1")
	testkit.Mentions(t, reading(withResults(false, "0", "0")), "1 0 | 2 0")
}

func TestAChartSheetIsPassedOver(t *testing.T) {
	f := excelize.NewFile()
	chart := &excelize.Chart{Type: excelize.Line, Series: []excelize.ChartSeries{{Values: "data!$B$2:$B$3"}}}
	testkit.Must(0, f.AddChartSheet("picture", chart))
	testkit.Must(f.NewSheet("data"))
	testkit.Must(0, f.SetSheetCol("data", "A1", &[]any{"id", 1, 2}))
	testkit.Must(0, f.SetSheetCol("data", "B1", &[]any{"y", 1.5, 2.5}))
	testkit.Mentions(t, reading(saved(f)), "1 1.5 | 2 2.5")
	testkit.Mentions(t, reading(saved(f), frame.Sheet("picture")), "not a worksheet")
}

// handmade packs a workbook as few programs would: with a prefix on its elements, the strict form's
// links, and parts under unusual names. Its style 1 is a date, and 2 a time.
func handmade(sheetData, after string) string {
	const kinds = "http://purl.oclc.org/ooxml/officeDocument/relationships/"
	link := func(id, kind, target string) string {
		return fmt.Sprintf(`<Relationship Id=%q Type=%q Target=%q/>`, id, kinds+kind, target)
	}
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for name, text := range map[string]string{
		"_rels/.rels": "<Relationships>" + link("a", "officeDocument", "/book/Workbook.xml") + "</Relationships>",
		`book\_rels\workbook.xml.rels`: "<Relationships>" + link("s", "worksheet", "../cells.xml") +
			link("t", "sharedStrings", "text.xml") + link("u", "styles", "/book/looks.xml") + "</Relationships>",
		"book/workbook.xml": "\ufeff" + `<x:workbook xmlns:x="x" xmlns:r="r"><x:sheets>
			<x:sheet name="old" state="hidden" r:id="lost"/><x:sheet name="data" r:id="s"/></x:sheets></x:workbook>`,
		"book/text.xml": `<?xml version="1.0" encoding="ISO-8859-1"?><sst>
			<si><r><t>Z` + "\xfc" + `</t></r><r><t>rich</t></r><rPh><t>guide</t></rPh></si>
			<si><t>a_x005F_x0041__xD83D__xDE00_</t></si></sst>`,
		"book/looks.xml": `<styleSheet><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
			<cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="21"/></cellXfs></styleSheet>`,
		"cells.xml": `<worksheet><sheetData><row><c t="inlineStr"><is><t>id</t></is></c><c t="str"><v>y</v></c></row>` +
			sheetData + "</sheetData>" + after + "</worksheet>",
	} {
		testkit.Must(io.WriteString(testkit.Must(archive.Create(name)), text))
	}
	testkit.Must(0, archive.Close())
	return out.String()
}

func TestUnusualWorkbooks(t *testing.T) {
	rows := func(cells ...string) (data string) {
		for i, cell := range cells {
			data += fmt.Sprintf("<row><c><v>%d</v></c>%s</row>", i+1, cell)
		}
		return data
	}
	dated := func(serial string) string { return `<c s="1"><v>` + serial + "</v></c>" }
	const control = "<controls><control><anchor><from><row>1</row></from></anchor></control></controls>"
	for _, c := range []struct{ data, after, want string }{
		{rows(`<c t="s"><v>0</v></c>`, `<c t="s"><v>1</v></c>`), control, `id,y | 1 "Zürich" | 2 "a_x0041_😀"`},
		{rows(dated("59"), dated("61"), dated("45352.999999999")), "", `1 "1900-02-28" | 2 "1900-03-01" | 3 "2024-03-02"`},
		{rows(dated("-1"), dated("4000000"), `<c s="2"><v>0.5</v></c>`, `<c s="9"><v>7</v></c>`),
			"", "1 -1 | 2 4e+06 | 3 0.5 | 4 7"},
		{rows(`<c t="d"><v>2024-03-01T00:00:00</v></c>`, `<c t="e"><v>#N/A</v></c>`), "", `1 "2024-03-01" | 2 `},
		{rows(`<c t="b"><v>1</v></c>`, `<c t="b"><v>0</v></c>`), "", "1 true | 2 false"},
		{`<row r="5"><c r="B5"><v>8</v></c><c r="A5"><v>1</v></c></row>`, "", "id,y | 1 8"},
		{rows(`<c><f t="shared" si="0"/></c>`), "", "cell B2 has a formula"},
		{rows(`<c t="s"><v>2</v></c>`), "", `damaged: cell B2: there is no shared string "2"`},
		{rows(`<c r="ZZZZZZZZZZZZZZZ2"><v>2</v></c>`), "", "is not the address of a cell"},
		{rows("", "") + `<row r="2"/>`, "", "damaged: row 2 comes after row 3"},
		{rows("<c><v>2</c>"), "", "damaged"},
		{rows(""), `<mergeCells><mergeCell ref="A"/></mergeCells>`, "is not the address of a cell"},
	} {
		testkit.Mentions(t, reading(handmade(c.data, c.after)), c.want)
	}
	testkit.Mentions(t, reading(handmade("", ""), frame.Sheet("old")), "damaged: a part is missing")
}
