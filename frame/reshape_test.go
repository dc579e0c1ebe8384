package frame_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/dataframe"
	"pgregory.net/rapid"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

func tableLikeR(t *testing.T, got dataframe.DataFrame, want recordedTable) {
	t.Helper()
	if !slices.Equal(got.Names(), want.Names) {
		t.Fatalf("the columns are %q, want %q", got.Names(), want.Names)
	}
	for j, name := range want.Names {
		likeR(t, name, cellsOf(got, name), want.Columns[j])
	}
}

func TestSummariseAndWideAgreeWithR(t *testing.T) {
	r := testkit.JSON[recordedShaping]("testdata/shaping.json")
	summaries := []string{"n = count(y)", "subjects = n_distinct(id)", "mean = mean(y)", "se = sd(y) / sqrt(n)"}
	tableLikeR(t, testkit.Must(frame.Summarise(study(), "arm, week", summaries...)), r.Summary)
	tableLikeR(t, testkit.Must(frame.Summarise(study(), "arm:week", summaries...)), r.Summary)
	tableLikeR(t, testkit.Must(frame.Wide(study(), "id", "week", "y", "x")), r.Wide)
}

func TestSummariseLosesNoRowAndMasksNoColumn(t *testing.T) {
	df := testkit.CSV("arm,y\nb,1\n,10\na,2\nb,3\n")
	out := testkit.Must(frame.Summarise(df, "arm", "y = mean(y)", "max(y)", "count()"))
	wantCells(t, out, "arm", "a,b,")
	wantCells(t, out, "y", "2,2,10")
	wantCells(t, out, "max(y)", "2,3,10")
	wantCells(t, out, "count()", "1,2,1")
	wantCells(t, testkit.Must(frame.Summarise(df, "", "total = sum(y)")), "total", "16")
	_, err := frame.Summarise(df, "arm", "y")
	testkit.Refused(t, err, "more than one value for arm b")
	_, err = frame.Summarise(df, "arm", "arm = mean(y)")
	testkit.Refused(t, err, "taken")
}

func TestWideAndLongUndoEachOther(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		times := rapid.SampledFrom([][]string{{"-2", "0", "1.5", "10"}, {"before", "after"}}).Draw(t, "times")
		lines := []string{"id,arm,t,y"}
		for i := range rapid.IntRange(1, 4).Draw(t, "subjects") {
			for _, time := range times {
				y := rapid.SampledFrom([]string{"1e-07", "3", "NA"}).Draw(t, "y")
				lines = append(lines, fmt.Sprintf("%s7,%c,%s,%s", strings.Repeat("0", i+1), 'a'+i%2, time, y))
			}
		}
		long := testkit.CSV(strings.Join(lines, "\n"))
		again := testkit.Must(frame.Long(testkit.Must(frame.Wide(long, "id", "t", "y")), "t", "y"))
		for _, name := range long.Names() {
			if !slices.Equal(cellsOf(again, name), cellsOf(long, name)) {
				t.Errorf("%s was %q, and is %q", name, cellsOf(long, name), cellsOf(again, name))
			}
		}
	})
}

func TestWideSpreadsWhatVaries(t *testing.T) {
	df := testkit.CSV("site,id,t,arm,y\nb,1,0,drug,5\nb,1,2,,6\na,1,2,none,7\n")
	out := testkit.Must(frame.Wide(df, "site:id", "t"))
	if got := strings.Join(out.Names(), ","); got != "site,id,arm,y_0,y_2" {
		t.Errorf("the columns are %s", got)
	}
	wantCells(t, out, "arm", "drug,none")
	wantCells(t, out, "y_0", "5,")
	_, err := frame.Wide(df, "id", "t")
	testkit.Refused(t, err, "rows 2 and 3 are both for id 1 and t 2")
	_, err = frame.Wide(df, "site:id", "arm")
	testkit.Refused(t, err, "arm is missing in row 2", "!is.na(arm)")
	_, err = frame.Wide(df, "site:id", "t", "why")
	testkit.Refused(t, err, `no column "why"`)
}

func TestFillCopiesOnlyWithinASubject(t *testing.T) {
	df := testkit.CSV("id,arm,age,y\n007,,,1\n7,drug,50,2\n007,none,,\n7,,50,4\n,drug,,5\n,,,6\n8,,,7\n")
	out := testkit.Must(frame.Fill(df, "id", "arm", "age"))
	wantCells(t, out, "arm", "none,drug,none,drug,drug,,")
	wantCells(t, out, "age", ",50,,50,,,")
	wantCells(t, out, "y", "1,2,,4,5,6,7")
	_, err := frame.Fill(df, "id", "y")
	testkit.Refused(t, err, `for id 7, y is "2" in row 2 and "4" in row 4`, "carry()")
	_, err = frame.Fill(df, "id")
	testkit.Refused(t, err, "at least one column")
}

func TestJoinKeepsTheVisitsInOrder(t *testing.T) {
	visits := testkit.CSV("id,week,arm\n7,0,drug\n007,0,\n7,2,\n007,2,\n")
	baseline := testkit.CSV("id,age,arm\n007,61,none\n7,45,drug\n")
	for _, out := range []dataframe.DataFrame{testkit.Must(frame.Join(visits, baseline, "id")), testkit.Must(frame.Join(baseline, visits, "id"))} {
		wantCells(t, out, "id", "7,007,7,007")
		wantCells(t, out, "week", "0,0,2,2")
		wantCells(t, out, "age", "45,61,45,61")
		wantCells(t, out, "arm", "drug,none,drug,none")
	}
	labs := testkit.CSV("week,id,cd4\n2,007,1\n0,007,2\n2,7,3\n0,7,4\n")
	wantCells(t, testkit.Must(frame.Join(visits, labs, "id", "week")), "cd4", "4,2,3,1")
}

func TestJoinNeitherMultipliesNorLosesRows(t *testing.T) {
	visits := testkit.CSV("id,week\n1,0\n1,2\n2,0\n")
	for baseline, want := range map[string]string{
		"id,age\n1,50\n2,60\n2,61\n":  "the first has id 1 in rows 1 and 2, and the second has id 2 in rows 2 and 3",
		"id,age\n1,50\n":              "the second frame has no match for id 2; to keep such rows, with missing values, use JoinAll",
		"id,age\n1,50\n2,60\n3,70\n":  "the first frame has no match for id 3",
		"id,age\n1,50\n2,60\nNA,70\n": "in the second frame, id is missing in row 3",
		"id,age\n001,50\n002,60\n":    "has id 1 and the second id 001",
		"ID,age\n1,50\n2,60\n":        `did you mean "ID"?`,
		"id,week\n1,0\n2,0\n":         `for id 1 it is "2" in the first and "0" in the second`,
	} {
		_, err := frame.Join(visits, testkit.CSV(baseline), "id")
		testkit.Refused(t, err, want)
	}
	out := testkit.Must(frame.JoinAll(visits, testkit.CSV("id,age\n3,70\n1,50\n"), "id"))
	wantCells(t, out, "id", "1,1,2,3")
	wantCells(t, out, "week", "0,2,0,")
	wantCells(t, out, "age", "50,50,,70")
	_, err := frame.JoinAll(testkit.CSV("id,y\np1,1\n"), testkit.CSV("id,x\nP1,1\n"), "id")
	testkit.Refused(t, err, "typed differently")
}

func TestJoinAllKeepsEveryRowOnce(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		seen := rapid.SliceOfN(rapid.IntRange(1, 6), 1, 10).Draw(t, "visits")
		enrolled := rapid.SliceOfNDistinct(rapid.IntRange(1, 6), 1, 6, rapid.ID).Draw(t, "subjects")
		visits, baseline := "id,row\n", "id,age\n"
		var want []string
		for row, id := range seen {
			visits += fmt.Sprintf("%d,%d\n", id, row)
			age := ""
			if slices.Contains(enrolled, id) {
				age = fmt.Sprint(10 * id)
			}
			want = append(want, fmt.Sprintf("%d %d %s", id, row, age))
		}
		for _, id := range enrolled {
			baseline += fmt.Sprintf("%d,%d\n", id, 10*id)
			if !slices.Contains(seen, id) {
				want = append(want, fmt.Sprintf("%d  %d", id, 10*id))
			}
		}
		out := testkit.Must(frame.JoinAll(testkit.CSV(visits), testkit.CSV(baseline), "id"))
		var got []string
		for k, id := range cellsOf(out, "id") {
			got = append(got, id+" "+cellsOf(out, "row")[k]+" "+cellsOf(out, "age")[k])
		}
		if !slices.Equal(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}
