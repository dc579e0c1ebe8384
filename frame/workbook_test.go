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
