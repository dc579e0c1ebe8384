package frame_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/go-gota/gota/series"

	"github.com/gibbous-go/gibbous/frame"
	"github.com/gibbous-go/gibbous/internal/testkit"
)

func TestReadTypes(t *testing.T) {
	for cells, want := range map[string]series.Type{
		"1 2 NA": series.Int, "1.5 -2e3 .": series.Float, "TRUE false N/A": series.Bool, "a b NA": series.String,
		"007 7 8": series.String, "1.1 1.10 2": series.String, "0x1F 1_000 3": series.String, "1e5 100000 3": series.String,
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

func TestReadValues(t *testing.T) {
	df := testkit.Must(frame.ReadFrom(strings.NewReader("\ufeffid, x ,note\r\n1, 1e-7 ,\"a, \"\"b\"\"\"\r\n\r\n2,0.1234567890123,é\r\n"), frame.AsText("id")))
	if got := fmt.Sprintln(df.Names(), df.Types(), df.Col("x").Float(), df.Col("note").Records()); got !=
		"[id x note] [string float string] [1e-07 0.1234567890123] [a, \"b\" é]\n" {
		t.Error(got)
	}
}

func TestReadRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"": "no rows", "a,b\n": "no rows", "a,b\n1,2\n3\n": "line 3 has 1 values", "a,a\n1,2\n": `two columns are named "a"`,
		"a;b\n1;2\n": "commas", "a\tb\n1\t2\n": "commas", "a,b\n1,caf\xe9\n": "line 2 is not UTF-8", "\xff\xfea\x00": "UTF-8",
		"a,b\n\"1,2\n": "comma-separated", "a,b\r1,2\r": "carriage return",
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

func FuzzRead(f *testing.F) {
	f.Add("id,x\n007,1.5\n7,NA\n")
	f.Fuzz(func(t *testing.T, text string) {
		if df, err := frame.ReadFrom(strings.NewReader(text)); (err == nil) != (df.Nrow() > 0) {
			t.Errorf("%d rows with error %v", df.Nrow(), err)
		}
	})
}
