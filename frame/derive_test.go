package frame_test

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/data/column"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

// recordedTable is a frame as R gave it, with "" for a missing cell.
type recordedTable struct {
	Names   []string
	Columns [][]string
}

type recordedShaping struct {
	Derived []struct {
		Expression string
		Cells      []string
	}
	Summary, Wide recordedTable
}

func study() dataframe.DataFrame { return testkit.Must(frame.Read("testdata/study.csv")) }

// cellsOf prints a column exactly, with "" for a missing cell.
func cellsOf(df dataframe.DataFrame, name string) []string {
	c := column.FromSeries(df.Col(name))
	cells := make([]string, c.Len())
	for row := range cells {
		if !c.Missing(row) {
			cells[row] = c.Label(row)
		}
	}
	return cells
}

func wantCells(t *testing.T, df dataframe.DataFrame, name, want string) {
	t.Helper()
	if got := strings.Join(cellsOf(df, name), ","); got != want {
		t.Errorf("%s is %s, want %s", name, got, want)
	}
}

func likeR(t *testing.T, what string, got, want []string) {
	t.Helper()
	agree := func(ours, theirs string) bool {
		x, xErr := strconv.ParseFloat(ours, 64)
		y, yErr := strconv.ParseFloat(theirs, 64)
		return ours == theirs || xErr == nil && yErr == nil && math.Abs(x-y) < 1e-12 && !strings.HasPrefix(theirs, "00")
	}
	if !slices.EqualFunc(got, want, agree) {
		t.Errorf("%s\n got %q\nwant %q", what, got, want)
	}
}

func TestDeriveAndWhereAgreeWithDplyr(t *testing.T) {
	for _, c := range testkit.JSON[recordedShaping]("testdata/shaping.json").Derived {
		df, err := frame.Derive(study(), "new = "+c.Expression)
		if err != nil {
			t.Errorf("%s: %v", c.Expression, err)
			continue
		}
		likeR(t, c.Expression, cellsOf(df, "new"), c.Cells)
		if !slices.Contains(c.Cells, "true") {
			continue
		}
		var want []string
		for row, date := range cellsOf(df, "date") {
			if c.Cells[row] == "true" {
				want = append(want, date)
			}
		}
		likeR(t, "where "+c.Expression, cellsOf(testkit.Must(frame.Where(study(), c.Expression)), "date"), want)
	}
}

func TestADerivedColumnIsTheFormulasOwn(t *testing.T) {
	for _, term := range []string{"scale(log(x))", "center(t*x)", "hinge(t, 2)", "between(x, by = site:id)", "round(x, digits = 1)", "I(2^-x)"} {
		derived := testkit.Must(frame.Derive(panel(), "new = "+term))
		want := testkit.Must(frame.Build(panel(), "y ~ 0 + "+term)).X(0).RawMatrix().Data
		if got := derived.Col("new").Float(); !slices.Equal(got, want) {
			t.Errorf("%s is %v, but %v in a formula", term, got, want)
		}
	}
}

func TestIDsAreMatchedAsTyped(t *testing.T) {
	df := testkit.CSV("id,y\n007,1\n7,2\n049,3\n12345678901234567890,4\n12345678901234567891,5\n1.1,6\n1.10,7\n")
	for condition, want := range map[string]string{
		"id == 7":                    "2",
		"id == 007":                  "1",
		`"007" == id`:                "1",
		"id == 49":                   "3",
		"id == 12345678901234567891": "5",
		"id %in% c(1.10, 49)":        "3,7",
		"id != 50 & id != 7":         "1,3,4,5,6,7",
		"count(by = id) == 1":        "1,2,3,4,5,6,7",
	} {
		wantCells(t, testkit.Must(frame.Where(df, condition)), "y", want)
	}
	wantCells(t, testkit.Must(frame.Where(df, "y < 3")), "id", "007,7")
	_, err := frame.Where(df, "id == 07")
	testkit.Refused(t, err, "007 or 7")
}

func TestDeriveReplacesColumnsAndLeavesItsInputAlone(t *testing.T) {
	df := testkit.CSV("id,y,y-1,flag\n1,<5,9,TRUE\n1,8,9,FALSE\n")
	out := testkit.Must(frame.Derive(df, `y = ifelse(y == "<5", 2.5, y)`, "`my z` = 2*(y-1) + `y-1`", "flag = !flag", "n = count(flag, by = id)"))
	wantCells(t, out, "y", "2.5,8")
	wantCells(t, out, "my z", "12,23")
	wantCells(t, out, "flag", "false,true")
	wantCells(t, out, "n", "2,2")
	wantCells(t, df, "y", "<5,8")
	if got := strings.Join(out.Names(), ","); got != "id,y,y-1,flag,my z,n" {
		t.Errorf("the columns are %s", got)
	}
}

func TestARowWithNoSubjectGetsNoSubjectsValue(t *testing.T) {
	df := testkit.CSV("id,y\n1,2\nNA,50\n1,4\nNA,NA\n")
	wantCells(t, testkit.Must(frame.Derive(df, "m = mean(y, by = id)")), "m", "3,,3,")
	wantCells(t, testkit.Must(frame.Derive(df, "y = carry(y, by = id)")), "y", "2,50,4,")
}

func TestDerivedLevelsKeepTheirOrder(t *testing.T) {
	df := testkit.Must(frame.Derive(study(),
		`stage = factor(week, levels = c(0, 2, 4, 12), labels = c("start", "early", "early", "late"))`,
		`arm = relevel(arm, "placebo")`, "band = cut(week, c(-1, 3, 10, 20))"))
	df = testkit.Must(frame.Where(df, `stage >= "early" | max(stage, by = id) == "late"`))
	for term, want := range map[string]string{
		"stage": "Intercept stage[early] stage[late]",
		"arm":   "Intercept arm[drug]",
		"band":  "Intercept band[(3,10]] band[(10,20]]",
	} {
		if got := strings.Join(testkit.Must(frame.Build(df, "y ~ "+term)).FixedNames(), " "); got != want {
			t.Errorf("%s gives %s", term, got)
		}
	}
}

func TestMistakenExpressionsAreExplained(t *testing.T) {
	for condition, want := range map[string]string{
		"":                                 "empty",
		"id = 49":                          "compare with ==",
		"week > 0 & id = 49":               "compare with ==",
		"week > 0 and y > 2":               "write &",
		"wek > 0":                          `did you mean "week"?`,
		"week":                             "must be true or false",
		"arm & week > 0":                   "must be true or false",
		"0 < week < 12":                    "do not chain",
		"y == NA":                          "is.na",
		"y %in% c(1, NA)":                  "is.na",
		`arm != ""`:                        "is.na",
		`arm == "durg"`:                    `did you mean "drug"?`,
		`arm %in% c("drug", "plaecbo")`:    `did you mean "placebo"?`,
		"arm == 1":                         "never holds this",
		`week == "two"`:                    "never holds this",
		`arm < "placebo"`:                  "text has no order",
		"date > 3":                         "compared with another",
		"date + date > 3":                  "only another date taken",
		"date + 1e30 > date":               "outside the years",
		"arm + 1 > 3":                      `column "arm" holds`,
		"log(x) > 0":                       "log(x) is NaN in row",
		"y/(week - 2) > 0":                 "Inf in row",
		"y > first(y)":                     "add by = id",
		"count(y) > 2":                     "add by = id",
		"max(y, x) > 2":                    "write pmax",
		"first(y, id) > 2":                 "name this argument",
		"first(y, by = id, order = arm)>0": "text has no order",
		"first(y, by = id, order = 1) > 0": "cannot order rows",
		"carry(y, by = id, order = 1) > 0": "cannot order rows",
		"mean(arm) > 0":                    "needs finite numbers",
		"mean() > 0":                       "needs a column",
		"log() > 0":                        "takes 1 argument",
		"isna(y)":                          `did you mean "is.na"?`,
		"ns(y, 3) > 0":                     "there is no function ns",
		"ifelse(y > 20, arm, 1) > 0":       "among numbers",
		"factor(week, c(0, 2)) == 0":       `leave out "4"`,
		"factor(arm, labels = 'a') == 'a'": "a label for each of the 2 levels",
		"relevel(arm, 'dug') == 'drug'":    `did you mean "drug"?`,
		"week > 100":                       "no row meets",
	} {
		df, err := frame.Where(study(), condition)
		testkit.Refused(t, err, want)
		testkit.Refused(t, df.Err, want)
	}
	_, err := frame.Derive(study(), "y - 1")
	testkit.Refused(t, err, "needs a name")
	_, err = frame.Derive(study())
	testkit.Refused(t, err, "at least one column")
	_, err = frame.Build(study(), "y ~ first(x)")
	testkit.Refused(t, err, "frame.Derive")
}

func FuzzDerive(f *testing.F) {
	for _, c := range testkit.JSON[recordedShaping]("testdata/shaping.json").Derived {
		f.Add(c.Expression)
	}
	df := study()
	f.Fuzz(func(t *testing.T, expression string) {
		if out, err := frame.Derive(df, "new = "+expression); err == nil && out.Nrow() != df.Nrow() {
			t.Errorf("%d rows became %d", df.Nrow(), out.Nrow())
		}
		if out, err := frame.Where(df, expression); err == nil && out.Nrow() > df.Nrow() {
			t.Errorf("%d rows became %d", df.Nrow(), out.Nrow())
		}
		if out, err := frame.Summarise(df, "arm", expression); err == nil && out.Nrow() != 2 {
			t.Errorf("two arms became %d", out.Nrow())
		}
	})
}
