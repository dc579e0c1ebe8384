package frame_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/data/statfile"
	"github.com/gibbous-go/gibbous/internal/support/cache"
	"github.com/gibbous-go/gibbous/internal/testkit"
	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

const packagesFolder = "testdata/packages/"

// ownCache gives the test an empty cache.
func ownCache(t *testing.T) string {
	dir := t.TempDir()
	t.Setenv(cache.DirVariable, dir)
	return dir
}

// tryPackaged reads one of the files, and skips the test if no Python can.
func tryPackaged(t *testing.T, name string, opts ...frame.Option) (dataframe.DataFrame, error) {
	t.Helper()
	df, err := frame.Read(packagesFolder+name, opts...)
	if err != nil && strings.Contains(err.Error(), "are read with the Python package") {
		testkit.Need(t, "a Python with "+statfile.Requirements+", on PATH or in "+statfile.PythonVariable)
	}
	return df, err
}

func packaged(t *testing.T, name string, opts ...frame.Option) dataframe.DataFrame {
	t.Helper()
	df, err := tryPackaged(t, name, opts...)
	if err != nil {
		t.Fatal(err)
	}
	return df
}

func packagedBytes(name string) []byte { return testkit.Must(os.ReadFile(packagesFolder + name)) }

func notShort(t *testing.T) {
	if testing.Short() {
		t.Skip("starts Python several times")
	}
}

// storedColumn is a column as make.R records it.
type storedColumn struct {
	Name          string
	Cells, Levels []string
	Numeric       bool
}

func stored(df dataframe.DataFrame, name string) storedColumn {
	c := column.FromSeries(df.Col(name))
	s := storedColumn{Name: name, Cells: make([]string, c.Len()), Numeric: c.Kind != column.Textual}
	var present []int
	for i := range s.Cells {
		if !c.Missing(i) {
			s.Cells[i] = c.Label(i)
			present = append(present, i)
		}
	}
	s.Levels, _ = c.Rows(present).Levels()
	return s
}

// hasColumns checks columns, each written as its cells, in quotes if they are text, and then perhaps its levels.
func hasColumns(t *testing.T, df dataframe.DataFrame, want map[string]string) {
	t.Helper()
	for name, cells := range want {
		s := stored(df, name)
		got := strings.Join(s.Cells, "|")
		if !s.Numeric {
			got = `"` + got + `"`
		}
		if strings.Contains(cells, " in order ") {
			got += " in order " + strings.Join(s.Levels, "|")
		}
		if got != cells {
			t.Errorf("%s is %s, want %s", name, got, cells)
		}
	}
}

func TestPackagesAgreeWithHaven(t *testing.T) {
	ownCache(t)
	readings := testkit.JSON[map[string][]storedColumn](packagesFolder + "haven.json")
	if len(readings) != 11 {
		t.Fatalf("haven read %d files", len(readings))
	}
	for _, name := range slices.Sorted(maps.Keys(readings)) {
		t.Run(name, func(t *testing.T) {
			if name != "trial.sav" {
				notShort(t)
			}
			df := packaged(t, name)
			if df.Ncol() != len(readings[name]) {
				t.Fatalf("the columns are %q", df.Names())
			}
			for j, want := range readings[name] {
				got := stored(df, df.Names()[j])
				if want.Levels == nil {
					got.Levels = nil
				}
				if fmt.Sprintf("%#v", got) != fmt.Sprintf("%#v", want) {
					t.Errorf("got  %v\nwant %v", got, want)
				}
			}
		})
	}
}

func TestLabelsOnSomeValues(t *testing.T) {
	ownCache(t)
	df := packaged(t, "awkward.sav")
	hasColumns(t, df, map[string]string{
		"pain":     `0|3|10|7|2|5`,
		"spelt":    `1|2|3|4|5|3`,
		"weight":   `70.5|81|64|90|77|58`,
		"age":      `"34|99 = refused|51|47|98|60"`,
		"agree":    `"1 = not|2|3|5 = fully|9 = unsure|4"`,
		"children": `"0 = none|1|2|7 = Don't know|3|1"`,
		"group":    `"1 = placebo|2 = drug|3|1 = placebo|2 = drug|1 = placebo"`,
		"smokes":   `"yes|no|no|yes|no|yes" in order yes|no`,
		"cause":    `"heart|other (3)|other (4)|N/A|other (3)|heart" in order heart|N/A|other (3)|other (4)`,
		"ward":     `"east|west|x|west|east|west" in order west|east|x`,
		"number":   `123456789012345|123456789012346|1|2|3|4`,
		"time":     `"00:00:00|13:45:00|25:00:00.5||00:00:59|01:00:00"`,
		"ended":    `"99|2024-03-01||||"`,
	})
	for _, name := range df.Names() {
		err := column.FromSeries(df.Col(name)).CheckCodes()
		if slices.Contains([]string{"age", "agree", "children", "group"}, name) {
			testkit.Refused(t, err, "only some of its values", `frame.Codes("`+name)
		} else if err != nil {
			t.Error(err)
		}
	}
	testkit.Refused(t, column.FromSeries(df.Col("children")).CheckCodes(), `frame.MissingIn("children", "7")`)
	for _, formula := range []string{"weight ~ age", "age ~ weight", "weight ~ days(ended) + (1 | smokes)"} {
		_, err := frame.Build(df, formula)
		testkit.Refused(t, err, `"99`)
	}

	for _, formula := range []string{"weight ~ group", "weight ~ log(age)", "age ~ weight", "weight ~ I(age > 51)"} {
		_, err := frame.Build(df, formula)
		testkit.Refused(t, err, "only some of its values")
	}

	// Options need no second run of Python.
	t.Setenv(statfile.PythonVariable, "absent")
	df = testkit.Must(frame.Read(packagesFolder+"awkward.sav", frame.DayFirst(), frame.Missing("N/A", "x"),
		frame.MissingIn("age", "99"), frame.MissingIn("agree", "unsure"), frame.MissingIn("ended", "99"),
		frame.Codes("children", "smokes", "time"), frame.AsText("group", "number")))
	hasColumns(t, df, map[string]string{
		"age":      `34||51|47|98|60`,
		"agree":    `1|2|3|5||4`,
		"children": `0|1|2|7|3|1`,
		"smokes":   `1|5|5|1|5|1`,
		"time":     `0|49500|90000.5||59|3600`,
		"group":    `"placebo|drug|3|placebo|drug|placebo" in order placebo|drug|3`,
		"cause":    `"heart|other (3)|other (4)||other (3)|heart"`,
		"ward":     `"east|west||west|east|west"`,
		"number":   `"123456789012345|123456789012346|1|2|3|4"`,
		"typed":    `"2024-04-03|2024-04-05||2024-04-03|2024-02-01|2024-02-01"`,
		"ended":    `"|2024-03-01||||"`,
	})
	hasColumns(t, testkit.Must(frame.Read(packagesFolder+"awkward.sav", frame.Codes())), map[string]string{
		"age": `34|99|51|47|98|60`, "ward": `"10|2|x|2|10|2"`, "ended": `"99|2024-03-01||||"`,
	})
	for _, option := range []frame.Option{frame.Codes("Age"), frame.AsText("Age"), frame.MissingIn("Age", "99")} {
		_, err := frame.Read(packagesFolder+"awkward.sav", option)
		testkit.Refused(t, err, `did you mean "age"?`)
	}
}

func TestOptionsThatDoNotApply(t *testing.T) {
	for name, option := range map[string]frame.Option{
		"Separator": frame.Separator(';'), "HeaderLine": frame.HeaderLine(2), "DataLine": frame.DataLine(3),
		"Names": frame.Names("a"), "Decimal": frame.Decimal(','), "Sheet": frame.Sheet("a"), "RowNames": frame.RowNames("a"),
	} {
		_, err := frame.Read(packagesFolder+"trial.dta", option)
		testkit.Refused(t, err, "frame."+name+" does not apply to Stata's")
	}
	_, err := frame.Read("testdata/panel.csv", frame.Codes("id"))
	testkit.Refused(t, err, "frame.Codes is for")
	_, err = frame.Read(packagesFolder + "formats.sas7bcat")
	testkit.Refused(t, err, "read the .sas7bdat beside it")
}

func TestTextIsNotTakenForAPackagesFile(t *testing.T) {
	for _, text := range []string{"A\n2\n300000\n4\n", "X\n1\n2\n", "RDX2\n1\n2\n", "$FL2,b\n1,2\n", "BZh,b\n1,2\n"} {
		if _, err := frame.ReadFrom(strings.NewReader(text)); err != nil {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestDisplayFormatsOfDates(t *testing.T) {
	notShort(t)
	ownCache(t)
	const day, noon = `"2024-03-01"`, `"2024-03-01 12:00:00"`
	hasColumns(t, packaged(t, "dates.dta"), map[string]string{
		"td": day, "d": day, "tc": `"2024-03-01 12:00:00.25"`, "tC": noon, "clock": `"13:45:00"`, "clockdate": noon,
		"tw": `"2024-02-26"`, "tm": day, "early": `"1959-12-01"`, "tq": `"2024-04-01"`, "th": `"2024-07-01"`, "ty": `2024`,
	})
	hasColumns(t, packaged(t, "dates.xpt"), map[string]string{
		"date": day, "yymmdd": day, "monyy": day, "iso": day, "dt": noon, "dtdate": noon, "tod": noon,
		"time": `"13:45:00"`, "best": `23436`,
	})
}

func TestStataFloatsAndEncodings(t *testing.T) {
	notShort(t)
	ownCache(t)
	hasColumns(t, packaged(t, "floats.dta"), map[string]string{"x": `1.1|0.07|123456792|`, "town": `"Malmö|Sablé|a|b"`})
	hasColumns(t, packaged(t, "floats.dta", frame.Encoding("windows-1251")), map[string]string{"town": `"Malmц|Sablй|a|b"`})
	_, err := tryPackaged(t, "floats.dta", frame.Encoding("klingon"))
	testkit.Refused(t, err, `"klingon", which is not a known encoding`)
}

func TestColumnsOfR(t *testing.T) {
	notShort(t)
	ownCache(t)
	visits := frame.Sheet("visits")
	hasColumns(t, packaged(t, "two.RData", visits), map[string]string{
		"rownames": `"ann|bo|cy"`, "week": `"12|0|4" in order 0|4|12`, "grade": `"b||"`, "done": `true||false`,
		"falling": `3|2|1`, "spelt": `"1||3"`, "sorted": `1|2.5|3`, "latin": `"é|ö|"`, "long": `"9007199254740993||1"`,
		"gap": `1|2|`, "scaled": `-1|0|1`, "nested": `"<list>|<list>|<list>"`,
		"local": `"2024-07-01 10:00:00|2024-07-01 10:00:00|2024-07-01 10:00:00"`,
	})
	hasColumns(t, packaged(t, "two.RData", visits, frame.Codes(), frame.RowNames("who")), map[string]string{
		"who": `"ann|bo|cy"`, "week": `12|0|4`, "grade": `1||`,
	})
	hasColumns(t, packaged(t, "two.RData", visits, frame.MissingIn("week", "4", "1")), map[string]string{"week": `"12|0|"`})
	_, err := tryPackaged(t, "two.RData")
	testkit.Refused(t, err, `"visits", "empty"`, "frame.Sheet")
}

func TestLabelsReachTheFit(t *testing.T) {
	notShort(t)
	dir := ownCache(t)
	options := mixed.Options{Chains: 1, Draws: 200, Warmup: 200, Seed: *testkit.Seed}
	df := packaged(t, "trial.sav")
	fit := testkit.Must(mixed.Model{Formula: "score ~ arm + visit + (1 | id)"}.Fit(t.Context(), df, options))
	if err := fit.Save(filepath.Join(dir, "saved")); err != nil {
		t.Fatal(err)
	}
	loaded := testkit.Must(mixed.Load(filepath.Join(dir, "saved")))
	want := []string{"Intercept", "arm[low]", "arm[high]", "visit[week 4]", "visit[week 12]"}
	if !slices.Equal(fit.Names()[:len(want)], want) || !slices.Equal(loaded.Names(), fit.Names()) {
		t.Errorf("the parameters are %q, and when loaded %q", fit.Names(), loaded.Names())
	}
	if rows := loaded.Summary().Rows; rows != 34 {
		t.Errorf("%d rows were used, though two scores are declared missing", rows)
	}

	// The event is the code 1, though "ill" sorts before "well".
	binary := mixed.Model{Formula: "state ~ visit + (1 | id)", Family: family.Bernoulli(family.Logit)}
	labelled := testkit.Must(binary.Fit(t.Context(), df, options)).Summary()
	coded := testkit.Must(binary.Fit(t.Context(), packaged(t, "trial.sav", frame.Codes("state")), options)).Summary()
	testkit.Mentions(t, labelled.String(), "state = ill")
	if labelled.CSV() != coded.CSV() {
		t.Errorf("with labels:\n%s\nwith codes:\n%s", labelled, coded)
	}
}

func TestPackagesFilesAreKnownByContent(t *testing.T) {
	notShort(t)
	dir := ownCache(t)
	want := values(packaged(t, "trial.sas7bdat", frame.Codes()))
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	testkit.Must(z.Write(packagedBytes("trial.sas7bdat")))
	if err := z.Close(); err != nil {
		t.Fatal(err)
	}
	if got := values(testkit.Must(frame.ReadFrom(&packed))); fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("a gzipped stream gives %v", got)
	}

	path := filepath.Join(dir, "study.csv")
	write := func(path string, content []byte) {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write(path, packagedBytes("trial.sas7bdat"))
	write(filepath.Join(dir, "formats.sas7bcat"), packagedBytes("formats.sas7bcat"))
	write(filepath.Join(dir, "STUDY.sas7bcat"), packagedBytes("formats.sas7bcat")[:2000])
	_, err := frame.Read(path)
	testkit.Refused(t, err, ".sas7bcat of formats beside it that cannot be read", "frame.Codes()")
	testkit.Must(frame.Read(path, frame.Codes()))
}

// A file that is cut short is refused, or else has lost nothing.
func TestLongDamagedFilesOfPackages(t *testing.T) {
	testkit.Long(t)
	ownCache(t)
	for k, name := range strings.Fields("trial.sav trial.zsav trial.por trial.dta trial12.dta trial8.xpt trial.sas7bdat trial.RData") {
		packaged(t, name)
		content := packagedBytes(name)
		whole := reading(string(content))
		for _, size := range []int{len(content) - 7, len(content) - 80, len(content)/2 + testkit.Stream(k).IntN(len(content)/4)} {
			df, err := read(content[:size])
			if err == nil && reading(string(content[:size])) != whole {
				t.Errorf("%d bytes of %s give %d rows", size, name, df.Nrow())
			} else if err != nil {
				testkit.Mentions(t, err.Error(), "cut short")
			}
		}
	}
	_, err := read(slices.Concat(packagedBytes("trial5.xpt"), packagedBytes("trial5.xpt")[240:]))
	testkit.Refused(t, err, "several data sets")
	_, err = tryPackaged(t, "vector.rds")
	testkit.Refused(t, err, "holds no data frame")
	_, err = tryPackaged(t, "two.RData", frame.Sheet("empty"))
	testkit.Refused(t, err, "no rows")
	_, err = tryPackaged(t, "two.RData", frame.Sheet("vists"))
	testkit.Refused(t, err, `no data frame "vists"`, `"visits"`)
}

func TestLimitsOnPackagesFiles(t *testing.T) {
	notShort(t)
	ownCache(t)
	packaged(t, "dates.xpt")
	const plenty = 1 << 20
	for phrase, f := range map[string]statfile.File{
		"limit of 7 columns": {Format: statfile.DTA, Content: string(packagedBytes("trial.dta")), MaxColumns: 7, MaxCells: plenty},
		"limit of 287 cells": {Format: statfile.XPT, Content: string(packagedBytes("trial5.xpt")), MaxColumns: 8, MaxCells: 287},
		"when unpacked":      {Format: statfile.RDS, Content: string(packagedBytes("trial.RData")), MaxBytes: 2000},
	} {
		_, err := statfile.Read(f)
		testkit.Refused(t, err, phrase)
	}
}

// This example needs a Python that has pyreadstat.
func ExampleCodes() {
	df, err := frame.Read("testdata/packages/trial.sav", frame.Codes("visit"))
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(df.Col("arm").Records()[0], df.Col("visit").Float()[:3]) // low [0 4 12]
}
